"""A synthetic night with dips in SpO2, whose summary is known."""

from collections.abc import Iterator

import numpy as np

from sparsebeat.models import synthetic
from sparsebeat.models.scene import Floats

RATE_HZ = 32
RESTING_BPM = 52
DIP_EVERY_S = 480
"""That gives 60 dips in 8 hours."""
_NIGHT_S = 8 * 3600
_SPO2_PERCENT = 97
_DIPS = ((5, 30), (9, 50), (6, 40), (12, 60))
"""The depth in points and the length in seconds, in turn."""
_COUNTS, _PERFUSION = 100_000, 0.02


def spo2_percent(time_s: Floats) -> Floats:
    number, since_s = np.divmod(time_s, DIP_EVERY_S)
    depth, length_s = np.array(_DIPS)[number.astype(int) % len(_DIPS)].T
    share = ((since_s - DIP_EVERY_S / 2) / length_s).clip(0, 1)
    return np.asarray(_SPO2_PERCENT - depth * np.sin(np.pi * share) ** 2)


def hours(count: int) -> Iterator[Floats]:
    """For each hour, three rows: the time in seconds, and the infrared and the red counts.

    The rate falls from 66 bpm to `RESTING_BPM`, stays there for two hours, and rises again.
    """
    beats = 0.0
    for hour in range(count):
        time_s = 3600 * hour + np.arange(3600 * RATE_HZ) / RATE_HZ
        bpm = np.interp(time_s % _NIGHT_S / 3600, (0, 3, 5, 8), (66, RESTING_BPM, RESTING_BPM, 66))
        breath = np.sin(2 * np.pi * 14 / 60 * time_s)
        phase = beats + np.cumsum(bpm * (1 + 0.04 * breath)) / 60 / RATE_HZ
        waves = (
            part * np.sin(2 * np.pi * n * phase) for n, part in enumerate((0.4, 0.17, 0.06), 1)
        )
        absorbed, beats = _PERFUSION * (sum(waves) + 0.1 * breath), phase[-1]
        ratio = np.vectorize(synthetic.ratio_of_ratios)(spo2_percent(time_s))
        yield np.array([time_s, _COUNTS * np.exp(-absorbed), _COUNTS * np.exp(-ratio * absorbed)])
