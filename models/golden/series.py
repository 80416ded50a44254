"""Turns beats into the four series that breathing moves, and those into a network's inputs."""

from collections import deque

import numpy as np

from sparsebeat.models.golden import spectrum
from sparsebeat.models.golden.arithmetic import Integers, clamp, log16, logs16, saturate
from sparsebeat.models.golden.template import Beat
from sparsebeat.spec import breathing, widths
from sparsebeat.spec.breathing import CLIP, LONGEST_GAP, POINT_TIME, POINTS, SERIES
from sparsebeat.spec.rates import BIN_STEPS, BINS
from sparsebeat.spec.rhythm import HOP_TIME

_STEPS = breathing.FIRST_STEPS + BIN_STEPS * np.arange(BINS)


class Series:
    """Each is drawn in straight lines between the beats, high-passed, scaled and clipped."""

    def __init__(self) -> None:
        self._points = deque([[0] * SERIES] * POINTS, maxlen=POINTS)
        self._values, self._slow, self._swings, self._floors = ([0] * SERIES for _ in range(4))
        self._last, self._next = -2 * LONGEST_GAP, 0
        self._count = self._jitter = 0

    @property
    def whole(self) -> bool:
        return self._count == breathing.LEAST_POINTS

    def begin_hop(self) -> None:
        self._last, self._next = self._last - HOP_TIME, self._next - HOP_TIME
        if self._last < -LONGEST_GAP:
            self._last, self._next, self._count = -2 * LONGEST_GAP, 0, 0

    def take(self, beat: Beat, interval: int) -> None:
        values = [beat.height, beat.foot, beat.foot + beat.height, interval]
        least = max(beat.height >> breathing.LEAST_SWING_SHIFT, 1)
        self._floors = [least] * (SERIES - 1) + [breathing.LEAST_STEP]
        self._jitter += beat.variance - (self._jitter >> 4)
        span = beat.time - self._last
        if span >= LONGEST_GAP:
            self._slow, self._next, self._count = values.copy(), beat.time, 0
        while self._next < beat.time:
            share = (self._next - self._last << 8) // span
            self._points.append([self._point(n, value, share) for n, value in enumerate(values)])
            self._next += POINT_TIME
            self._count = min(self._count + 1, breathing.LEAST_POINTS)
        self._values, self._last = values, beat.time

    def _point(self, number: int, value: int, share: int) -> int:
        before = self._values[number]
        swing = before + (saturate(value - before, widths.TERM) * share >> 8) - self._slow[number]
        self._slow[number] += swing >> 2
        usual = clamp(self._swings[number] >> 4, self._floors[number], breathing.LARGEST_SWING)
        swing = clamp(swing, -CLIP * usual, CLIP * usual)
        self._swings[number] += abs(swing) - (self._swings[number] >> 4)
        return (swing + CLIP * usual << 7) // usual - (CLIP << 7)

    def features(self, period: int) -> dict[str, Integers]:
        """By the names of the network's inputs."""
        powers = spectrum.even(np.array(self._points)).T
        return {
            "shares": np.minimum(powers >> breathing.SHARE_SHIFT, breathing.LARGEST_SHARE),
            "levels": np.maximum(logs16(powers) - breathing.LEVEL_FLOOR, 0),
            "beating": np.array([_STEPS * period >> 12]),
            "depths": logs16(self._swings) - logs16(self._floors) - breathing.USUAL_DEPTH << 1,
            "jitter": np.array([log16(self._jitter) - breathing.USUAL_JITTER << 1]),
            "pace": np.array([period >> 5]),
        }
