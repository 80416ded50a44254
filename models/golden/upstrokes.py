"""Finds the upstrokes of the pulse in compressed samples."""

from typing import NamedTuple

from sparsebeat.models.golden.arithmetic import clamp
from sparsebeat.spec import rhythm
from sparsebeat.spec.rhythm import HOP_TIME, NEVER, Shares


class Upstroke(NamedTuple):
    time: int
    """Roughly: to about 15 ms."""
    height: int


class Upstrokes:
    """Takes each sample. Times count from the start of the present hop.

    A rise is a run of changes above the trend. One that is tall enough waits until the samples
    after it have come, and a taller one within that time takes its place.
    """

    def __init__(self, noise: int) -> None:
        self._least = noise * rhythm.LEAST_RISE >> 8
        self.times: list[int] = []
        self.volumes: list[int] = []
        self.height, self.period = 0, rhythm.FIRST_PERIOD
        self._volume = self._trend = self.lean = self._steepest_rise = self._steepest_fall = 0
        self._turned = False
        self._time = self._change = self._newest = self._rise = self._last = self._last_height = 0
        self._best = self._best_time = self._before_best = self._after_best = 0
        self._waiting: Upstroke | None = None
        self.passed = Upstroke(0, 0)
        """The tallest rise of this hop that was no beat, and its time since the last beat."""

    def forget(self) -> None:
        self.times, self.volumes, self._waiting = [], [], None
        self._rise = self._best = self._change = self._time = 0

    def begin_hop(self) -> None:
        self.times = [time - HOP_TIME for time in self.times[-rhythm.KEPT_SAMPLES :]]
        self.volumes = self.volumes[-rhythm.KEPT_SAMPLES :]
        self._time, self._best_time, self._last = (
            max(time - HOP_TIME, NEVER) for time in (self._time, self._best_time, self._last)
        )
        if self._waiting:
            self._waiting = self._waiting._replace(time=self._waiting.time - HOP_TIME)
        self._steepest_rise = self._steepest_fall = 0
        self.passed = Upstroke(0, 0)

    def end_hop(self) -> bool:
        """Returns whether the rises were steeper than the falls, as a pulse's are."""
        steeper = self._steepest_rise > -self._steepest_fall
        self.lean = min(self.lean + 2 * steeper - 1, rhythm.LEANING)
        return steeper

    def turn(self) -> bool:
        """Inverts the signal if its falls have long been the steeper, and says so."""
        if turning := self.lean == -rhythm.LEANING:
            self.lean, self._turned = 0, not self._turned
        return turning

    def push(self, time: int, light_change: int) -> Upstroke | None:
        """Returns an upstroke once all its samples are in `times` and `volumes`."""
        change = 4 * light_change if self._turned else -4 * light_change
        self._volume += change - (self._volume >> rhythm.VOLUME_LEAK_SHIFT)
        self.times.append(time)
        self.volumes.append(self._volume)
        change -= self._trend >> rhythm.TREND_SHIFT
        self._trend += change
        self._steepest_rise = max(self._steepest_rise, change)
        self._steepest_fall = min(self._steepest_fall, change)
        self._newest = max(change, 0)
        if not self._waiting or time - self._waiting.time < rhythm.AFTER:
            return None
        ripe, self._waiting = self._waiting, None
        return ripe

    def follow(self, shares: Shares) -> None:
        """Adds the sample that was pushed to the rise, or ends that."""
        time, change = self.times[-1], self._newest
        if self._after_best < 0:
            self._after_best = change
        if change > self._best:
            self._best, self._best_time = change, time + self._time >> 1
            self._before_best, self._after_best = self._change, -1
        self._rise = min(self._rise + change, rhythm.TALLEST)
        self._time, self._change = time, change
        if self._rise and not change:
            self._judge(shares)
            self._rise = self._best = 0

    def _judge(self, shares: Shares) -> None:
        rise, gap = self._rise, self._best_time - self._last
        if self._waiting:
            if rise > self._waiting.height + (self._waiting.height >> 2):
                self._take()
            return
        if gap > self.period + (self.period >> 1) + rhythm.AFTER:
            self.height -= self.height >> 2
        usual = self.height + (min(self._last_height - self.height, 0) * 90 >> 8)
        share = shares.early if gap < self.period * rhythm.EARLY >> 8 else shares.due
        share = shares.notched if gap < shares.notch_time else share
        if gap >= rhythm.REFRACTORY and rise > max(usual * share >> 8, self._least):
            self.height += min(rise - self.height, 2 * self.height + 128) >> 2
            self.period += clamp(gap, 0, HOP_TIME) - self.period >> 3
            self._take()
        elif rise > self.passed.height:
            self.passed = Upstroke(gap, rise)

    def _take(self) -> None:
        """The time is the centroid of the steepest change and its neighbours."""
        total = self._before_best + self._best + self._after_best
        lateness = (self._best + 2 * self._after_best << 7) // total
        time = self._best_time + (lateness * 2 * rhythm.USUAL_GAP >> 8) - rhythm.USUAL_GAP
        self._waiting, self._last, self._last_height = Upstroke(time, self._rise), time, self._rise
