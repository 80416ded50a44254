"""Write the core as Verilog, with its testbench, constraints, reports, registers and C driver."""

import argparse
from dataclasses import replace
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.commands.options import say
from sparsebeat.errors import InputError
from sparsebeat.export import bundle
from sparsebeat.files import outputs
from sparsebeat.files.front_end_file import load_front_end
from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.planning import pattern_trial
from sparsebeat.planning.settings import features_for
from sparsebeat.spec.config import FULL, Config


def arguments(parser: argparse.ArgumentParser) -> None:
    options.add_build(parser, "full")
    options.add_host(parser)
    parser.add_argument(
        "--self-start", action="store_true", help="with --sensor, run from reset without a host"
    )
    parser.add_argument(
        "--asic",
        action="store_true",
        help="use clock gates and RAM wrappers, and no initial values",
    )
    parser.add_argument(
        "--test-access",
        action="store_true",
        help="with --asic, add test ports for the clock gates and resets, and a memory self-test",
    )
    parser.add_argument(
        "--name", metavar="PREFIX", help="the top module's name, which prefixes all other modules"
    )
    options.add_weights(parser)
    options.add_pattern(parser)
    options.add_front_end(parser, "none; with one, its settings and a model of it are written too")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("build/verilog"),
        metavar="DIR",
        help="default: build/verilog",
    )
    options.add_overwrite(parser)


def _check_front_end(front_end: FrontEnd, config: Config) -> None:
    """Checks that the build can serve it, and says how its ADC is wired."""
    if not config.serves_dac(needed := front_end.register_settings().own_dac_bits):
        raise InputError(f"the front end {front_end.name} needs --dac-bits {needed} or more")
    if lacking := sorted(features_for(front_end) - config.features):
        raise InputError(
            f"the front end {front_end.name} needs a build with {' and '.join(lacking)}, which "
            f"{config.name} lacks: add --with {lacking[0]}"
        )
    bits, port = front_end.adc_bits, config.adc_bits
    if bits > port:
        say(f"note: connect the ADC's upper {port} bits to adc_data")
    elif bits < port:
        rest = "repeat its upper four below, and tie any others" if bits == 8 else "tie the rest"
        say(f"note: connect the ADC to adc_data[{port - 1}:{port - bits}], and {rest} to 0")


def run(arguments: argparse.Namespace) -> None:
    if arguments.test_access and not arguments.asic:
        raise InputError("--test-access needs --asic: an FPGA build has no clock gates")
    if arguments.name is not None:
        bundle.check_name(arguments.name)
    out = outputs.Folder(arguments.out, arguments.overwrite)
    # Only the place is checked now, so that a later refusal names every file that is in the way.
    replace(out, overwrite=True).check(["registers.rdl"])
    if arguments.afe and arguments.sensor:
        raise InputError("--afe and --sensor each choose the front end: give only one")
    front_end = load_front_end(arguments.afe) if arguments.afe else None
    config = options.config(
        arguments,
        FULL,
        offset_dac_bits=front_end and front_end.register_settings().own_dac_bits,
        host=arguments.host,
        weights=options.weights(arguments),
        self_start=arguments.self_start,
        pattern=options.pattern(arguments),
    )
    if config.tracker:
        pattern_trial.check(config.pattern)
    if front_end:
        _check_front_end(front_end, config)
    files = bundle.every_file(
        config,
        asic=arguments.asic,
        test_access=arguments.test_access,
        front_end=front_end,
        name=arguments.name,
    )
    out.check(files, options.files(arguments))
    out.write(files)
    for name in files:
        print(arguments.out / name)
