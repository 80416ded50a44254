"""Write the weights and the firmware as an image, which a host loads into a --loadable build."""

import argparse
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.export.bundle import image_file
from sparsebeat.files import outputs
from sparsebeat.spec.config import FULL


def arguments(parser: argparse.ArgumentParser) -> None:
    options.add_build(parser, "full")
    options.add_weights(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the image file to write"
    )


def run(arguments: argparse.Namespace) -> None:
    outputs.check_targets([arguments.out], options.files(arguments))
    config = options.config(arguments, FULL, weights=options.weights(arguments), loadable=True)
    image = image_file(config)
    outputs.write_all(arguments.out.parent, {arguments.out.name: image})
    signature, checksum = (int.from_bytes(word, "little") for word in (image[4:8], image[-4:]))
    print(
        f"{arguments.out}: {len(image):,} bytes for {config.name} with {config.macs} MACs. "
        f"Its build signature is {signature:#010x}, and its checksum {checksum:#010x}."
    )
