"""Heart-rate error on the recordings."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from sparsebeat import scoring
from sparsebeat.bench import baselines
from sparsebeat.bench.section import SETS, Section, reference, replayed, table
from sparsebeat.models.scene import Floats
from sparsebeat.report import style
from sparsebeat.workers import each

_CASES = [(mode, cr) for mode in ("tracked", "classic") for cr in ("1", "8", "10", "30")] + [
    ("tracked", "auto")
]
_LIMITS = {
    "rest": {"1": 1.15, "8": 1.15, "10": 1.15, "30": 1.7, "auto": 1.4},
    "spc01-12": {"10": 2.3},
    "bami1": {"10": 3.5},
}
_PLOTTED = ("rest", "spc01-12", "bami1")


class Run(NamedTuple):
    score: scoring.Score
    windows: Floats
    """Rows of the estimate, the reference and `valid`, where there is a reference."""


def _run(record: Path, mode: str, cr: str) -> Run:
    results, truth = replayed(record, mode=mode, cr=cr), reference(record)
    windows = np.array([results.hr_bpm, scoring.truth(results, truth), results.valid])
    return Run(scoring.score(results, truth), windows[:, ~np.isnan(windows[1])])


def _mean(runs: list[Run], figure: str) -> float:
    return scoring.mean(np.array([getattr(run.score, figure) for run in runs]))


def _pooled(runs: list[Run]) -> Floats:
    return np.concatenate([run.windows for run in runs], axis=1)


Runs = dict[str, dict[tuple[str, str], list[Run]]]


def _light_figure(runs: Runs, others: dict[str, dict[str, float]]) -> bytes:
    drawn, names = style.figure(3.2), [name for name in _PLOTTED if name in runs]
    for axes, name in zip(
        drawn.subplots(1, len(names), sharey=True, squeeze=False)[0], names, strict=True
    ):
        points = {
            case: (_mean(found, "pulses_hz"), _mean(found, "error_bpm"))
            for case, found in runs[name].items()
        }
        for mode, colour in (("classic", style.GREY), ("tracked", style.BLUE)):
            axes.plot(
                *zip(*(points[mode, cr] for cr in ("1", "8", "10", "30")), strict=True),
                "o-",
                color=colour,
                label=mode,
            )
        axes.plot(
            *points["tracked", "auto"],
            "*",
            color=style.ORANGE,
            markersize=11,
            label="tracked, auto",
        )
        for (package, error), colour in zip(
            others.get(name, {}).items(), (style.GREEN, style.RED), strict=False
        ):
            axes.plot(128, error, "D", color=colour, fillstyle="none", label=package)
        axes.set(xscale="log", yscale="log", title=name, xlabel="LED pulses a second")
        axes.set_xticks((4, 13, 32, 128), ("4", "13", "32", "128"))
        axes.set_yticks((1, 2, 5, 10, 20, 50), ("1", "2", "5", "10", "20", "50"))
        axes.minorticks_off()
    drawn.axes[0].set_ylabel("mean absolute error (bpm)")
    drawn.legend(
        *drawn.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False
    )
    return style.png(drawn)


def _bland_altman_figure(runs: Runs) -> bytes:
    drawn, names = style.figure(3.2), [name for name in _PLOTTED if name in runs]
    for axes, name in zip(
        drawn.subplots(1, len(names), sharey=True, squeeze=False)[0], names, strict=True
    ):
        estimate, truth, valid = _pooled(runs[name]["tracked", "10"])
        difference = estimate - truth
        for chosen, colour, label in (
            (valid == 0, style.GREY, "not valid"),
            (valid == 1, style.BLUE, "valid"),
        ):
            axes.plot(
                ((estimate + truth) / 2)[chosen],
                difference[chosen],
                ".",
                color=colour,
                markersize=2,
                label=label,
            )
        bias, spread = difference.mean(), 1.96 * difference.std()
        for level in (bias - spread, bias, bias + spread):
            axes.axhline(
                level, color=style.ORANGE, linewidth=1, linestyle="-" if level == bias else "--"
            )
        axes.set(title=f"{name}: {bias:+.1f} ± {spread:.1f} bpm", xlabel="mean of both (bpm)")
    drawn.axes[0].set_ylabel("CR 10 less reference (bpm)")
    drawn.axes[0].legend(frameon=False, markerscale=4)
    return style.png(drawn)


def _set_targets(section: Section, name: str, runs: dict[tuple[str, str], list[Run]]) -> None:
    errors = {
        cr: _mean(found, "error_bpm") for (mode, cr), found in runs.items() if mode == "tracked"
    }
    for cr, limit in _LIMITS.get(name, {}).items():
        section.at_most(f"{name}, CR {cr}: error (bpm)", errors[cr], limit)
    if name == "rest":
        section.at_most(
            "rest, CR auto: LED pulses a second", _mean(runs["tracked", "auto"], "pulses_hz"), 6
        )
        estimate, truth, valid = _pooled(runs["tracked", "10"])
        section.at_least("rest, CR 10: valid windows (%)", 100 * valid.mean(), 90)
        section.at_least(
            "rest, CR 10: valid windows within 5 bpm (%)",
            100 * np.mean(abs(estimate - truth)[valid == 1] <= 5),
            98,
        )
    elif name in _LIMITS:
        section.at_most(
            f"{name}, CR auto: error above CR 10 (bpm)", errors["auto"] - errors["10"], 0.5
        )


def measure(data: Path) -> Section:
    section = Section("accuracy", "Heart rate on recordings")
    runs: Runs = {}
    others: dict[str, dict[str, float]] = {}
    for name in SETS:
        if paths := section.found(data, name):
            done = each(_run, [(path, *case) for case in _CASES for path in paths], name)
            runs[name] = {
                case: done[i * len(paths) : (i + 1) * len(paths)] for i, case in enumerate(_CASES)
            }
            _set_targets(section, name, runs[name])
            if baselines.available():
                errors = each(baselines.heart_rate_errors, [(path,) for path in paths], "baselines")
                others[name] = {
                    package: float(np.mean([e[package] for e in errors])) for package in errors[0]
                }

    def cell(found: list[Run]) -> str:
        return "{:.2f} ({:.0%} valid: {:.2f})".format(
            *(_mean(found, f) for f in scoring.Score._fields[:3])
        ).replace(": nan", "")

    rows: list[list[object]] = [
        [f"{mode}, CR {cr}", *(cell(runs[name][mode, cr]) for name in runs)] for mode, cr in _CASES
    ]
    rows += [
        [f"{package}, every sample", *(others[name][package] for name in runs)]
        for package in next(iter(others.values()), {})
    ]
    section.paragraphs += [
        "Mean absolute error in bpm over every window with a reference, valid or not, then over "
        "records; in brackets, the share of valid windows and their error. The model engine, "
        "through the front-end model, with seed 0.",
        table(("method", *runs), rows),
        "HeartPy runs on each window after a 0.7 to 3.5 Hz band-pass, NeuroKit2 on the whole "
        "record with its default method, both without the front end's noise. Published: TROIKA "
        "reaches 2.34 on spc01-12 from every sample."
        if others
        else baselines.MISSING,
    ]
    if runs.keys() & set(_PLOTTED):
        section.images = {
            "error-against-light.png": _light_figure(runs, others),
            "bland-altman.png": _bland_altman_figure(runs),
        }
    return section
