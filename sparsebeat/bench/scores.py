"""Runs of the tracker on recordings, and the figures of a set of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sparsebeat.bench.section import SEEDS, modelled, reference
from sparsebeat.models import hazards
from sparsebeat.models.scene import Floats
from sparsebeat.recordings import recording, stimulus
from sparsebeat.report import scoring
from sparsebeat.simulation.setup import trimmed
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights


class Case(NamedTuple):
    cr: str | None = "10"
    mode: str = "tracked"
    perfusion_percent: float | None = None
    axes: bool = True
    pulse: bool = True
    """If not, the light only follows the recording's own acceleration."""
    seeds: Sequence[int] = SEEDS
    sensor: str | None = None
    seconds: float | None = None


class Run(NamedTuple):
    score: scoring.Score
    windows: Floats
    """The estimate, the reference, `valid` and the confidence, where there is a reference."""


class Figures:
    """Errors are means over records; shares are of all the windows of the set."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.error_bpm, self.pulses_hz, self.led_energy = (
            float(np.mean([getattr(run.score, name) for run in runs]))
            for name in ("error_bpm", "pulses_hz", "led_energy")
        )
        self.bpm, self.true_bpm, valid, self.confidence = np.hstack([run.windows for run in runs])
        self.valid, self.wrong = valid > 0, scoring.is_wrong(self.bpm, self.true_bpm)
        self.valid_percent = 100 * float(self.valid.mean())
        self.wrong_of_all_percent = 100 * float((self.valid & self.wrong).mean())
        self.wrong_percent = (
            100 * float(self.wrong[self.valid].mean()) if self.valid.any() else math.nan
        )

    def __str__(self) -> str:
        return f"{self.error_bpm:.2f} ({self.valid_percent:.0f} %)"


def runs_of(record: Path, case: Case, weights: Weights | None) -> list[Run]:
    loaded, truth, runs = recording.load(record), reference(record), []
    scene = stimulus.scene_for(loaded, perfusion_percent=case.perfusion_percent)[0]
    for seed in case.seeds:
        if not case.pulse:
            own_seed = [seed, *record.stem.encode()]
            scene = hazards.moved_without_pulse(loaded.acceleration_g, own_seed)
        shown = scene if case.axes else replace(scene, acceleration_g=())
        results = modelled(
            trimmed(shown, case.seconds),
            mode=case.mode,
            cr=case.cr,
            seed=seed,
            weights=weights,
            sensor=case.sensor,
        )
        true_bpm = scoring.truth(results, truth)
        windows = np.array([results.hr_bpm, true_bpm, results.valid, results.confidence])
        runs.append(Run(scoring.score(results, truth), windows[:, ~np.isnan(true_bpm)]))
    return runs


def score_sets(
    sets: Mapping[str, Sequence[Path]], case: Case, weights: Mapping[Path, Weights | None]
) -> dict[str, Figures]:
    records = [record for paths in sets.values() for record in paths]
    jobs = [(record, case, weights[record]) for record in records]
    runs = dict(zip(records, each(runs_of, jobs, case.sensor or f"CR {case.cr}"), strict=True))
    return {
        name: Figures([run for record in paths for run in runs[record]])
        for name, paths in sets.items()
    }
