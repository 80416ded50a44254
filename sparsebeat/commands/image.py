"""Write the weights and the firmware as an image, which a host loads into a --loadable build."""

import argparse
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.export import licence
from sparsebeat.export.bundle import image_file
from sparsebeat.files import outputs
from sparsebeat.spec.config import FULL


def arguments(parser: argparse.ArgumentParser) -> None:
    options.add_build(parser, "full")
    options.add_weights(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the image file to write"
    )
    options.add_overwrite(parser)


def run(arguments: argparse.Namespace) -> None:
    out, name = outputs.Folder(arguments.out.parent, arguments.overwrite), arguments.out.name
    licence_name = f"{name}.LICENSE.txt"
    out.check([name, licence_name], options.files(arguments))
    config = options.config(arguments, FULL, weights=options.weights(arguments), loadable=True)
    image = image_file(config)
    out.write({name: image, licence_name: licence.text(licence.notices_of(config))})
    signature, checksum = (int.from_bytes(word, "little") for word in (image[4:8], image[-4:]))
    print(
        f"{arguments.out}: {len(image):,} bytes for {config.name} with {config.macs} MACs. "
        f"Its build signature is {signature:#010x}, and its checksum {checksum:#010x}. "
        f"Keep {licence_name} with it."
    )
