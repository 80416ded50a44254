"""Times a beat between its samples, by fitting the usual shape of the wearer's upstroke."""

from typing import NamedTuple

from sparsebeat.hdl.firmware.language.assembler import Label, Program, step
from sparsebeat.hdl.firmware.language.expressions import INDEX, Expr, Table, Word, flag
from sparsebeat.hdl.firmware.language.isa import SCALE_SHIFT
from sparsebeat.hdl.firmware.upstrokes import Upstrokes
from sparsebeat.spec import rhythm, widths
from sparsebeat.spec.rhythm import FIT_SAMPLES, MIDDLE_NODE, NODE_SHIFT, SHAPE_LIMIT

_ONE = 1 << SCALE_SHIFT
_MOST = FIT_SAMPLES[-1]
_MEAN_SHIFT = 12
_KEPT = rhythm.KEPT_SAMPLES + widths.ROW


class Beat(NamedTuple):
    time: Word
    height: Word
    foot: Word
    misfit: Word
    variance: Word
    rough: Word


class _Near(NamedTuple):
    """The samples of one fit, the newest first. `each` is 1 over their count."""

    number: Word
    each: Word
    places: Table
    seen: Table
    shape: Table
    slope: Table

    def mean(self, total: Word) -> Expr:
        return total.scale(self.each) >> (_MEAN_SHIFT - SCALE_SHIFT)


class Template:
    def __init__(self, p: Program, upstrokes: Upstrokes) -> None:
        self.p, self._upstrokes = p, upstrokes
        self._shape, self._beats = p.table(rhythm.NODES), p.word()
        self._numerator, self._denominator, self._quotient = p.words(3)

    def initialise(self) -> None:
        p = self.p
        p.clear(self._beats)
        with p.repeat(rhythm.NODES):
            node = p.let((INDEX - MIDDLE_NODE) << 4)
            edge = node.scale(rhythm.FIRST_STEEPNESS << 4).within(-_ONE, _ONE)
            p.set(self._shape.at(), edge - node.scale(rhythm.FIRST_DECAY << 4))

    def _over(self, numerator: Expr, denominator: Word) -> Word:
        self.p.set(self._numerator, numerator)
        self.p.set(self._denominator, denominator)
        self.p.call(self._divide)
        return self._quotient

    @step
    def _divide(self) -> None:
        p, size = self.p, abs(self._numerator).saturated() << SCALE_SHIFT
        p.set(self._quotient, (size // self._denominator).at_most(rhythm.LARGEST_QUOTIENT))
        with p.when(self._numerator < 0):
            p.set(self._quotient, -self._quotient)

    @step
    def fit(self, position: Word, steps: Word, beat: Beat, too_few: Label) -> None:
        """Of the upstroke that waits, whose samples end at this position."""
        p, upstrokes = self.p, self._upstrokes
        number, each = p.locals(2)
        near = _Near(number, each, *(p.local_table(_MOST) for _ in range(4)))
        origin, level, middle, size, lead, sharpness, moved = p.locals(7)
        self._gather(position, near)
        p.jump(too_few, near.number < FIT_SAMPLES[0])
        self._centre(near, origin, level)

        shift = p.let(0)
        again = p.loop(2)
        p.at_most(max(rhythm.MOST_BEATS, 2 * -(-rhythm.HOP_TIME // rhythm.HURRIED)))
        self._look_up(near, shift, middle)
        self._solve(near, size, lead, sharpness)
        p.set(moved, shift)
        limit = rhythm.LARGEST_SHIFT
        p.set(shift, shift - (self._over(lead, size) >> 1).within(-limit, limit))
        p.jump(again, p.add(steps, -1) > 0)

        self._learn(
            near, p.let(((_ONE - size) >> 3) + size), p.let((shift >> 2) + lead), moved, beat
        )
        p.set(beat.time, upstrokes.waiting_time + shift)
        p.set(beat.height, upstrokes.waiting_height.scale(size).at_most(rhythm.TALLEST))
        under = level - (middle + _ONE).scale(size)
        p.set(beat.foot, (under.scale(upstrokes.waiting_height) >> 1) + origin)
        variance = (beat.misfit.at_most(rhythm.LARGEST_VARIANCE) << 10) // sharpness
        p.set(beat.variance, variance.at_most(rhythm.LARGEST_VARIANCE))
        p.set(beat.rough, 1)
        with p.when(
            beat.misfit <= rhythm.ROUGH_MISFIT,
            abs(shift) <= rhythm.ROUGH_SHIFT,
            size >= rhythm.ROUGH_SIZE,
        ):
            p.clear(beat.rough)

    @step
    def _gather(self, position: Word, near: _Near) -> None:
        p, upstrokes, done = self.p, self._upstrokes, Label()
        p.clear(near.number)
        source = p.let(position + rhythm.KEPT_SAMPLES)
        again = p.loop(_KEPT)
        p.at_most(rhythm.MOST_BEATS * _MOST + _KEPT)  # no sample is skipped for two beats
        p.index(source)
        distance = p.let(upstrokes.times.at() - upstrokes.waiting_time)
        p.jump(done, distance < -rhythm.BEFORE)
        with p.when(distance < rhythm.AFTER):
            p.at_most(rhythm.MOST_BEATS * _MOST)
            volume = p.let(upstrokes.volumes.at())
            p.index(near.number)
            p.set(near.seen.at(), volume)
            p.set(near.places.at(), distance + (MIDDLE_NODE << NODE_SHIFT))
            p.jump(done, p.add(near.number, 1).equals(_MOST))
        p.jump(again, p.add(source, -1) >= 0)
        p.mark(done)

    @step
    def _centre(self, near: _Near, origin: Word, level: Word) -> None:
        p, seen = self.p, near.seen.at()
        p.clear(level)
        p.set(origin, near.seen[0])
        p.set(near.each, p.let(1 << _MEAN_SHIFT) // near.number)
        gain = p.let(p.let(1 << 21) // self._upstrokes.waiting_height.at_least(65))
        with p.repeat(near.number, most=_MOST):
            scaled = (seen - origin).scale(gain, saturating=True) >> 4
            p.add(level, p.set(seen, scaled.within(-SHAPE_LIMIT, SHAPE_LIMIT)))
        p.set(level, near.mean(level))
        with p.repeat(near.number, most=_MOST):
            p.set(seen, seen - level)

    def _at_node(self, place: Expr) -> Word:
        """Indexes the node before a place, and returns how far past it that lies."""
        held = self.p.let(place)
        self.p.index(held >> NODE_SHIFT)
        return self.p.let((held << (SCALE_SHIFT - NODE_SHIFT)) & (_ONE - 1))

    @step
    def _look_up(self, near: _Near, shift: Word, middle: Word) -> None:
        """Both are centred, and `middle` is what the shape lost by that."""
        p, (before, low, high, after) = self.p, (self._shape.at(n) for n in range(-1, 3))
        sample, tilt = p.let(0), p.let(0)
        p.clear(middle)
        p.index(sample)
        again = p.loop(_MOST)
        part = self._at_node(near.places.at() - shift)
        p.add(middle, shape := p.let((high - low).scale(part) + low))
        p.add(
            tilt, slope := p.let(((after - low - high + before).scale(part) + high - before) >> 1)
        )
        p.index(sample)
        p.set(near.shape.at(), shape)
        p.set(near.slope.at(), slope)
        p.index(p.add(sample, 1))
        p.jump(again, sample < near.number)
        p.set(middle, near.mean(middle))
        p.set(tilt, near.mean(tilt))
        with p.repeat(near.number, most=_MOST):
            p.set(near.shape.at(), near.shape.at() - middle)
            p.set(near.slope.at(), near.slope.at() - tilt)

    @step
    def _solve(self, near: _Near, size: Word, lead: Word, sharpness: Word) -> None:
        p, seen, shape, slope = self.p, near.seen.at(), near.shape.at(), near.slope.at()
        weight, overlap, matched = p.locals(3)
        p.clear(weight, overlap, matched, sharpness, lead)
        with p.repeat(near.number, most=_MOST):
            for total, first, second in (
                (weight, shape, shape),
                (overlap, shape, slope),
                (matched, shape, seen),
                (sharpness, slope, slope),
                (lead, slope, seen),
            ):
                p.add(total, first.scale(second))
        share = p.let(self._over(overlap, p.set(weight, weight.at_least(1))))
        p.set(sharpness, (sharpness - overlap.scale(share)).at_least(8))
        p.set(lead, self._over(lead - matched.scale(share), sharpness))
        p.set(size, self._over(matched - overlap.scale(lead), weight).within(_ONE // 4, 2 * _ONE))

    @step
    def _learn(self, near: _Near, size: Word, lead: Word, shift: Word, beat: Beat) -> None:
        """Also sums up the misfit."""
        p, limit = self.p, rhythm.LARGEST_LESSON
        pace = p.let((flag(self._beats >= rhythm.FIRST_BEATS) << 1) + 1)
        rounding = p.let((pace << 1) - 1)
        p.set(self._beats, (self._beats + 1).at_most(rhythm.FIRST_BEATS))
        sample = p.let(0)
        p.clear(beat.misfit)
        again = p.loop(_MOST)
        p.index(sample)
        fitted = p.let(near.shape.at().scale(size))
        left = p.let((near.seen.at() - (near.slope.at().scale(lead) + fitted)).within(-_ONE, _ONE))
        p.add(beat.misfit, (left << 4).scale(left))
        lesson = p.let((left.within(-limit, limit) + rounding) >> pace)
        upper = p.let(((self._at_node(near.places.at() - shift) << 1).scale(lesson) + 1) >> 1)
        for node, change in ((self._shape.at(), lesson - upper), (self._shape.at(1), upper)):
            p.set(node, (change + node).within(-SHAPE_LIMIT, SHAPE_LIMIT))
        p.jump(again, p.add(sample, 1) < near.number)
        p.set(beat.misfit, beat.misfit // (near.number - 3))
