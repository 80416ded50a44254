"""Write the core as a C99 library for a microcontroller, with examples and a CMake file."""

import argparse
from pathlib import Path

from sparsebeat.clib import files
from sparsebeat.commands import options
from sparsebeat.commands.options import say
from sparsebeat.errors import InputError
from sparsebeat.files import outputs
from sparsebeat.planning import pattern_trial
from sparsebeat.spec import external
from sparsebeat.spec.config import FIFOS, HR

_ONLY_IN_HARDWARE = ("loadable", "clock_hz", "outside_tick", *(f"{fifo}_depth" for fifo in FIFOS))


def arguments(parser: argparse.ArgumentParser) -> None:
    options.add_build(parser, "hr")
    options.add_weights(parser)
    options.add_pattern(parser)
    parser.add_argument(
        "--out", type=Path, default=Path("build/c"), metavar="DIR", help="default: build/c"
    )
    options.add_overwrite(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.sensor not in (None, external.NAME):
        raise InputError(
            f"your own driver feeds the C library, so leave out --sensor {arguments.sensor}"
        )
    if arguments.profile == "classic" or "tracker" in arguments.removed:
        raise InputError("the C library has only tracked mode: use --profile hr or full")
    if lacking := [name for name in ("beats", "ecg") if name in arguments.added]:
        raise InputError(f"the C library has no {lacking[0]}: that needs the analog front end")
    arguments.sensor = external.NAME
    config = options.config(
        arguments, HR, weights=options.weights(arguments), pattern=options.pattern(arguments)
    )
    pattern_trial.check(config.pattern)
    written = files.every_file(config)
    out = outputs.Folder(arguments.out, arguments.overwrite)
    out.check(written, options.files(arguments))
    for name in (name for name in _ONLY_IN_HARDWARE if getattr(arguments, name)):
        say(f"note: --{name.replace('_', '-')} has no effect on the C library")
    out.write(written)
    for name in written:
        print(arguments.out / name)
