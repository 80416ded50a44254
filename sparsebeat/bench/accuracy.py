"""Heart-rate error on the recordings, for people whom the weights have not seen."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from sparsebeat.bench import baselines, folds, plots
from sparsebeat.bench.scores import Case, Figures, score_sets
from sparsebeat.bench.section import HEART_RATE_SETS, SEEDS, Section, table
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights, shipped
from sparsebeat.training import recipe

Sets = Mapping[str, Sequence[Path]]
Chosen = Mapping[Path, Weights | None]

_LIMITS = {
    "rest": (1.0, 92, 1),
    "theatre": (0.3, 98, 0.1),
    "spc01-12": (1.4, 80, 0.5),
    "bami1": (1.6, 88, 0.5),
    "daily": (2.8, 75, 1),
}
"""The largest error in bpm, the least valid share, and the largest wrong share of those."""
_GYM_LIMITS = (12, 1)
_AUTO_LIMITS = {"rest": (1.15, 4.8), "daily": (3.3, 9.5)}
_WRIST_PERCENT = 0.5
_WITH_AXES = ("spc01-12", "bami1", "daily", "gym")
_HALVES = (("theatre", "spc01-12", "daily"), ("rest", "bami1", "gym"))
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
    section.paragraphs += ["## At CR 10", _full_table(found)]


def _full_table(found: Mapping[str, Figures]) -> str:
    return table(
        ("set", "error (bpm)", "valid (%)", "wrong among valid (%)", "valid and wrong (%)"),
        (
            (name, f.error_bpm, f"{f.valid_percent:.1f}", f.wrong_percent, f.wrong_of_all_percent)
            for name, f in found.items()
        ),
    )


def _peers(section: Section, sets: Sets) -> dict[str, dict[str, float]]:
    peers: dict[str, dict[str, float]] = {}
    for name, paths in sets.items() if baselines.available() else ():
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
        "record with its default method, both without the front end's noise. Published for "
        "`spc01-12`, with the accelerometer: TROIKA 2.34, and WFPV 1.02 from two optical channels. "
        "[The method of Ahmmed et al.](conditioning.md) has a page of its own."
        if peers
        else baselines.MISSING,
    ]
    return peers


def _light(
    section: Section, sets: Sets, weights: Chosen, plain: Mapping[str, Figures]
) -> dict[str, Mapping[str, Figures]]:
    """Returns the figures at each ratio."""
    cases = {cr: Case(cr, seeds=SEEDS[:2]) for cr in ("1", "8", "30")} | {"auto": Case("auto")}
    by_ratio = {"10": plain} | {cr: score_sets(sets, case, weights) for cr, case in cases.items()}
    wrist = score_sets(sets, Case(perfusion_percent=_WRIST_PERCENT), weights)
    moving = {name: paths for name, paths in sets.items() if name in _WITH_AXES}
    blind = {**plain, **score_sets(moving, Case(axes=False, seeds=SEEDS[:2]), weights)}
    classic = score_sets(sets, Case(mode="classic", seeds=SEEDS[:2]), weights)

    auto = by_ratio["auto"]
    for name in sets:
        if limits := _AUTO_LIMITS.get(name):
            section.at_most(f"{name}, auto: error (bpm)", auto[name].error_bpm, limits[0])
            section.at_most(f"{name}, auto: LED pulses a second", auto[name].pulses_hz, limits[1])
        worse = wrist[name].error_bpm / plain[name].error_bpm
        section.at_most(f"{name}: error at {_WRIST_PERCENT} % perfusion over 2.8 %", worse, 1.25)

    rows = {f"CR {cr}": by_ratio[cr] for cr in ("1", "8", "10", "30", "auto")} | {
        f"CR 10, {_WRIST_PERCENT} % perfusion": wrist,
        "CR 10, no accelerometer": blind,
        "`classic`, CR 10": classic,
    }
    lights = {name: rows[name] for name in rows if name.endswith(("R 10", "auto", "perfusion"))}
    section.paragraphs += [
        "## Other ratios and light",
        "Error in bpm, with the valid share. CR 10 and `auto` have three seeds, the others two.",
        table(("", *sets), ([name, *found.values()] for name, found in rows.items())),
        "Wrong among valid, in %:",
        table(
            ("", *sets),
            ([name, *(f.wrong_percent for f in found.values())] for name, found in rows.items()),
        ),
        "LED energy, as current times time, in nominal pulses a second; in brackets the pulses "
        "fired. The servo doubles the current for a weak pulse.",
        table(
            ("", *sets),
            (
                [
                    name,
                    *(f"{f.led_energy:.1f} ({f.pulses_hz:.1f})" for f in found.values()),
                ]
                for name, found in lights.items()
            ),
        ),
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
    pulseless = score_sets(moving, Case(pulse=False), weights)
    for name, figures in pulseless.items():
        section.at_most(f"{name}, motion without a pulse: valid (%)", figures.valid_percent, 1)
    section.paragraphs += [
        "## How often a reading is right",
        "In %, at CR 10; in brackets, the share of the set's windows with that confidence. A "
        "reading that the light does not bear out is held at 49 or less.",
        table(
            ("confidence", *sets),
            (
                [f"{low} to {high - 1}", *(cell(figures, low, high) for figures in plain.values())]
                for low, high in pairwise(_CONFIDENCES)
            ),
        ),
        "Valid windows in %, where the light has no pulse and only follows the set's own "
        "acceleration, through a random filter and partly rectified:",
        table(tuple(pulseless), [[figures.valid_percent for figures in pulseless.values()]]),
    ]


def _whole_sets(section: Section, data: Path, sets: Sets) -> None:
    # The extra record of the same study would give that set away.
    extra = {"spc01-12": list(data.glob("motion/spc13.hea"))}
    groups = [
        [record for name in half if name in sets for record in (*sets[name], *extra.get(name, ()))]
        for half in _HALVES
    ]
    section.paragraphs += [
        "## Whole sets left out",
        "Each set with weights that saw none of it: a sensor, a study and people that are all new. "
        f"One training leaves out `{'`, `'.join(_HALVES[0])}`, and another the rest, so each also "
        "has only part of the data.",
        _full_table(score_sets(sets, Case(), folds.without(data, groups))),
    ]


def measure(data: Path, given: Weights | None) -> Section:
    section = Section("accuracy", "Heart rate on recordings", tabulated=True)
    sets = {name: paths for name in HEART_RATE_SETS if (paths := section.found(data, name))}
    records = [record for paths in sets.values() for record in paths]
    left_out = given is None and recipe.available() and len(folds.by_person(sets)) > 1
    weights: Chosen = dict.fromkeys(records, given)
    if left_out:
        weights = folds.without(data, folds.of_people(data))
        origin = (
            f"Each person is scored by weights that were trained without them, in {folds.FOLDS} "
            "folds, by the recipe of the shipped weights."
        )
    else:
        seen = {Path(name).name for name in (given or shipped()).trained_on}
        origin = (
            f"**These are not left-out figures:** the {'given' if given else 'shipped'} weights "
            f"were trained on {sum(r.stem in seen for r in records)} of these {len(records)} "
            "records, by name. Folds need the extra `train`, and no `--weights`."
        )
    section.paragraphs += [
        f"{origin} The golden model runs through the `pamula` front end at 2.8 % perfusion, with "
        f"{len(SEEDS)} noise seeds. *Error* is the mean absolute error over every window with a "
        "reference, valid or not, and then over records. A reading is *wrong* if it is off by "
        "more than 5 bpm and more than 10 %. [The data](README.md#the-data) has the limits of "
        "each reference."
    ]
    if not sets:
        return section

    plain = score_sets(sets, Case(), weights)
    _headline(section, plain)
    peers = _peers(section, sets)
    by_ratio = _light(section, sets, weights, plain)
    _confidence(section, sets, weights, plain)
    if left_out and all(sets.keys() & set(half) for half in _HALVES):
        _whole_sets(section, data, sets)
    if sets.keys() & set(plots.PLOTTED):
        section.images = {
            "error-against-light.png": plots.error_against_light(by_ratio, peers),
            "bland-altman.png": plots.bland_altman(plain),
        }
    return section
