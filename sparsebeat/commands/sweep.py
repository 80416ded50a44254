"""Run every combination of recordings, settings and seeds, and print one CSV row for each."""

import argparse
import itertools
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat.commands import options
from sparsebeat.errors import CheckError, InputError
from sparsebeat.files import outputs
from sparsebeat.recordings import formats, recording, stimulus
from sparsebeat.report import scoring, tables
from sparsebeat.simulation import workers
from sparsebeat.simulation.run import ENGINES, simulate
from sparsebeat.simulation.sampling import RATIOS
from sparsebeat.simulation.settings import MODES

_HEADER = (
    *("record", "mode", "cr", "seed", "median_bpm", "error_bpm", "valid_share", "valid_error_bpm"),
    *("pulses_hz", "error", "wrong_share", "led_drive"),
)


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--mode", nargs="+", choices=MODES, default=["tracked"])
    parser.add_argument("--cr", nargs="+", choices=RATIOS, default=["10"])
    parser.add_argument("--seed", nargs="+", type=int, default=[0], metavar="N")
    parser.add_argument("--engine", choices=ENGINES, default="model", help="default: model")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the table there instead")
    options.add_perfusion(parser)
    options.add_weights(parser)
    options.add_front_end(parser)
    options.add_core(parser)
    options.add_workers(parser)
    options.add_reading(parser)


def _row(
    path: Path, mode: str, cr: str, seed: int, reading: Mapping[str, Any], core: Mapping[str, Any]
) -> dict[str, str]:
    """A run's figures, or why it failed."""
    try:
        results = simulate(recording.load(path, **reading), mode=mode, cr=cr, seed=seed, **core)
        beside = formats.locate(path).with_suffix(".hr.csv")
        score = scoring.score(results, recording.load_reference(beside) if beside.is_file() else {})
    except Exception as error:  # whatever one record does, the others still run
        return {"error": tables.as_text(str(error) or type(error).__name__)}
    median = np.median(results.hr_bpm[results.valid]) if results.valid.any() else np.nan
    figures = {"median_bpm": median} | score._asdict()
    return {name: tables.cell(figure, ".3f") for name, figure in figures.items()}


def run(arguments: argparse.Namespace) -> None:
    if arguments.out:
        beside = [
            path.with_suffix(end)
            for path in arguments.recordings
            if path.name
            for end in (".hea", ".dat", ".hr.csv")
        ]
        outputs.check_targets(
            [arguments.out],
            [*arguments.recordings, *beside, arguments.settings, arguments.weights],
        )
    stimulus.checked_perfusion(arguments.perfusion)
    core = {
        "engine": arguments.engine,
        "afe": arguments.afe,
        "seconds": arguments.seconds,
        "settings": options.fields(arguments),
        "perfusion_percent": arguments.perfusion,
        "weights": options.weights(arguments),
    }
    cases = list(
        itertools.product(arguments.recordings, arguments.mode, arguments.cr, arguments.seed)
    )
    with workers.workers(arguments.jobs, arguments.cluster):
        rows = workers.each(
            _row,
            [(path.absolute(), *rest, options.reading(arguments), core) for path, *rest in cases],
        )
    text = tables.to_csv(
        _HEADER,
        (
            [tables.as_text(str(path)), *rest, *(row.get(name, "") for name in _HEADER[4:])]
            for (path, *rest), row in zip(cases, rows, strict=True)
        ),
    )
    if arguments.out:
        outputs.write_all(arguments.out.parent, {arguments.out.name: text})
    else:
        sys.stdout.write(text)
    if failed := sum("error" in row for row in rows):
        kind = InputError if failed == len(rows) else CheckError
        raise kind(f"{failed} of {len(rows)} runs failed; the column error says why")
