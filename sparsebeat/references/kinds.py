"""The three kinds of reference, and the heart rate that each gives for a window."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparsebeat.models.scene import Floats
from sparsebeat.spec.rates import HOP_S

_LONGEST_STEP_S = 10
_SPARSEST_STEP_S = 65
"""Two rates are joined if they are under the first time apart, or the usual step of their file
apart, but never over the second time."""
_LEAST_COVER = 0.75
"""The share of a window for which a series of rates must be known."""
_INTERVALS_S = (0.22, 3.0)
_NEIGHBOURS = 11
_MISSED = 1.75
_SPLIT = 1.2
"""In medians of the neighbouring intervals. A longer interval has a beat missing, and two intervals
that together are shorter have one too many."""
_SEAM_S = 1.5
"""Time stamps may be this much further apart than their interval, as on a phone that logs them."""


@dataclass(frozen=True)
class Reference:
    source: str
    times_s: Floats
    """In order, from the start of the recording."""
    values: Floats
    notes: list[str] = field(default_factory=list)

    def rates_bpm(self, ends_s: Floats, span_s: float) -> Floats:
        """For the windows that end at these times; not a number where it is unknown."""
        raise NotImplementedError

    def by_end(self, ends_s: Floats, span_s: float, lag_s: float = 0) -> dict[float, float]:
        """The known rates. `lag_s` is how much later than the recording the reference runs."""
        rates = self.rates_bpm(ends_s + lag_s, span_s)
        known = ~np.isnan(rates)
        return dict(zip(ends_s[known].tolist(), rates[known].tolist(), strict=True))

    @cached_property
    def _usual_step_s(self) -> float:
        return float(np.median(np.diff(self.times_s))) if len(self.times_s) > 1 else 0


class WindowRates(Reference):
    """`values` are rates in bpm, each of the window that ends at its time."""

    @cached_property
    def _on_even_seconds(self) -> bool:
        return not (self.times_s % HOP_S).any()

    def rates_bpm(self, ends_s: Floats, span_s: float) -> Floats:
        """Neighbouring rows are interpolated. A window that the file leaves out stays unknown."""
        times_s = self.times_s
        after = np.searchsorted(times_s, ends_s).clip(max=len(times_s) - 1)
        gap_s = times_s[after] - times_s[(after - 1).clip(0)]
        step_s = HOP_S if self._on_even_seconds else min(self._usual_step_s, _LONGEST_STEP_S)
        known = (times_s[after] == ends_s) | (gap_s <= 1.5 * step_s)
        rates = np.interp(ends_s, times_s, self.values, left=np.nan, right=np.nan)
        return np.where(known, rates, np.nan)


class RateSeries(Reference):
    """`values` are momentary rates in bpm at any times, as a chest strap gives them."""

    @cached_property
    def _integrals(self) -> tuple[Floats, Floats]:
        """Of the rate, and of the time in which it is known."""
        steps_s, means = np.diff(self.times_s), (self.values[1:] + self.values[:-1]) / 2
        longest_s = np.clip(2.5 * self._usual_step_s, _LONGEST_STEP_S, _SPARSEST_STEP_S)
        known_s = steps_s * ((steps_s <= longest_s) & ~np.isnan(means))
        beats = np.cumsum(known_s * np.nan_to_num(means))
        return np.append(0, beats), np.append(0, np.cumsum(known_s))

    def rates_bpm(self, ends_s: Floats, span_s: float) -> Floats:
        """The mean over the window."""
        total, known_s = (
            np.interp(ends_s, self.times_s, each) - np.interp(ends_s - span_s, self.times_s, each)
            for each in self._integrals
        )
        return np.where(known_s >= _LEAST_COVER * span_s, total / known_s.clip(1e-9), np.nan)


class Intervals(Reference):
    """`values` are beat-to-beat intervals in seconds, each ending at its time."""

    @cached_property
    def doubtful(self) -> Floats:
        """1 for each interval that is impossible, or in which a beat was missed or added."""
        values = np.nan_to_num(self.values)
        padded = np.pad(values, _NEIGHBOURS // 2, "reflect")
        usual = np.median(sliding_window_view(padded, _NEIGHBOURS), axis=1)
        split = values[1:] + values[:-1] < _SPLIT * usual[1:]
        faults = (
            (values < _INTERVALS_S[0]) | (values > _INTERVALS_S[1]) | (values > _MISSED * usual)
        )
        return np.asarray(faults | np.append(split, False) | np.append(False, split), dtype=float)

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        after_gap = np.append(False, np.diff(self.times_s) > self.values[1:] + _SEAM_S)
        return np.cumsum(np.nan_to_num(self.values)), np.cumsum(self.doubtful + after_gap)

    @cached_property
    def _beats_s(self) -> Floats:
        return np.append(self.times_s[0] - np.nan_to_num(self.values[0]), self.times_s)

    def rates_bpm(self, ends_s: Floats, span_s: float) -> Floats:
        """The number of intervals between the beats of the window, over their length."""
        first = np.searchsorted(self._beats_s, ends_s - span_s).clip(max=len(self.times_s))
        last = (np.searchsorted(self._beats_s, ends_s) - 1).clip(first)
        length_s, faults = (
            np.append(0, each)[last] - np.append(0, each)[first] for each in self._sums
        )
        known = (faults == 0) & (length_s >= span_s / 2)
        return np.where(known, 60 * (last - first) / length_s.clip(1e-9), np.nan)
