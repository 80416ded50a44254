"""The options of a simulation, which `sim` and `score` share."""

import argparse

from sparsebeat.commands import options
from sparsebeat.files.front_end_file import load_front_end
from sparsebeat.planning import sampling
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.settings import MODES
from sparsebeat.simulation.run import ENGINES
from sparsebeat.spec import external


def add_arguments(parser: argparse.ArgumentParser, engine: str) -> None:
    parser.add_argument("--mode", choices=MODES, default="tracked")
    parser.add_argument(
        "--cr",
        metavar="N",
        help="the compression ratio: 1, 8 to 64, or auto (default: 10; 1 for a free-running "
        "sensor)",
    )
    parser.add_argument("--engine", choices=ENGINES, help=f"default: {engine}")
    parser.add_argument(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="the seed of the noise and the synthetic pulse",
    )
    parser.add_argument("--keep-dc", action="store_true", help="keep the recording's own perfusion")
    parser.add_argument(
        "--source",
        choices=("adc", "stream", "host"),
        default="adc",
        help="how samples reach the core",
    )
    parser.add_argument(
        "--sensor-rate",
        type=float,
        metavar="HZ",
        help="with --sensor external, simulate a free-running sensor at this rate",
    )
    options.add_perfusion(parser)
    options.add_weights(parser)
    options.add_front_end(parser)
    options.add_pattern(parser)
    options.add_duty(parser)
    options.add_curve(parser)
    options.add_core(parser)
    options.add_build(parser, "the smallest that will do")
    options.add_reading(parser)


def parsed(arguments: argparse.Namespace, engine: str, **fields: int) -> RunOptions:
    """Converts the parsed arguments to a `RunOptions`. `fields` are further register fields."""
    if engine == "c" and not arguments.afe:
        arguments.sensor = arguments.sensor or external.NAME
    return RunOptions(
        mode=arguments.mode,
        cr=arguments.cr and sampling.checked_ratio(arguments.cr),
        pattern=options.pattern(arguments),
        sleep=arguments.sleep,
        every=arguments.every,
        curve=arguments.curve,
        settings=options.fields(arguments) | fields,
        afe=arguments.afe and load_front_end(arguments.afe),
        sensor=arguments.sensor,
        sensor_rate_hz=arguments.sensor_rate,
        source=arguments.source,
        perfusion_percent=arguments.perfusion,
        keep_dc=arguments.keep_dc,
        build=options.build(arguments),
        seconds=arguments.seconds,
        engine=engine,
        seed=arguments.seed,
        weights=options.weights(arguments),
    )
