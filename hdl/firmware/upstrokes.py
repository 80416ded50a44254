"""Finds the upstrokes of the pulse in compressed samples."""

from collections.abc import Callable

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.language.assembler import Label, Program, step
from sparsebeat.hdl.firmware.language.expressions import Word, flag
from sparsebeat.hdl.firmware.ports import Row
from sparsebeat.spec import rhythm, widths
from sparsebeat.spec.rhythm import HOP_TIME, KEPT_SAMPLES

_LAST_HEIGHT_SHARE = 90


class Upstrokes:
    """Sample n of the hop lies at `KEPT_SAMPLES` + n. No upstroke waits if its height is 0."""

    def __init__(self, p: Program) -> None:
        self.p = p
        self.times, self.volumes = (p.table(KEPT_SAMPLES + widths.ROW) for _ in range(2))
        self.height, self.period, self.passed_gap, self.passed_height = p.words(4)
        self.waiting_time, self.waiting_height, self._last, self._last_height = p.words(4)
        self._volume, self._trend, self.lean, self._turned, self._sample_count = p.words(5)
        self._steepest_rise, self._steepest_fall, self._time, self._change = p.words(4)
        self._rise, self._best, self._best_time, self._before_best, self._after_best = p.words(5)

    def initialise(self) -> None:
        self.p.set(self.period, rhythm.FIRST_PERIOD)

    @step
    def forget(self) -> None:
        self.p.clear(self.waiting_height, self._rise, self._best, self._change, self._time)

    @step
    def begin_hop(self, hop_time: Word, never: Word) -> None:
        p, place = self.p, self.p.let(0)
        again = p.loop(KEPT_SAMPLES)
        p.index(place + self._sample_count)
        time, volume = p.let(self.times.at() - hop_time), p.let(self.volumes.at())
        with p.when(self._sample_count.equals(0)):
            p.set(time, never)
        p.index(place)
        p.set(self.times.at(), time)
        p.set(self.volumes.at(), volume)
        p.jump(again, p.add(place, 1) < KEPT_SAMPLES)
        for moment in (self._last, self._best_time, self._time, self.waiting_time):
            p.set(moment, (moment - hop_time).at_least(never))
        p.clear(self._steepest_rise, self._steepest_fall, self._sample_count)
        p.clear(self.passed_gap, self.passed_height)

    @step
    def end_hop(self, steeper: Word) -> None:
        p = self.p
        p.set(self._sample_count, ports.COUNT)
        p.set(steeper, flag(self._steepest_rise + self._steepest_fall > 0))
        p.set(self.lean, ((steeper << 1) - 1 + self.lean).at_most(rhythm.LEANING))

    @step
    def turn(self, on_turn: Callable[[], None]) -> None:
        p = self.p
        with p.when(self.lean.equals(-rhythm.LEANING)):
            on_turn()
            p.clear(self.lean)
            p.set(self._turned, 1 - self._turned)

    @step
    def push(self, position: Word, time: Word, newest: Word) -> None:
        """Sets the sample's time, and its change above the trend."""
        p = self.p
        p.index(position)
        p.set(self.times.at(KEPT_SAMPLES), p.set(time, ports.row(Row.SLOTS).at() << 1))
        change = p.let(ports.row(Row.PULSE).at() >> 2)
        with p.when(self._turned.equals(0)):
            p.set(change, -change)
        p.add(self._volume, change - (self._volume >> rhythm.VOLUME_LEAK_SHIFT))
        p.set(self.volumes.at(KEPT_SAMPLES), self._volume)
        p.add(self._trend, p.set(change, change - (self._trend >> rhythm.TREND_SHIFT)))
        p.set(self._steepest_rise, change.at_least(self._steepest_rise))
        p.set(self._steepest_fall, change.at_most(self._steepest_fall))
        p.set(newest, change.at_least(0))

    @step
    def follow(self, time: Word, change: Word, irregular: Word) -> None:
        p = self.p
        with p.when(self._after_best < 0):
            p.set(self._after_best, change)
        with p.when(change > self._best):
            p.set(self._best, change)
            p.set(self._best_time, (time + self._time) >> 1)
            p.set(self._before_best, self._change)
            p.set(self._after_best, -1)
        p.set(self._time, time)
        with p.when(p.set(self._change, change)):
            p.set(self._rise, (change + self._rise).at_most(rhythm.TALLEST))
        with p.otherwise(), p.when(self._rise):
            p.at_most(widths.ROW // 2)  # a rise takes a sample, and so does its end
            self._judge(irregular)
            p.clear(self._rise, self._best)

    @step
    def _judge(self, irregular: Word) -> None:
        p, rise, height, period = self.p, self._rise, self.height, self.period
        take, done = Label(), Label()
        with p.when(self.waiting_height):
            p.jump(take, rise > (self.waiting_height >> 2) + self.waiting_height)
            p.jump(done)
        gap = p.let(self._best_time - self._last)
        with p.when(gap > (period >> 1) + period + rhythm.AFTER):
            p.set(height, height - (height >> 2))
        usual = (self._last_height - height).at_most(0).scale(_LAST_HEIGHT_SHARE) + height
        needed = p.let(usual.scale(self._share(gap, irregular)))
        with p.when(
            gap >= rhythm.REFRACTORY, rise > ports.NOISE.scale(rhythm.LEAST_RISE).at_least(needed)
        ):
            p.at_most(rhythm.MOST_BEATS + 1)  # each one waits until it has been timed
            p.add(height, ((height << 1) + 128).at_most(p.let(rise - height)) >> 2)
            p.add(period, (gap.within(0, HOP_TIME) - period) >> 3)
            p.jump(take)
        with p.when(rise > self.passed_height):
            p.set(self.passed_height, rise)
            p.set(self.passed_gap, gap)
        p.jump(done)
        p.mark(take)
        self._take()
        p.mark(done)

    def _share(self, gap: Word, irregular: Word) -> Word:
        p, (share,) = self.p, self.p.locals(1)

        def choose(shares: rhythm.Shares) -> None:
            p.set(share, shares.due)
            if shares.early != shares.due:
                with p.when(gap < self.period.scale(rhythm.EARLY)):
                    p.set(share, shares.early)
            with p.when(gap < shares.notch_time):
                p.set(share, shares.notched)

        with p.when(irregular):
            choose(rhythm.IRREGULAR_SHARES)
        with p.otherwise():
            choose(rhythm.USUAL_SHARES)
        return share

    @step
    def _take(self) -> None:
        p = self.p
        total = p.let(self._before_best + self._best + self._after_best)
        lateness = (((self._after_best << 1) + self._best) << 7) // total
        time = lateness.scale(2 * rhythm.USUAL_GAP) + self._best_time - rhythm.USUAL_GAP
        p.set(self._last, p.set(self.waiting_time, time))
        p.set(self._last_height, p.set(self.waiting_height, self._rise))
