"""The verdict on the rhythm, and the heart rate in atrial fibrillation."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsebeat.bench import folds, intervals
from sparsebeat.bench.scores import Figures, Run
from sparsebeat.bench.section import Section, modelled, percent, reference, seeded, table
from sparsebeat.models import synthetic
from sparsebeat.recordings import recording
from sparsebeat.report import scoring
from sparsebeat.simulation.results import Results
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights
from sparsebeat.study import peers
from sparsebeat.study.figures import scored

_FIBRILLATING = "rhythm/af"
_MOST_IRREGULAR = {"rhythm/other": 3, "paced": 1, "theatre": 1, "daily": 1}
_VERDICTS = ("irregular", "extra_beats", "regular", "")
_MOST_SINUS_SPELLS = 30

Verdicts = NDArray[np.str_]


class _Record(NamedTuple):
    verdicts: Verdicts
    rates: list[Run]


def _after_a_minute(results: Results) -> Verdicts:
    return results.rhythm[results.end_s > 60]


def _recorded(record: Path, options: dict[str, Any]) -> _Record:
    runs, truth = seeded(record, **options), reference(record)
    rates = [Run(scored(run, truth)) for run in runs]
    return _Record(np.concatenate([_after_a_minute(run) for run in runs]), rates)


def _made(spell: intervals.Spell, seed: int, weights: Weights | None) -> Verdicts:
    scene = synthetic.from_beats(np.cumsum(spell.intervals_s), seed=seed)
    return _after_a_minute(modelled(scene, seed=seed, weights=weights, vitals=["rhythm"]))


def _shares(verdicts: Sequence[Verdicts]) -> list[float]:
    joined = np.concatenate(verdicts or [np.zeros(0, str)])
    return [percent(joined == verdict) for verdict in _VERDICTS]


def _peer_error(record: Path) -> float:
    truth = reference(record)
    rates = peers.neurokit_rates(recording.load(record).main, truth)
    return scoring.mean(np.abs(np.array(rates) - list(truth.values())))


def _add_rates(
    section: Section,
    found: dict[Path, _Record],
    paths: list[Path],
    weights: dict[Path, Weights | None],
) -> None:
    untuned = folds.untuned(paths)
    alone = each(_recorded, [(path, {"weights": weights[path]}) for path in untuned], "without")
    ours, everyone = (
        Figures([run for path in some for run in found[path].rates]) for some in (untuned, paths)
    )
    cases = {
        "`--with rhythm`": ours,
        f"the same, on all {len(paths)} people": everyone,
        "the tracker alone": Figures([run for record in alone for run in record.rates]),
    }
    rows: list[tuple[object, ...]] = [
        (name, f.error_bpm, f.valid_percent, f.wrong_percent, f.led_energy)
        for name, f in cases.items()
    ]
    if peers.available():
        error = float(np.mean(each(_peer_error, [(path,) for path in untuned])))
        rows.append(("NeuroKit2, on every sample, without noise", error, *[math.nan] * 3))
    section.paragraphs += [
        "## Heart rate in fibrillation",
        "The error counts every window, valid or not. The pulse trails these ECGs by 0.7 s, so the "
        "beats of a window's end have not yet reached the finger when it is judged.",
        table(("method", "error (bpm)", "valid (%)", "wrong among valid (%)", "LED energy"), rows),
    ]
    section.at_most("rate in fibrillation: error (bpm)", ours.error_bpm, 4)
    section.at_least("rate in fibrillation: valid (%)", ours.valid_percent, 50)
    section.at_most("rate in fibrillation: wrong among valid (%)", ours.wrong_percent, 5)


def _of_spells(section: Section, data: Path, weights: Weights | None) -> list[tuple[object, ...]]:
    spells, rows = intervals.untuned(data / "intervals"), list[tuple[object, ...]]()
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


def measure(data: Path, weights: Weights | None) -> Section:
    section = Section("rhythm", "Rhythm", shown=("irregular", "rate"))
    sets, chosen, origin = folds.chosen(section, data, weights, (_FIBRILLATING, *_MOST_IRREGULAR))
    paths = [path for each_set in sets.values() for path in each_set]
    jobs = [(path, {"rhythm": True, "weights": chosen[path]}) for path in paths]
    found = dict(zip(paths, each(_recorded, jobs, "rhythm"), strict=True))
    rows: list[tuple[object, ...]] = []
    for name, everyone in sets.items():
        untuned = folds.untuned(everyone)
        shares, of_all = (
            _shares([found[p].verdicts for p in some]) for some in (untuned, everyone)
        )
        rows.append((f"`{name}`", len(untuned), *shares, of_all[0]))
        if name == _FIBRILLATING:
            section.at_least(f"irregular: {name} (%)", shares[0], 92)
        else:
            section.at_most(f"irregular: {name} (%)", shares[0], _MOST_IRREGULAR[name])
    rows += _of_spells(section, data, weights)
    header = ("set", "people", "irregular", "extra beats", "regular", "no verdict")
    section.paragraphs += [
        "The table gives the classifications in percent of all windows after the first minute. The "
        "runs use CR 10, which is an LED energy of 13, with two noise seeds. The constants were "
        f"chosen on every second person of each set, and these are the others. {origin}",
        table((*header, "irregular, of everyone"), rows),
        "A synthetic pulse has the beat times of `intervals`, one seed, and beats that are smaller "
        "when they come early. In surgery, fibrillation is labelled together with flutter, which "
        "can be regular. NeuroKit2 does not classify the rhythm. [Breathing](breathing.md) has the "
        "signals without a pulse.",
    ]
    if _FIBRILLATING in sets:
        _add_rates(section, found, sets[_FIBRILLATING], chosen)
    return section
