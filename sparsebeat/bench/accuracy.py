"""Heart-rate error on the recordings, for people whom the weights have not seen."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat.bench import baselines, folds, plots
from sparsebeat.bench.scores import WRIST_PERCENT, Case, Figures, full_table, score_sets
from sparsebeat.bench.section import SEEDS, Section, table
from sparsebeat.simulation.workers import each
from sparsebeat.spec import pattern_search
from sparsebeat.spec.weights import Weights
from sparsebeat.study import peers as packages

Sets = Mapping[str, Sequence[Path]]
Chosen = Mapping[Path, Weights | None]

IMAGES = ("error-against-light.png", "bland-altman.png")
_LIMITS = {
    "rest": (1.0, 92, 1),
    "theatre": (0.3, 98, 0.1),
    "spc01-12": (1.4, 80, 0.5),
    "bami1": (1.6, 88, 0.5),
    "daily": (2.8, 75, 1),
}
"""The largest error in bpm, the least valid share, and the largest wrong share of those."""
_GYM_LIMITS = (12, 1)
_WITH_AXES = ("spc01-12", "bami1", "daily", "gym")
_OWN_SAMPLES = 32
_CONFIDENCES = (0, 10, 30, 50, 60, 70, 80, 90, 101)


def _headline(section: Section, found: Mapping[str, Figures]) -> None:
    for name, figures in found.items():
        if name == "gym":
            section.at_most("gym: error (bpm)", figures.error_bpm, _GYM_LIMITS[0])
            section.at_most(
                "gym: valid and wrong (%)", figures.wrong_of_all_percent, _GYM_LIMITS[1]
            )
            continue
        error, valid, wrong = _LIMITS[name]
        section.at_most(f"{name}: error (bpm)", figures.error_bpm, error)
        section.at_least(f"{name}: valid (%)", figures.valid_percent, valid)
        section.at_most(f"{name}: wrong among valid (%)", figures.wrong_percent, wrong)
    section.paragraphs += ["## At CR 10", full_table(found)]


def _peers(section: Section, sets: Sets) -> dict[str, dict[str, float]]:
    peers: dict[str, dict[str, float]] = {}
    for name, paths in sets.items() if packages.available() else ():
        errors = each(baselines.heart_rate_errors, [(path,) for path in paths], "baselines")
        for package in errors[0]:
            peers.setdefault(package, {})[name] = float(np.mean([e[package] for e in errors]))
    rows: list[list[object]] = [[peer, *errors.values()] for peer, errors in peers.items()]
    watch = {name: baselines.watch(paths) for name, paths in sets.items()}
    rows += [["the watch's own reading", *watch.values()]] * any(watch.values())
    section.paragraphs += [
        "## Others, on every sample",
        table(("error (bpm)", *sets), rows),
        "HeartPy runs on each window after a 0.7 to 3.5 Hz band-pass, and NeuroKit2 on the whole "
        "record with its default method. Neither gets the accelerometer or the front end's noise. "
        "Published for "
        "`spc01-12`, with the accelerometer: TROIKA 2.34, and WFPV 1.02 from two optical channels. "
        "[The method of Ahmmed et al.](conditioning.md) has a page of its own."
        if peers
        else baselines.MISSING,
    ]
    return peers


def _other_runs(
    section: Section, sets: Sets, weights: Chosen, plain: Mapping[str, Figures]
) -> dict[str, Mapping[str, Figures]]:
    """Returns the figures at each ratio."""

    def scored(names: Sequence[str] = tuple(sets), **case: Any) -> dict[str, Figures]:
        chosen = {name: sets[name] for name in names if name in sets}
        return score_sets(chosen, Case(seeds=SEEDS[:1], **case), weights)

    by_ratio = {cr: plain if cr == "10" else scored(cr=cr) for cr in ("1", "8", "10", "30")}
    wrist = scored(perfusion_percent=WRIST_PERCENT)
    blind = scored(_WITH_AXES, axes=False)
    own = scored(["rest"], pattern=pattern_search.search(_OWN_SAMPLES))
    panting = scored(["rest"], breaths=True)
    for name in sets:
        worse = wrist[name].error_bpm / plain[name].error_bpm
        section.at_most(f"{name}: error at {WRIST_PERCENT} % perfusion over 2.8 %", worse, 1.25)
    for name, figures in blind.items():
        section.at_most(f"{name}, no axes: valid and wrong (%)", figures.wrong_of_all_percent, 5)
        section.at_most(f"{name}, no axes: error (bpm)", figures.error_bpm, 10)
    if "rest" in sets:
        section.at_most(f"rest, {_OWN_SAMPLES} samples: error (bpm)", own["rest"].error_bpm, 1.4)
        section.at_most(
            "rest, fast breaths: wrong among valid (%)", panting["rest"].wrong_percent, 1.5
        )

    rows = {f"CR {cr}": found for cr, found in by_ratio.items() if cr != "10"} | {
        f"a searched pattern of {_OWN_SAMPLES} samples": own,
        f"CR 10, {WRIST_PERCENT} % perfusion": wrist,
        "CR 10, no accelerometer": blind,
        "CR 10, with breaths added at 30 to 45 breaths/min": panting,
    }

    def cells(cell: Callable[[Figures], object]) -> str:
        lines = ([row, *(cell(f[n]) if n in f else "" for n in sets)] for row, f in rows.items())
        return table(("", *sets), lines)

    section.paragraphs += [
        "## Other ratios and conditions",
        "The table gives the error in bpm, with the valid share. Each record ran once. "
        "[The LED control](light.md) has a page of its own.",
        cells(str),
        "The next table gives the windows that are valid and wrong, in % of all windows:",
        cells(lambda figures: f"{figures.wrong_of_all_percent:.1f}"),
    ]
    return by_ratio


def _confidence(
    section: Section, sets: Sets, weights: Chosen, plain: Mapping[str, Figures]
) -> None:
    def cell(figures: Figures, low: int, high: int) -> str:
        chosen = (low <= figures.confidence) & (figures.confidence < high)
        if not chosen.any():
            return ""
        return f"{100 - 100 * figures.wrong[chosen].mean():.1f} ({100 * chosen.mean():.1f})"

    moving = {name: paths for name, paths in sets.items() if name in _WITH_AXES}
    pulseless = score_sets(moving, Case(pulse=False, seeds=SEEDS[:1]), weights)
    for name, figures in pulseless.items():
        section.at_most(f"{name}, motion without a pulse: valid (%)", figures.valid_percent, 1)
    section.paragraphs += [
        "## How often a reading is right",
        "The table gives the share of right readings at CR 10, in %. The share of the set's "
        "windows with that confidence is in brackets. A reading whose peak does not stand out in "
        "the spectrum is held at 49 or less.",
        table(
            ("confidence", *sets),
            (
                [f"{low} to {high - 1}", *(cell(figures, low, high) for figures in plain.values())]
                for low, high in pairwise(_CONFIDENCES)
            ),
        ),
        "The next table gives the valid windows in % for a PPG signal without a pulse. That signal "
        "only follows the set's own acceleration, through a random filter and partly rectified:",
        table(tuple(pulseless), [[figures.valid_percent for figures in pulseless.values()]]),
    ]


def measure(data: Path, given: Weights | None) -> Section:
    section = Section("accuracy", "Heart rate on recordings", shown=("",))
    sets, weights, origin = folds.chosen(section, data, given)
    section.paragraphs += [
        f"{origin} The golden model runs through the `pamula` front end at 2.8 % perfusion, with "
        f"{len(SEEDS)} noise seeds for each record. *Error* is the mean absolute error over "
        "every window with a reference, valid or not, and then over records. A reading is "
        "*wrong* if it is off by "
        "more than 5 bpm and more than 10 %. [The data](README.md#the-data) has the limits of "
        "each reference."
    ]
    if not sets:
        return section

    plain = score_sets(sets, Case(), weights)
    _headline(section, plain)
    peers = _peers(section, sets)
    by_ratio = _other_runs(section, sets, weights, plain)
    _confidence(section, sets, weights, plain)
    if sets.keys() & set(plots.PLOTTED):
        drawn = (plots.error_against_light(by_ratio, peers), plots.bland_altman(plain))
        section.images = dict(zip(IMAGES, drawn, strict=True))
    return section
