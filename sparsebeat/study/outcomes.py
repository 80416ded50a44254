"""Runs each recording of a study, and compares it with its reference."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from sparsebeat.errors import InputError
from sparsebeat.recordings import recording
from sparsebeat.recordings.recording import Recording
from sparsebeat.references import sources
from sparsebeat.references.kinds import Reference
from sparsebeat.report import comparison, page, scoring
from sparsebeat.simulation import workers
from sparsebeat.simulation.results import Results
from sparsebeat.study import figures, peers
from sparsebeat.study.entries import Entry

Simulate = Callable[[Recording], Results]


@dataclass(frozen=True)
class Outcome:
    entry: Entry
    error: str = ""
    """Why the record has no figures."""
    scored: figures.Scored | None = None
    reference: str = ""
    lag_s: float = math.nan
    estimated_lag_s: float = math.nan
    trained_on: bool = False
    peer_errors_bpm: Mapping[str, float] = field(default_factory=dict)
    notes: Sequence[str] = ()
    provenance: Mapping[str, object] = field(default_factory=dict)


def reference_of(entry: Entry, loaded: Recording) -> Reference | None:
    """Without a file, it comes from the recording's ECG, if there is one."""
    if entry.reference or sources.located(None, entry.record):
        return sources.opened(entry.reference, loaded)
    with suppress(InputError):
        return sources.opened(sources.OWN_ECG, loaded)
    return None


def _outcome(entry: Entry, simulate: Simulate, reading: Mapping[str, Any], others: bool) -> Outcome:
    try:
        loaded = recording.load(entry.record, **reading)
        if loaded.ppg is None:
            raise InputError(f"{entry.record}: it has no PPG signal")
        reference, results = reference_of(entry, loaded), simulate(loaded)
        compared = comparison.compared(results, reference, entry.lag if reference else None)
    except Exception as error:  # whatever one record does, the others still run
        return Outcome(entry, str(error) or type(error).__name__)
    lacking = ["it has no reference, so it has no error"] * (reference is None)
    return Outcome(
        entry,
        scored=figures.scored(results, compared.rates, entry.person),
        reference=compared.source,
        lag_s=compared.lag_s if reference else math.nan,
        estimated_lag_s=compared.estimated_lag_s,
        trained_on=scoring.trained_on(results),
        peer_errors_bpm=peers.heart_rate_errors(loaded.ppg, compared.rates)
        if others and compared.rates
        else {},
        notes=[*results.notes, *compared.notes, *lacking],
        provenance=page.provenance(results.run),
    )


def of(
    runs: Sequence[tuple[Entry, Simulate]], reading: Mapping[str, Any], *, with_peers: bool = False
) -> list[Outcome]:
    """On the workers that `workers.workers` has chosen."""
    jobs = [(entry, simulate, reading, with_peers) for entry, simulate in runs]
    return workers.each(_outcome, jobs, "scoring")
