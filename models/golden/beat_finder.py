"""Finds beats in a series of points, and plans where the next points are needed."""

from typing import NamedTuple

from sparsebeat.models.golden.arithmetic import clamp
from sparsebeat.spec import beats


class Point(NamedTuple):
    time: int
    volume: int
    """Rises as the PPG signal falls."""


class Beat(NamedTuple):
    time: int
    """When the pulse passed half its height."""
    valley: Point
    peak: Point


class BeatFinder:
    """Follows the points from valley to peak with hysteresis.

    A rise that is tall enough is a beat.
    """

    def __init__(self, now: int = 0, noise: int = 0) -> None:
        self._noise, self._speeding = noise, False
        self.surges = self._slope = self._volume = 0
        self.height, self.rises, self._last_peak = 0, 0, now
        self._rise: list[Point] = []  # from the lowest point on
        self._top: int | None = None

    def forget(self) -> None:
        self._rise, self._top = [], None

    def fade(self) -> None:
        self.height -= self.height >> 4

    def _count_surges(self, volume: int) -> None:
        """`_slope` follows the true slope with some backlash."""
        slack = (self.height >> beats.SURGE_SHIFT) + self._noise * beats.SURGE_NOISE
        distance, self._volume = volume - self._volume - self._slope, volume
        move = distance - clamp(distance, -slack, slack)
        self._slope += move
        self.surges = min(self.surges + (move < 0 and self._speeding), beats.SURGES)
        self._speeding = move > 0 if move else self._speeding

    def push(self, point: Point, period: int) -> Beat | None:
        self._count_surges(point.volume)
        hysteresis = max(self.height >> beats.HYSTERESIS_SHIFT, beats.LEAST_HYSTERESIS)
        rise, top = self._rise, self._top
        if (
            not rise
            or len(rise) == beats.RING_POINTS
            or (top is None and point.volume <= rise[0].volume)
        ):
            self._rise, self._top = [point], None
            return None
        rise.append(point)
        if point.volume > (rise[0].volume + hysteresis if top is None else rise[top].volume):
            self._top = len(rise) - 1
        elif top is not None and point.volume < rise[top].volume - hysteresis:
            self._rise, self._top = [point], None
            return self._judge(rise[: top + 1], period)
        return None

    def _judge(self, rise: list[Point], period: int) -> Beat | None:
        valley, peak = rise[0], rise[-1]
        self.rises = min(self.rises + 1, beats.MOST_RISES)
        height = min(peak.volume - valley.volume, (1 << 19) - 1)
        gap = peak.time - self._last_peak
        lateness = 0 if gap < beats.NOTCH_TIME else 1 if gap < period * beats.EARLY >> 8 else 2
        if height < self.height * beats.HEIGHT_SHARES[lateness] >> 8:
            return None
        self._last_peak = peak.time
        self.height += height - self.height >> (1 if height > self.height else 2)
        half = valley.volume + (peak.volume - valley.volume >> 1)
        below = max(index for index, point in enumerate(rise) if point.volume < half)
        before, after = rise[below : below + 2]
        share = (half - before.volume << 8) // (after.volume - before.volume)
        return Beat(before.time + ((after.time - before.time) * share >> 8), valley, peak)


class Planner:
    """Once locked, asks only for points near the predicted valley and peak."""

    def __init__(self, widest: int) -> None:
        self._widest = widest
        self.locked = False
        self._streak = self._misses = 0
        self._width = self._expected = self._before = self._after = 0

    def unlock(self) -> None:
        self.locked, self._streak = False, 0

    def learn(self, beat: Beat, period: int, error: int, regular: int) -> None:
        """`regular` is the interval before the beat if that was regular, else 0."""
        self._expected = beat.time + period
        self._before += beat.time - beat.valley.time - self._before >> 1
        self._after += beat.peak.time - beat.time - self._after >> 1
        widest = period * self._widest >> 8
        if not self.locked:
            self._streak = self._streak + regular if regular else 0
            self.locked = self._streak >= beats.LOCK_TIME
            self._width, self._misses = widest, 0
        elif error <= self._width >> 1:
            least = max(period * beats.LEAST_WIDTH_SHARE >> 8, beats.LEAST_WIDTH)
            self._width = min(max(self._width - (self._width >> 2), least), widest)
            self._misses = max(self._misses - 1, 0)
        else:
            self._width = min(2 * self._width, widest)
            self._misses += 2 * (not regular)
            if self._misses >= beats.MISS_LIMIT:
                self.unlock()

    def wants(self, time: int, period: int) -> bool:
        if time > self._expected + self._after + self._width:
            self._expected += period
        offset = time - self._expected
        return min(abs(offset + self._before), abs(offset - self._after)) <= self._width
