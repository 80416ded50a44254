"""Recognises three things that the breathing network takes for a breathing rate."""

from collections.abc import Sequence

from sparsebeat.models.golden.quality_check import nearest_bin
from sparsebeat.spec import breathing, tracking


class BreathingChecks:
    """They are extra beats in a fixed pattern, and two aliases of breathing that is too fast."""

    def __init__(self) -> None:
        self._since = self._pattern = self._patterned_hops = self._mirrored_hops = 0
        self._interval = self._before = self._steps = self._double_steps = 0

    def take(self, interval: int, extra: bool) -> None:
        # An extra beat that is too weak to be found marks both the pause and the interval after it.
        marked_again = self._since == 0 and interval < self._interval
        self._since = min(self._since + (interval >> 4), breathing.LONGEST_PATTERN)
        if extra and not marked_again:
            same = abs(self._since - self._pattern) < self._since >> 3
            if same and self._since < breathing.LONGEST_PATTERN:
                self._patterned_hops = breathing.PATTERN_HOPS
            self._since, self._pattern = 0, self._since
        self._steps += min(abs(interval - self._interval), breathing.LARGEST_STEP)
        self._double_steps += min(abs(interval - self._before), breathing.LARGEST_STEP)
        self._interval, self._before = interval, self._interval

    def end_hop(self) -> None:
        self._patterned_hops = max(self._patterned_hops - 1, 0)
        self._mirrored_hops = max(self._mirrored_hops - 1, 0)
        self._steps -= self._steps >> breathing.FADE_SHIFT
        self._double_steps -= self._double_steps >> breathing.FADE_SHIFT

    def explain(self, rate: int, hr: int, spectrum: Sequence[int]) -> bool:
        """Whether one of them may have given this rate. `spectrum` is the tracker's."""
        if tracking.FLOOR_HR <= hr - rate <= breathing.HIGHEST:
            below, pulse, above = (spectrum[nearest_bin(hr + n * rate)] for n in (-1, 0, 1))
            if below > max(above << breathing.SIDEBAND_SHIFT, pulse >> breathing.MIRROR_SHIFT):
                self._mirrored_hops = breathing.MIRROR_HOPS
        alternating = self._steps > self._double_steps + (self._double_steps >> 1)
        half = breathing.ONE_BREATH >> 1
        miss = abs(abs((rate * self._pattern >> 8) - 3 * half) - half)  # from one breath, or two
        patterned = self._patterned_hops and miss < breathing.ONE_BREATH >> 3
        return bool(patterned or self._mirrored_hops or (alternating and rate < hr >> 2))
