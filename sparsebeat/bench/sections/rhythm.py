"""The verdict on the rhythm, and the heart rate in atrial fibrillation."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sparsebeat.bench import baselines, folds, intervals, scores
from sparsebeat.bench.measures import ENERGY, percent
from sparsebeat.bench.section import Section
from sparsebeat.bench.sets import untuned_half
from sparsebeat.models import synthetic
from sparsebeat.report.readings import Readings
from sparsebeat.simulation.run import modelled
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights

_FIBRILLATING = "rhythm/af"
_MOST_IRREGULAR = {"rhythm/other": 3, "paced": 1, "theatre": 1, "daily": 1}
_VERDICTS = ("irregular", "extra_beats", "regular", "")
_MOST_SINUS_SPELLS = 30

Verdicts = NDArray[np.str_]


def _after_a_minute(results: Readings) -> Verdicts:
    return results.rhythm[results.end_s > 60]


def _made(spell: intervals.Spell, seed: int, weights: Weights | None) -> Verdicts:
    scene = synthetic.from_beats(np.cumsum(spell.intervals_s), seed=seed)
    return _after_a_minute(modelled(scene, seed=seed, weights=weights, vitals=["rhythm"]))


def _shares(verdicts: Sequence[Verdicts]) -> list[float]:
    joined = np.concatenate(verdicts or [np.zeros(0, str)])
    return [percent(joined == verdict) for verdict in _VERDICTS]


def _add_rates(section: Section, paths: list[Path], weights: scores.Chosen) -> None:
    untuned = untuned_half(paths)
    conditions = {
        "`--with rhythm`": scores.condition({"": untuned}, rhythm=True),
        f"the same, on all {len(paths)} people": scores.condition({"": paths}, rhythm=True),
        "the tracker alone": scores.condition({"": untuned}, cr="10"),
    }
    found = {case: by_set[""] for case, by_set in scores.score_all(conditions, weights).items()}
    rows: list[tuple[object, ...]] = [
        (case, f.error_bpm, f.valid_percent, f.wrong_percent, f.led_energy)
        for case, f in found.items()
    ]
    if errors := baselines.measured(section, baselines.neurokit_error, untuned):
        rows.append(("NeuroKit2, on every sample, without noise", np.mean(errors), "", "", ""))
    section.table(
        "rates", ("method", "error (bpm)", "valid (%)", "wrong among valid (%)", ENERGY), rows
    )
    ours = found["`--with rhythm`"]
    section.at_most("rate in fibrillation: error (bpm)", ours.error_bpm, 4)
    section.at_least("rate in fibrillation: valid (%)", ours.valid_percent, 50)
    section.at_most("rate in fibrillation: wrong among valid (%)", ours.wrong_percent, 5)


def _of_spells(section: Section, weights: Weights | None) -> list[tuple[object, ...]]:
    section.reads("intervals")
    spells, rows = intervals.untuned(section.data / "intervals"), list[tuple[object, ...]]()
    for rhythm in (intervals.FIBRILLATION, intervals.EXTRA_BEATS, intervals.SINUS):
        own = [spell for spell in spells if spell.rhythm == rhythm]
        own = own[:_MOST_SINUS_SPELLS] if rhythm == intervals.SINUS else own
        shares = _shares(each(_made, [(s, n, weights) for n, s in enumerate(own)], rhythm))
        rows.append((f"made from {rhythm}", len({spell.person for spell in own}), *shares, ""))
        if rhythm == intervals.FIBRILLATION:
            section.at_least(f"irregular: made from {rhythm} (%)", shares[0], 90)
        elif rhythm == intervals.EXTRA_BEATS:
            section.at_most(f"irregular: made from {rhythm} (%)", shares[0], 10)
    return rows


def measure(section: Section) -> None:
    sets = section.found_sets((_FIBRILLATING, *_MOST_IRREGULAR))
    weights = folds.weights_for(section, sets)
    rows: list[tuple[object, ...]] = []
    for name, found in scores.score(scores.condition(sets, rhythm=True), weights).items():
        verdicts = dict(zip(sets[name], map(_after_a_minute, found.readings), strict=True))
        untuned = [verdicts[path] for path in untuned_half(sets[name])]
        shares = _shares(untuned)
        rows.append((f"`{name}`", len(untuned), *shares, _shares(list(verdicts.values()))[0]))
        if name == _FIBRILLATING:
            section.at_least(f"irregular: {name} (%)", shares[0], 92)
        else:
            section.at_most(f"irregular: {name} (%)", shares[0], _MOST_IRREGULAR[name])
    rows += _of_spells(section, section.weights)
    header = ("set", "people", "irregular", "extra beats", "regular", "no verdict")
    section.table("verdicts", (*header, "irregular, of everyone"), rows)
    if _FIBRILLATING in sets:
        _add_rates(section, sets[_FIBRILLATING], weights)
