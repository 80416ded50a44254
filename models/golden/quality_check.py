"""The signal-quality check: has the PPG signal itself shown a pulse at this rate?"""

from sparsebeat.models.golden.arithmetic import Integers, clamp
from sparsebeat.models.golden.window import Window
from sparsebeat.spec import tracking
from sparsebeat.spec.network import source_bin
from sparsebeat.spec.rates import BINS

_AXES = 3
"""They take turns, one in each window."""


def nearest_bin(hr: int) -> int:
    return min((hr - tracking.LOWEST_IN_BIN) * tracking.BINS_PER_HR >> 12, BINS - 1)


def _prominence(powers: Integers, index: int) -> int:
    """The power of a bin, less that of both flanks. At an edge one flank counts twice."""
    below, above = index - tracking.FLANK, index + tracking.FLANK
    flanks = powers[above if below < 0 else below] + powers[below if above >= BINS else above]
    return int(powers[index] - flanks)


def _is_breath(powers: Integers, index: int) -> bool:
    double = 2 * index + tracking.HARMONIC_OFFSET
    least = max(powers[double] << tracking.OVERTONE_SHIFT, powers[index] >> tracking.BREATH_SHIFT)
    return bool(powers[double + tracking.FLANK :].max() > least)


def _is_no_slow_pulse(powers: Integers, index: int) -> bool:
    """The bin holds the rate of a repeating group of beats, or that of breathing."""
    return powers.max() >= powers[index] << tracking.PATTERN_SHIFT or _is_breath(powers, index)


class QualityCheck:
    """Gathers evidence while the rate stands out in the PPG signal and the accelerometer axes do
    not explain it."""

    def __init__(self) -> None:
        self.evidence = self.turns = 0
        self._explained = False

    def examine(self, window: Window, hr: int, jumped: bool, moving: bool) -> None:
        accel_spectrum, motion = window.values["accel_spectrum"], window.values["motion"]
        cover = max(motion - tracking.COVER_DEPTH, tracking.LEAST_COVER)
        teeth = map(nearest_bin, range(hr, tracking.CEILING_HR + 1, hr))
        comb = sum(_prominence(window.spectrum, k) for k in teeth if accel_spectrum[k] <= cover)
        strength = max(comb, 0) // (window.sample_count << 3)

        self.turns = min(self.turns + 1, _AXES)
        self.evidence, index = self.evidence * (not jumped), nearest_bin(hr)
        held = self._explained and hr < tracking.HELD_HR
        self._explained = self._is_explained(accel_spectrum, motion, index, cover)
        if self._explained or held:
            gain = -1
        else:
            threshold = max(
                tracking.THRESHOLD,
                0 if moving else window.sample_count * tracking.STILL_THRESHOLD >> 8,
            )
            gain = min(strength, tracking.LARGEST_STRENGTH) - threshold
        self.evidence = clamp(self.evidence + gain, 0, tracking.LARGEST_EVIDENCE)
        if hr < tracking.SLOW_HR and (window.skewed or self.turns < _AXES):
            self.evidence *= not _is_no_slow_pulse(window.spectrum, index)

    def _is_explained(self, accel_spectrum: Integers, motion: int, index: int, cover: int) -> bool:
        """By an axis at this rate or at a relative of it, or by one whose turn is yet to come."""
        if accel_spectrum[index] > cover or (self.turns < _AXES and motion > tracking.LEAST_COVER):
            return True
        return motion > tracking.STIRRING and any(
            (source := source_bin(index, relative)) is not None
            and accel_spectrum[source] > motion - depth
            for relative, depth in tracking.RELATIVE_DEPTHS.items()
        )
