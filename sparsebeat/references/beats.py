"""Beat times from WFDB annotations, or from an ECG."""

import warnings
from pathlib import Path

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats, Waveform
from sparsebeat.recordings import waveforms
from sparsebeat.references.kinds import Intervals

ANNOTATORS = (".atr", ".qrs", ".qrsc", ".ann", ".ari", ".ecg", ".gqrs", ".sqrs", ".wqrs", ".xqrs")
_BEAT_LABELS = list("NLRBAaJSVrFejnE/fQ?")
_MOST_BYTES = 64 << 20
_DETECTOR_HZ = 250
"""XQRS has a wavelet of a fixed number of samples, which suits a QRS complex at this rate."""
_LEAST_ECG_HZ = 50
_PART_S, _OVERLAP_S = 300, 10


def _intervals(source: str, beats_s: Floats, notes: list[str]) -> Intervals:
    if len(beats_s) < 2:
        raise InputError("no heartbeats were found in it")
    return Intervals(source, beats_s[1:], np.diff(beats_s), notes)


def annotated(path: Path, rate_hz: float | None) -> Intervals:
    """`rate_hz` is the recording's. It counts if neither the file nor its header states one."""
    import wfdb  # slow to import

    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"it is larger than {_MOST_BYTES >> 20} MB, the limit for annotations")
    try:
        marks = wfdb.rdann(str(path.absolute().with_suffix("")), path.suffix[1:])
    except Exception as error:  # the library fails on a damaged file in ways of its own
        raise InputError(f"it cannot be read as WFDB annotations ({error!s:.120})") from None
    if not (used_hz := marks.fs or rate_hz):
        raise InputError("it states no sample rate, and has no WFDB header beside it")
    notes = [f"{path.name} states no sample rate, so the recording's was taken"] * (not marks.fs)
    beats_s = np.unique(marks.sample[np.isin(marks.symbol, _BEAT_LABELS)]) / used_hz
    return _intervals(path.name, beats_s, notes)


def _part(ecg: Waveform, first_s: float) -> Floats:
    """The beats of a few minutes. XQRS learns its thresholds anew for each such part."""
    from wfdb import processing

    first = max(round((first_s - _OVERLAP_S) * ecg.rate_hz), 0)
    values = ecg.values[first : round((first_s + _PART_S + _OVERLAP_S) * ecg.rate_hz)]
    if len(known := np.flatnonzero(~np.isnan(values))) < 2 * ecg.rate_hz:
        return np.zeros(0)
    values = np.interp(np.arange(len(values)), known, values[known])
    if ecg.rate_hz > _DETECTOR_HZ:
        values = waveforms.step_means(Waveform(values, ecg.rate_hz), _DETECTOR_HZ)
    else:
        places = np.arange(0, len(values) - 1, ecg.rate_hz / _DETECTOR_HZ)
        values = np.interp(places, np.arange(len(values)), values)
    with warnings.catch_warnings(action="ignore"):
        found = processing.xqrs_detect(values, _DETECTOR_HZ, verbose=False)
    beats_s: Floats = first / ecg.rate_hz + np.asarray(found) / _DETECTOR_HZ
    return beats_s[(beats_s >= first_s) & (beats_s < first_s + _PART_S)]


def detected(ecg: Waveform, source: str) -> Intervals:
    """By the XQRS detector of the WFDB package, which is independent of the core."""
    if ecg.rate_hz < _LEAST_ECG_HZ:
        raise InputError(
            f"its ECG has {ecg.rate_hz:g} Hz, and beat detection needs {_LEAST_ECG_HZ}"
        )
    parts = [
        _part(ecg, first_s) for first_s in np.arange(0, len(ecg.values) / ecg.rate_hz, _PART_S)
    ]
    return _intervals(f"{source}, by XQRS", np.concatenate(parts), [])
