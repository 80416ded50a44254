"""The breathing rate, and what is given where there is no breath or no pulse."""

from collections.abc import Sequence

import numpy as np

from sparsebeat.bench import baselines, folds, scores
from sparsebeat.bench.measures import percent
from sparsebeat.bench.section import Section
from sparsebeat.bench.sets import Sets
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.scene import Floats
from sparsebeat.recordings import beside
from sparsebeat.report import scoring
from sparsebeat.simulation.run import modelled
from sparsebeat.simulation.workers import each
from sparsebeat.spec.config import VITALS
from sparsebeat.spec.weights import Rows, Weights

_SETS = ("rest", "theatre", "paced")
_WRONG_PER_MIN = 3
_STEADY = "a steady pulse"
_HAZARD_S, _HAZARD_SEEDS, _STEADY_SEEDS = 100, 4, 40
_CHILD_SEEDS = 16
_TITLES = ("given (%)", "error of those", "of those, off by more than 3 (%)")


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


def _errors(found: scores.Figures) -> Floats:
    return np.concatenate(
        [o.breathing_errors for o in found.outcomes if o.breathing_errors is not None]
    )


def _add_recordings(section: Section, sets: Sets, weights: scores.Chosen) -> list[list[object]]:
    rows: list[list[object]] = []
    for name, found in scores.score(scores.condition(sets, breathing=True), weights).items():
        given, error, wrong = _figures(_errors(found))
        true = np.array([rate for path in sets[name] for rate in baselines.breaths(path).values()])
        peer = np.concatenate(
            baselines.measured(section, baselines.breathing_errors, sets[name]) or [np.zeros(0)]
        )
        guess = float(np.abs(true - np.median(true)).mean())
        rows.append([f"`{name}`", given, error, wrong, *_figures(peer)[1:], guess])
        section.at_least(f"{name}: given (%)", given, 60)
        section.at_most(f"{name}: error (a minute)", error, 0.8)
        section.at_most(f"{name}: off by more than 3 (%)", wrong, 5)
    return rows


def _add_seeds(section: Section, sets: Sets, trained: Sequence[tuple[Rows, ...]]) -> None:
    conditions = {
        seed: scores.condition(sets, breathing=True, weights=folds.with_breathing(None, layers))
        for seed, layers in enumerate(trained, 1)
    }
    found = scores.score_all(conditions, {})
    rows = ([f"`{n}`", fold, *_figures(_errors(found[fold][n]))] for n in sets for fold in found)
    section.table("seeds", ("set", "fold", *_TITLES), rows)


def measure(section: Section) -> None:
    sets = {
        name: referenced
        for name, paths in section.found_sets(_SETS).items()
        if (referenced := [p for p in paths if beside.reference(p, beside.BREATHS).is_file()])
    }
    weights = folds.weights_for(section, sets)
    if not section.weights and "rest" in sets and folds.available(section):
        trained = folds.breathing_folds(section.data)
        for group, layers in trained:
            weights |= {path: folds.with_breathing(weights.get(path), layers) for path in group}
        _add_seeds(section, scores.among(sets, _SETS[1:]), [layers for _, layers in trained])
    rows = _add_recordings(section, sets, weights)
    children = np.concatenate(each(_child, [(n, section.weights) for n in range(_CHILD_SEEDS)]))
    rows.append(["synthetic, 30 to 50 breaths/min", *_figures(children), "", "", ""])
    peer = ("NeuroKit2: error", "NeuroKit2: off by more than 3 (%)")
    section.table("breathing", ("set", *_TITLES, *peer, "always the median"), rows)
    _add_hazards(section, section.weights)
