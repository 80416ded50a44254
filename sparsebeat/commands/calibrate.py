"""Fit the SpO2 curve to recordings with known saturations, and write a settings file."""

import argparse
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat.commands import options
from sparsebeat.commands.options import say
from sparsebeat.errors import InputError
from sparsebeat.files import outputs, settings_file
from sparsebeat.planning.options import RunOptions
from sparsebeat.recordings import recording
from sparsebeat.simulation import workers
from sparsebeat.simulation.run import ENGINES, run_recording
from sparsebeat.training.curve import fit, median_ratio


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table",
        type=Path,
        help="a table with the columns record and spo2_percent, in the recordings' folder",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("settings.json"),
        metavar="FILE",
        help="default: settings.json",
    )
    parser.add_argument(
        "--degree",
        type=int,
        choices=(1, 2),
        default=2,
        help="1 fits a line, and 2 a parabola (default: 2)",
    )
    parser.add_argument("--mode", choices=("tracked", "continuous", "sparse"), default="continuous")
    parser.add_argument("--engine", choices=ENGINES, default="model", help="default: model")
    options.add_weights(parser)
    options.add_front_end(parser)
    options.add_core(parser)
    options.add_workers(parser)
    options.add_reading(parser)
    options.add_overwrite(parser)


def _ratio(path: Path, reading: Mapping[str, Any], chosen: RunOptions) -> tuple[float, str]:
    """A record's ratio, or why it has none."""
    try:
        loaded = recording.load(path, **reading)
        if loaded.red is None:
            raise InputError(
                f"{path}: it has no red channel; name it with --red, and the infrared with --ppg"
            )
        return median_ratio(
            run_recording(loaded, chosen)
        ), f"{path}: the core found no steady pulse"
    except InputError as error:
        return math.nan, str(error)


def run(arguments: argparse.Namespace) -> None:
    pairs = recording.load_pairs(arguments.table, "record", "spo2_percent")
    for name, percent in pairs:
        if not 30 <= percent <= 100:
            raise InputError(
                f"{arguments.table}: {name!r} has an SpO2 of {percent:g}; give percent, from "
                "30 to 100"
            )
    paths = [(arguments.table.parent / name).absolute() for name, _ in pairs]
    out = outputs.File(arguments.out, arguments.overwrite)
    out.check(
        [
            arguments.table,
            *options.files(argparse.Namespace(afe=arguments.afe, weights=arguments.weights)),
            *paths,
            *(Path(f"{p}{end}") for p in paths for end in (".hea", ".dat")),
        ],
    )
    fields = options.fields(arguments)
    chosen = RunOptions(
        mode=arguments.mode,
        settings=fields,
        afe=arguments.afe,
        seconds=arguments.seconds,
        weights=options.weights(arguments),
        engine=arguments.engine,
    )
    with workers.workers(arguments.jobs, arguments.cluster):
        found = workers.each(_ratio, [(path, options.reading(arguments), chosen) for path in paths])

    ratios, percents = (
        np.array([ratio for ratio, _ in found]),
        np.array([percent for _, percent in pairs]),
    )
    usable = ~np.isnan(ratios)
    if len(found) and not usable.any():
        raise InputError(f"no record gave a ratio; the first: {found[0][1]}")
    for ratio, reason in found:
        if math.isnan(ratio):
            say(f"note: left out {reason}")
    curve = fit(ratios[usable], percents[usable], arguments.degree)
    out.write(settings_file.dumps(fields | curve.fields, curve.description))
    print(
        f"{curve.description}\nWrote {arguments.out}; use it with --settings. Not a medical "
        "calibration."
    )
