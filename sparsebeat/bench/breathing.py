"""The breathing rate, and what is given where there is no breath or no pulse."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from sparsebeat.bench import baselines, breathing_folds, folds
from sparsebeat.bench.section import Section, modelled, percent, seeded, table
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.scene import Floats
from sparsebeat.recordings import beside, recording
from sparsebeat.references import sources
from sparsebeat.report import scoring
from sparsebeat.simulation.workers import each
from sparsebeat.spec.config import VITALS
from sparsebeat.spec.weights import Weights
from sparsebeat.study import peers

_SETS = ("rest", "theatre", "paced")
_WRONG_PER_MIN = 3
_STEADY = "a steady pulse"
_HAZARD_S, _HAZARD_SEEDS, _STEADY_SEEDS = 100, 4, 40
_CHILD_SEEDS = 16


def _errors(record: Path, weights: Weights | None) -> tuple[Floats, Floats, Floats]:
    """Ours, NeuroKit2's, and the true rates."""
    truth = sources.breaths(beside.reference(record, beside.BREATHS))
    runs, true = seeded(record, breathing=True, weights=weights), np.array(list(truth.values()))
    peer = np.full(len(true), np.nan)
    if peers.available():
        peer = baselines.neurokit_breaths(recording.load(record).main, list(truth))
    ours = np.concatenate([scoring.breathing(run, truth) for run in runs])
    return ours, np.abs(peer - true), true


def _figures(errors: Floats) -> tuple[float, float, float]:
    given = errors[~np.isnan(errors)]
    return percent(~np.isnan(errors)), scoring.mean(given), percent(given > _WRONG_PER_MIN)


def _claims(kind: str, seed: int, weights: Weights | None) -> Floats:
    """For each window from 32 s on: 1 if it has a breathing rate, or an irregular rhythm."""
    if kind == _STEADY:
        rng = np.random.default_rng(seed)
        bpm, harmonics = rng.uniform(45, 170), (1, *rng.uniform(0, (0.6, 0.3)))
        scene = synthetic.pulse(
            _HAZARD_S, bpm, seed=seed, harmonics=harmonics, variability=0, drift=0
        ).scene
    else:
        scene = hazards.no_pulse(kind, _HAZARD_S, seed)
    run = modelled(scene, seed=seed, weights=weights, vitals=VITALS)
    claimed = ~np.isnan(run.breaths_per_min) | (run.rhythm == "irregular")
    return np.asarray(claimed[run.end_s >= 32], dtype=float)


def _child(seed: int, weights: Weights | None) -> Floats:
    rng = np.random.default_rng(seed)
    bpm, per_min, depth = rng.uniform((110, 30, 0.01), (165, 50, 0.05))
    scene = synthetic.breathing(_HAZARD_S, bpm, per_min, depth=depth, seed=seed).scene
    run = modelled(scene, seed=seed, weights=weights, vitals=VITALS)
    return np.asarray(np.abs(run.breaths_per_min - per_min)[run.end_s >= 32])


def _add_hazards(section: Section, weights: Weights | None) -> None:
    for name, cases in (
        ("no pulse", [(kind, seed) for kind in hazards.NO_PULSE for seed in range(_HAZARD_SEEDS)]),
        (_STEADY, [(_STEADY, seed) for seed in range(_STEADY_SEEDS)]),
    ):
        claims = np.concatenate(each(_claims, [(*case, weights) for case in cases], name))
        section.at_least(
            f"{name}: no breathing rate and no `irregular` (%)", percent(1 - claims), 99
        )


def measure(data: Path, weights: Weights | None) -> Section:
    section = Section("breathing", "Breathing", shown=_SETS, heading="Where there is no breath")
    sets, chosen, origin = folds.chosen(section, data, weights, _SETS)
    if weights is None and all(chosen.values()):
        groups = folds.of_people(data)
        for group, layers in zip(groups, breathing_folds.without(data, groups), strict=True):
            chosen |= {p: replace(own, breathing=layers) for p in group if (own := chosen.get(p))}

    rows: list[tuple[object, ...]] = []
    for name, paths in sets.items():
        jobs = [(p, chosen[p]) for p in paths if beside.reference(p, beside.BREATHS).is_file()]
        if not jobs:
            continue
        ours, peer, true = map(np.concatenate, zip(*each(_errors, jobs, name), strict=True))
        given, error, wrong = _figures(ours)
        guess = float(np.abs(true - np.median(true)).mean())
        rows.append((f"`{name}`", given, error, wrong, *_figures(peer)[1:], guess))
        section.at_least(f"{name}: given (%)", given, 60)
        section.at_most(f"{name}: error (a minute)", error, 0.8)
        section.at_most(f"{name}: off by more than 3 (%)", wrong, 4)
    children = np.concatenate(each(_child, [(seed, weights) for seed in range(_CHILD_SEEDS)]))
    rows.append(("synthetic, 30 to 50 breaths/min", *_figures(children), *[math.nan] * 3))
    section.paragraphs += [
        "The figures are in breaths/min, over windows of 32 s. The runs use CR 10, which is an LED "
        f"energy of 13, with two noise seeds. {origin} The odds needed for a rate were chosen on "
        "two of the folds.",
        table(
            (
                *("set", "given (%)", "error of those", "of those, off by more than 3 (%)"),
                *("NeuroKit2: error", "NeuroKit2: off by more than 3 (%)", "always the median"),
            ),
            rows,
        ),
        "NeuroKit2 sees every sample without the front end's noise, derives the breaths from the "
        "pulse's rate alone, and gives a rate in every window. The synthetic pulses have 110 to "
        "165 bpm, like a child's; the weights were trained on others of that kind."
        if peers.available()
        else baselines.MISSING,
    ]
    _add_hazards(section, weights)
    return section
