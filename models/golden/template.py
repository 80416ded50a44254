"""Times a beat between its samples, by fitting the usual shape of the wearer's upstroke."""

from collections.abc import Sequence
from typing import NamedTuple

from sparsebeat.models.golden.arithmetic import clamp, saturate
from sparsebeat.models.golden.upstrokes import Upstroke, Upstrokes
from sparsebeat.spec import rhythm, widths
from sparsebeat.spec.rhythm import MIDDLE_NODE, NODE_SHIFT, SHAPE_LIMIT

_ONE = 256


class Beat(NamedTuple):
    time: int
    height: int
    foot: int
    misfit: int
    """The mean square of what the fit leaves, over 16. The upstroke's height is 512."""
    variance: int
    """Of the time."""
    rough: bool


def _centre(values: list[int]) -> tuple[list[int], int]:
    mean = sum(values) * (4096 // len(values)) >> 12
    return [value - mean for value in values], mean


def _dot(first: Sequence[int], second: Sequence[int]) -> int:
    return sum(a * b >> 8 for a, b in zip(first, second, strict=True))


def _divide(numerator: int, denominator: int) -> int:
    """In 1/256, and within ±4."""
    size = saturate(abs(numerator), widths.TERM)
    quotient = min((size << 8) // denominator, rhythm.LARGEST_QUOTIENT)
    return -quotient if numerator < 0 else quotient


class Template:
    """A fit finds a level, a size and a shift in time by least squares, in two steps."""

    def __init__(self) -> None:
        self._shape = [
            clamp(node * rhythm.FIRST_STEEPNESS, -_ONE, _ONE) - node * rhythm.FIRST_DECAY
            for node in range(-MIDDLE_NODE, rhythm.NODES - MIDDLE_NODE)
        ]
        self._beats = 0

    def fit(self, upstroke: Upstroke, samples: Upstrokes, hurried: bool) -> Beat | None:
        """None if it has too few samples."""
        near = [
            (time - upstroke.time, volume)
            for time, volume in zip(samples.times, samples.volumes, strict=True)
            if -rhythm.BEFORE <= time - upstroke.time < rhythm.AFTER
        ][-rhythm.FIT_SAMPLES[-1] :]
        if len(near) < rhythm.FIT_SAMPLES[0]:
            return None
        origin, gain = near[-1][1], (1 << 21) // max(upstroke.height, 65)
        seen, level = _centre(
            [
                clamp(saturate(v - origin, widths.TERM) * gain >> 12, -SHAPE_LIMIT, SHAPE_LIMIT)
                for _, v in near
            ]
        )
        shift = 0
        for _ in range(2 - hurried):
            places = [time - shift + (MIDDLE_NODE << NODE_SHIFT) for time, _ in near]
            (shape, middle), (slope, _) = map(_centre, self._look_up(places))
            size, lead, sharpness = self._solve(seen, shape, slope)
            shift -= clamp(_divide(lead, size) >> 1, -rhythm.LARGEST_SHIFT, rhythm.LARGEST_SHIFT)

        # An eighth of the size and the shift is left in, so that the shape stays in its place.
        kept_size, kept_lead = size + (_ONE - size >> 3), lead + (shift >> 2)
        left = [
            clamp(y - (f * kept_size >> 8) - (d * kept_lead >> 8), -_ONE, _ONE)
            for y, f, d in zip(seen, shape, slope, strict=True)
        ]
        self._learn(places, left)
        misfit = sum(each * each >> 4 for each in left) // (len(near) - 3)
        height = min(upstroke.height * size >> 8, rhythm.TALLEST)
        foot = origin + ((level - ((middle + _ONE) * size >> 8)) * upstroke.height >> 9)
        variance = (min(misfit, rhythm.LARGEST_VARIANCE) << 10) // sharpness
        variance = min(variance, rhythm.LARGEST_VARIANCE)
        rough = misfit > rhythm.ROUGH_MISFIT or abs(shift) > rhythm.ROUGH_SHIFT
        rough |= size < rhythm.ROUGH_SIZE
        return Beat(upstroke.time + shift, height, foot, misfit, variance, rough)

    def _look_up(self, places: list[int]) -> tuple[list[int], list[int]]:
        """The shape, and its slope for each node, on straight lines between the nodes."""
        shape, slope = [], []
        for place in places:
            node, part = place >> NODE_SHIFT, place << 8 - NODE_SHIFT & 255
            before, low, high, after = self._shape[node - 1 : node + 3]
            shape.append(low + ((high - low) * part >> 8))
            slope.append(high - before + ((after - low - high + before) * part >> 8) >> 1)
        return shape, slope

    def _solve(self, seen: list[int], shape: list[int], slope: list[int]) -> tuple[int, int, int]:
        """How much of the shape and of its slope was seen, and how well that fixes the time."""
        weight, overlap = max(_dot(shape, shape), 1), _dot(shape, slope)
        matched, share = _dot(shape, seen), _divide(overlap, weight)
        sharpness = max(_dot(slope, slope) - (overlap * share >> 8), 8)
        lead = _divide(_dot(slope, seen) - (matched * share >> 8), sharpness)
        size = _divide(matched - (overlap * lead >> 8), weight)
        return clamp(size, _ONE // 4, 2 * _ONE), lead, sharpness

    def _learn(self, places: list[int], left: list[int]) -> None:
        pace = 1 if self._beats < rhythm.FIRST_BEATS else 3
        self._beats = min(self._beats + 1, rhythm.FIRST_BEATS)
        for place, each in reversed(list(zip(places, left, strict=True))):
            node, part = place >> NODE_SHIFT, place << 8 - NODE_SHIFT & 255
            lesson = (
                clamp(each, -rhythm.LARGEST_LESSON, rhythm.LARGEST_LESSON) + 2 * pace - 1 >> pace
            )
            upper = lesson * part + 128 >> 8
            for index, step in ((node, lesson - upper), (node + 1, upper)):
                self._shape[index] = clamp(self._shape[index] + step, -SHAPE_LIMIT, SHAPE_LIMIT)
