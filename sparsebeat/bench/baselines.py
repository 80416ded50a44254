"""Full-rate software on the recordings as they are, without the front end's noise."""

import warnings
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path
from typing import TypeVar

import numpy as np

from sparsebeat.bench import cache, scopes, sets
from sparsebeat.bench.section import Section
from sparsebeat.bench.sets import Sets, reference
from sparsebeat.models.scene import Floats, Waveform
from sparsebeat.recordings import beside, recording
from sparsebeat.references import sources
from sparsebeat.report import scoring
from sparsebeat.simulation.workers import each
from sparsebeat.study import peers

_BREATH_HZ = 20
_Result = TypeVar("_Result")
QUOTED = {
    "BeliefPPG": {"spc01-12": 3.57, "daily": 3.95, "dalia14": 2.24, "colours/wrist": 19.6},
    "TROIKA, as published": {"spc01-12": 2.34},
    "WFPV, as published": {"spc01-12": 1.02},
}
"""Errors in bpm that the benchmark does not measure. The accuracy page gives their conditions."""


def available(section: Section) -> bool:
    if not (found := peers.available()):
        section.gaps.append("HeartPy and NeuroKit2 were not run: they need the extra `baselines`.")
    return found


def _kept(key: object, peer: Callable[[Path], _Result], record: Path) -> _Result:
    return cache.kept((key, sets.digest_of(sets.files_of(record))), lambda: peer(record))


def measured(
    section: Section, peer: Callable[[Path], _Result], paths: Sequence[Path]
) -> list[_Result]:
    """Returns what one of this module's functions gives for each record, or an empty list."""
    if not available(section):
        return []
    key = (peer.__name__, scopes.code_key("peers"), list(map(metadata.version, peers.NAMES)))
    return each(_kept, [(key, peer, path) for path in paths], "baselines")


def breaths(record: Path) -> dict[float, float]:
    return sources.breaths(beside.reference(record, beside.BREATHS))


def breathing_errors(record: Path) -> Floats:
    truth = breaths(record)
    rates = neurokit_breaths(recording.load(record).main, list(truth))
    return np.asarray(np.abs(rates - list(truth.values())))


def pulses_s(record: Path) -> Floats:
    pulse = recording.load(record).main
    return peers.neurokit_pulses_s(pulse.values, pulse.rate_hz)


def neurokit_error(record: Path) -> float:
    truth = reference(record)
    rates = peers.neurokit_rates(recording.load(record).main, truth)
    return scoring.mean(np.abs(np.array(rates) - list(truth.values())))


def neurokit_breaths(pulse: Waveform, ends_s: Sequence[float]) -> Floats:
    """The mean rate over each 32 s, of the breaths that it derives from the pulse's rate."""
    import neurokit2

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        beats_s = peers.neurokit_pulses_s(pulse.values, pulse.rate_hz)
        time_s = np.arange(0, beats_s[-1], 1 / _BREATH_HZ)
        rate = np.interp(time_s, beats_s[1:], 60 / np.diff(beats_s))
        breaths = neurokit2.rsp_rate(neurokit2.ecg_rsp(rate, _BREATH_HZ), sampling_rate=_BREATH_HZ)
    return np.array([breaths[(time_s > end - 32) & (time_s <= end)].mean() for end in ends_s])


def neurokit_beats_s(values: Floats, rate_hz: float) -> Floats:
    import neurokit2

    cleaned = neurokit2.ecg_clean(values, sampling_rate=rate_hz)
    return np.asarray(
        neurokit2.ecg_peaks(cleaned, sampling_rate=rate_hz)[1]["ECG_R_Peaks"] / rate_hz
    )


def watch(records: Sequence[Path]) -> tuple[float, float] | None:
    """The error and the valid share of a watch's own last reading, from `RECORD.watch.csv`."""
    errors, valid = [], []
    for record in records:
        if (path := record.with_suffix(".watch.csv")).is_file():
            rows = np.genfromtxt(path, delimiter=",", names=True)
            rated, truth = rows[rows["hr_bpm"] > 0], reference(record)
            latest, latest_rated = (
                each[(np.searchsorted(each["time_s"], list(truth), "right") - 1).clip(0)]
                for each in (rows, rated)
            )
            errors.append(np.abs(latest_rated["hr_bpm"] - list(truth.values())).mean())
            valid += list(latest["status"] == 1)
    return (float(np.mean(errors)), 100 * float(np.mean(valid))) if errors else None


def _errors(record: Path) -> dict[str, float]:
    return peers.heart_rate_errors(recording.load(record).main, reference(record))


def heart_rate_errors(section: Section, chosen: Sets) -> dict[str, dict[str, float]]:
    """Returns the mean error of each package on each set."""
    found = {name: measured(section, _errors, paths) for name, paths in chosen.items()}
    return {
        peer: {
            name: float(np.mean([each[peer] for each in errors])) for name, errors in found.items()
        }
        for peer in peers.NAMES
        if any(found.values())
    }
