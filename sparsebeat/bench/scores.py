"""Runs of the tracker on recordings, and the figures of a set of them."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sparsebeat.bench.section import SEEDS, modelled, reference, table
from sparsebeat.models import hazards
from sparsebeat.models.scene import NOMINAL_PULSE_NA, Scene, Waveform
from sparsebeat.recordings import recording, stimulus
from sparsebeat.simulation.workers import each
from sparsebeat.spec.patterns import Slots
from sparsebeat.spec.weights import Weights
from sparsebeat.study import figures

WRIST_PERCENT = 0.5
_MOST_PROBES = 4


class Case(NamedTuple):
    cr: str | None = "10"
    mode: str = "tracked"
    perfusion_percent: float | None = None
    axes: bool = True
    pulse: bool = True
    """If not, the PPG signal only follows the recording's own acceleration."""
    seeds: Sequence[int] = SEEDS
    sensor: str | None = None
    seconds: float | None = None
    sleep: bool = False
    keep_dc: bool = False
    pattern: Slots | None = None
    breaths: bool = False
    """Fast breathing is added to the PPG signal."""
    ppg: str | None = None
    """The photodiodes' channels, as `--ppg` takes them."""
    fault: str | None = None
    """One of `hazards.PHOTODIODE_FAULTS`, on one more photodiode."""
    fault_first: bool = False
    vitals: Sequence[str] | None = None


class Run(NamedTuple):
    scored: figures.Scored
    slept_share: float = 0
    hrv_share: float = 0


class Figures(figures.Figures):
    """With the shares of standby and of HRV readings."""

    def __init__(self, runs: Sequence[Run]) -> None:
        super().__init__([run.scored for run in runs])
        self.slept_percent = 100 * max(run.slept_share for run in runs)
        self.hrv_percent = 100 * float(np.mean([run.hrv_share for run in runs]))

    def __str__(self) -> str:
        return f"{self.error_bpm:.2f} ({self.valid_percent:.0f} %)"


def full_table(found: Mapping[str, Figures]) -> str:
    shares = ("valid (%)", "wrong among valid (%)", "valid and wrong (%)")
    return table(
        ("set", "error (bpm)", *shares, "LED energy"),
        (
            (
                name,
                f.error_bpm,
                f.valid_percent,
                f.wrong_percent,
                f.wrong_of_all_percent,
                f.led_energy,
            )
            for name, f in found.items()
        ),
    )


def _breathing(scene: Scene, seed: int) -> Scene:
    """At 30 to 45 breaths/min, and a quarter to the whole of the pulse's height."""
    light = scene.primary
    assert light
    rng, time_s = np.random.default_rng(seed), np.arange(len(light.values)) / light.rate_hz
    wave = np.sin(2 * np.pi * rng.uniform(30, 45) / 60 * time_s) * NOMINAL_PULSE_NA / 2
    return replace(
        scene, primary=Waveform(light.values + rng.uniform(0.25, 1) * wave, light.rate_hz)
    )


def runs_of(record: Path, case: Case, weights: Weights | None) -> list[Run]:
    """Each record has noise seeds of its own, so that a set averages over many."""
    loaded, truth, runs = recording.load(record, ppg=case.ppg), reference(record), []
    whole, _ = stimulus.scene_for(
        loaded, keep_dc=case.keep_dc, perfusion_percent=case.perfusion_percent
    )
    passed = ("mode", "cr", "sensor", "sleep", "pattern", "vitals")
    options = {name: getattr(case, name) for name in passed}
    for seed in (zlib.crc32(record.stem.encode()) + number for number in case.seeds):
        scene = whole if case.pulse else hazards.moved_without_pulse(loaded.acceleration_g, [seed])
        scene = scene if case.axes else replace(scene, acceleration_g=())
        scene = _breathing(scene, seed) if case.breaths else scene
        if case.fault:
            scene = hazards.beside_faulty(scene, case.fault, seed, first=case.fault_first)
        results = modelled(scene, seconds=case.seconds, seed=seed, weights=weights, **options)
        slept = np.mean((results.reason == "no_contact") & (results.led_pulses <= _MOST_PROBES))
        shares = (float(slept), float(np.mean(~np.isnan(results.hrv_ms))))
        runs.append(Run(figures.scored(results, truth), *shares))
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
