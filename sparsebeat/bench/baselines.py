"""Full-rate software on the recordings as they are, without the front end's noise."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sparsebeat.bench.section import reference
from sparsebeat.models.scene import Floats, Waveform
from sparsebeat.recordings import recording
from sparsebeat.study import peers

_BREATH_HZ = 20
MISSING = "HeartPy and NeuroKit2 were not run: they need the extra `baselines`."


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


def watch(records: Sequence[Path]) -> str:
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
    return f"{np.mean(errors):.2f} ({100 * np.mean(valid):.0f} % valid)" if errors else ""


def heart_rate_errors(record: Path) -> dict[str, float]:
    return peers.heart_rate_errors(recording.load(record).main, reference(record))
