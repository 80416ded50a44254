"""Run every combination of recordings, settings and seeds, and print one CSV row for each."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from sparsebeat.commands import grid, options
from sparsebeat.commands.options import say
from sparsebeat.errors import CheckError, InputError
from sparsebeat.files import outputs
from sparsebeat.planning.options import RunOptions
from sparsebeat.recordings import beside
from sparsebeat.references import sources
from sparsebeat.report import scoring, tables
from sparsebeat.report.readings import Readings
from sparsebeat.simulation import workers
from sparsebeat.simulation.run import ENGINES
from sparsebeat.spec.config import VITALS
from sparsebeat.study import entries, runner

_HEADER = (
    *("record", "mode", "cr", "seed", "median_bpm", "error_bpm", "valid_share", "valid_error_bpm"),
    *("pulses_hz", "error", "wrong_share", "led_drive", "led_energy", "afe", "sensor", "pattern"),
    *("perfusion_percent", "keep_dc", "weights", "macs", "trained_on"),
    *("hrv_ms", "irregular_share", "extra_beats_share", "breaths_per_min", "breathing_share"),
    *("breathing_error", "lag_s", "estimated_lag_s"),
)
_PICTURES = (".png", ".svg", ".pdf")


def arguments(parser: argparse.ArgumentParser) -> None:
    grid.add_axes(parser)
    parser.add_argument("--engine", choices=ENGINES, default="model", help="default: model")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the table to this file")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw error against LED energy: PNG, SVG or PDF"
    )
    parser.add_argument(
        "--with",
        dest="added",
        action="append",
        default=[],
        choices=VITALS,
        help="also compute this",
    )
    options.add_reference(parser, several=True)
    options.add_duty(parser)
    options.add_core(parser)
    options.add_workers(parser)
    options.add_reading(parser)
    options.add_overwrite(parser)


def _vitals(results: Readings) -> dict[str, float]:
    """Medians and shares of all windows."""
    settings, figures = results.run.setup.settings, {}
    if settings.rhythm:
        figures["hrv_ms"] = scoring.median(results.hrv_ms)
        figures |= {
            f"{v}_share": np.mean(results.rhythm == v) for v in ("irregular", "extra_beats")
        }
    if settings.breathing:
        figures["breaths_per_min"] = scoring.median(results.breaths_per_min)
        figures["breathing_share"] = float(np.mean(~np.isnan(results.breaths_per_min)))
    return figures


def _row(outcome: runner.Outcome) -> dict[str, str]:
    """A run's figures, or why it failed."""
    if not (results := outcome.readings) or not outcome.scored:
        return {"error": tables.as_text(outcome.error)}
    score, setup = outcome.scored.score, results.run.setup
    figures = score._asdict() | _vitals(results) | {"led_energy": score.led_energy}
    figures["median_bpm"] = scoring.median(results.hr_bpm[results.valid])
    figures |= {"lag_s": outcome.lag_s, "estimated_lag_s": outcome.estimated_lag_s}
    if outcome.breathing_errors is not None:
        figures["breathing_error"] = scoring.mean(outcome.breathing_errors)
    row = {name: tables.cell(figure, ".3f") for name, figure in figures.items()}
    row["note"] = "; ".join(outcome.reference_notes)
    row["trained_on"] = str(int(outcome.trained_on))
    return row if setup.sensor else row | {"afe": tables.as_text(setup.front_end)}


def _write(arguments: argparse.Namespace, rows: list[dict[str, str]]) -> None:
    text = tables.to_csv(_HEADER, ([row.get(name, "") for name in _HEADER] for row in rows))
    if arguments.out:
        outputs.File(arguments.out, arguments.overwrite).write(text)
    else:
        sys.stdout.write(text)
    if seen := sorted({row["record"] for row in rows if row.get("trained_on") == "1"}):
        more = f" and {len(seen) - 1} more" * (len(seen) > 1)
        say(f"note: {scoring.flattered(seen[0] + more)}; see the column trained_on")
    for record, note in {row["record"]: row["note"] for row in rows if row.get("note")}.items():
        say(f"note: {record}: {note}")
    if plot := arguments.plot:
        from sparsebeat.report import trade_off  # Matplotlib is slow to import

        outputs.File(plot, arguments.overwrite).write(
            trade_off.drawn(rows, plot.suffix[1:].lower())
        )


def run(arguments: argparse.Namespace) -> None:
    records, cases = grid.recordings(arguments), grid.cases(arguments)
    if arguments.plot and arguments.plot.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot takes a name that ends in {', '.join(_PICTURES)}")
    if arguments.plot and arguments.plot == arguments.out:
        raise InputError("--plot and --out name the same file")
    read = [file for path in records for file in beside.files(path, options.reading(arguments))]
    references = [sources.located(arguments.reference, path) for path in records]
    inputs = [*read, *references, *options.files(arguments)]
    for target in filter(None, (arguments.out, arguments.plot)):
        outputs.File(target, arguments.overwrite).check(inputs)
    if others := [*beside.companions(records), *(p for p in records if p in references)]:
        others = list(dict.fromkeys(others))
        names = ", ".join(map(str, others[:3])) + " and more" * (len(others) > 3)
        say(f"note: left out as references or accelerometer files: {names}")
        records = [path for path in records if path not in others]
    common = RunOptions(
        sleep=arguments.sleep,
        every=arguments.every,
        vitals=arguments.added or None,
        settings=options.fields(arguments),
        seconds=arguments.seconds,
        engine=arguments.engine,
    )
    reference, reading = entries.whole(arguments.reference), options.reading(arguments)
    runs = [(path, case) for path in records for case in cases]
    jobs = [
        runner.Job(
            entries.Entry(str(path), path.absolute(), "", "", reference, arguments.lag),
            replace(common, **case.changes),
            reading,
            in_study=False,
        )
        for path, case in runs
    ]
    with workers.workers(arguments.jobs, arguments.cluster):
        found = list(map(_row, runner.run(jobs)))
    labels = [{"record": str(path)} | case.labels for path, case in runs]
    texts = [{name: tables.as_text(label) for name, label in each.items()} for each in labels]
    rows = [row | text for text, row in zip(texts, found, strict=True)]
    _write(arguments, rows)
    if failed := sum("error" in row for row in rows):
        kind = InputError if failed == len(rows) else CheckError
        raise kind(f"{failed} of {len(rows)} runs failed; the column error says why")
