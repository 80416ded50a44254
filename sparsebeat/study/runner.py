"""Runs many recordings and compares each with its reference: for `sweep`, `score` and `bench`."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats, Scene
from sparsebeat.planning.options import RunOptions
from sparsebeat.recordings import beside, formats, recording
from sparsebeat.recordings.recording import Recording
from sparsebeat.references import sources
from sparsebeat.references.kinds import Reference
from sparsebeat.report import comparison, page, scoring
from sparsebeat.report.readings import Readings, Run
from sparsebeat.simulation import workers
from sparsebeat.simulation.run import run_recording
from sparsebeat.study import figures, peers
from sparsebeat.study.entries import Entry

_LEAST_TASKS_PER_WORKER = 8


@dataclass(frozen=True)
class Job:
    entry: Entry
    options: RunOptions
    reading: Mapping[str, Any] = field(default_factory=dict)
    """The keywords of `recording.load`."""
    change: Callable[[Scene], Scene] | None = None
    """What happens to the signals before they reach the sensors."""
    in_study: bool = True
    """It needs a PPG signal, and takes its reference from its own ECG if it has no file."""
    with_peers: bool = False


@dataclass(frozen=True)
class Outcome:
    entry: Entry
    error: str = ""
    """Why the record has no figures."""
    scored: figures.Scored | None = None
    readings: Readings | None = None
    """Without the signals and the spectra."""
    breathing_errors: Floats | None = None
    """Of each window that `NAME.br.csv` has, if the run gives a breathing rate."""
    reference: str = ""
    lag_s: float = math.nan
    estimated_lag_s: float = math.nan
    trained_on: bool = False
    peer_errors_bpm: Mapping[str, float] = field(default_factory=dict)
    reference_notes: Sequence[str] = ()
    provenance: Mapping[str, object] = field(default_factory=dict)

    @property
    def notes(self) -> list[str]:
        return [*(self.readings.notes if self.readings else ()), *self.reference_notes]


Simulate = Callable[[Recording, Job], Readings]


def simulated(loaded: Recording, job: Job) -> Readings:
    return run_recording(loaded, job.options, job.change)


def without_signals(readings: Readings) -> Readings:
    """Returns a copy that is small enough to keep for each of many runs."""
    setup = readings.run.setup
    run = Run(replace(setup, scene=Scene(setup.scene.duration_s)), readings.run.name)
    empty = readings.spectra[:0].copy()
    return replace(readings, run=run, spectra=empty, led_times_s=np.zeros(0), samples={})


def reference_of(entry: Entry, loaded: Recording) -> Reference | None:
    """Without a file, it comes from the recording's ECG, if there is one."""
    if entry.reference or sources.located(None, entry.record):
        return sources.opened(entry.reference, loaded)
    with suppress(InputError):
        return sources.opened(sources.OWN_ECG, loaded)
    return None


def _opened(job: Job) -> tuple[Recording, Reference | None]:
    loaded = recording.load(job.entry.record, **job.reading)
    if not job.in_study:
        return loaded, sources.opened(job.entry.reference, loaded) if loaded.ppg else None
    if loaded.ppg is None:
        raise InputError(f"{job.entry.record}: it has no PPG signal")
    return loaded, reference_of(job.entry, loaded)


def _breathing_errors(entry: Entry, results: Readings) -> Floats | None:
    if not results.run.setup.settings.breathing:
        return None
    path = beside.reference(formats.locate(entry.record), beside.BREATHS)
    return scoring.breathing(results, sources.breaths(path)) if path.is_file() else None


def _compared(job: Job, results: Readings, reference: Reference | None) -> Outcome:
    entry, lacks, pulse = job.entry, job.in_study and reference is None, results.run.signal
    compared = comparison.compared(results, reference, None if lacks else entry.lag)
    return Outcome(
        entry,
        scored=figures.scored(results, compared.rates, entry.person),
        readings=without_signals(results),
        breathing_errors=_breathing_errors(entry, results),
        reference=compared.source,
        lag_s=compared.lag_s if reference else math.nan,
        estimated_lag_s=compared.estimated_lag_s,
        trained_on=scoring.trained_on(results),
        peer_errors_bpm=peers.heart_rate_errors(pulse, compared.rates)
        if job.with_peers and pulse and compared.rates
        else {},
        reference_notes=["it has no reference, so it has no error"] if lacks else compared.notes,
        provenance=page.provenance(results.run),
    )


def _outcomes(jobs: Sequence[Job], simulate: Simulate) -> list[Outcome]:
    """These jobs share a recording, which is read once."""
    found, opened = [], None
    for job in jobs:
        try:
            loaded, reference = opened = opened or _opened(job)
            found.append(_compared(job, simulate(loaded, job), reference))
        except Exception as error:  # whatever one record does, the others still run
            found.append(Outcome(job.entry, str(error) or type(error).__name__))
    return found


def _tasks(jobs: Sequence[Job]) -> Iterator[list[Job]]:
    """Joins neighbouring jobs of one recording, as far as every worker stays busy."""
    size = max(len(jobs) // (_LEAST_TASKS_PER_WORKER * workers.count()), 1)
    for _, group in groupby(jobs, lambda job: (job.entry, job.reading, job.in_study)):
        same = list(group)
        yield from (same[start : start + size] for start in range(0, len(same), size))


def run(jobs: Sequence[Job], simulate: Simulate = simulated) -> list[Outcome]:
    """Returns an outcome for each job, from the workers that `workers.workers` has chosen."""
    found = workers.each(_outcomes, [(task, simulate) for task in _tasks(jobs)], "scoring")
    return [outcome for outcomes in found for outcome in outcomes]
