"""The rate that the beats give, and when it takes the place of the tracker's."""

from typing import NamedTuple

from sparsebeat.hdl.firmware.common import Span
from sparsebeat.hdl.firmware.language.assembler import Label, Program, step
from sparsebeat.hdl.firmware.language.expressions import Word
from sparsebeat.hdl.firmware.template import Beat
from sparsebeat.hdl.firmware.upstrokes import Upstrokes
from sparsebeat.spec import rhythm, tracking
from sparsebeat.spec.codes import Reason


class Estimate(NamedTuple):
    hr: Word
    reason: Word
    confidence: Word


class CrossCheck:
    def __init__(self, p: Program, upstrokes: Upstrokes) -> None:
        self.p, self._upstrokes = p, upstrokes
        self._quarters, self._time, self._doubts = (Span(p) for _ in range(3))
        self._interval, self._height, self._even, self._clear, self._hr = p.words(5)

    def interrupt(self) -> None:
        self.p.clear(self._even, self._clear)

    @step
    def take(self, beat: Beat, interval: Word) -> None:
        p, period = self.p, self._upstrokes.period
        self._time.add(interval)
        self._quarters.add(4)
        with p.when(period.scale(rhythm.LONG) < interval):
            self._quarters.add(1)
            self._doubts.add(1)
        with p.when(period.scale(rhythm.LONGER) < interval):
            self._quarters.add(2)
        clearer = p.let((self._clear + 1).at_most(rhythm.CLEAR_BEATS))
        p.clear(self._clear)
        with p.when((self._upstrokes.height >> 1) > beat.height):
            self._doubts.add(1)
            with p.when(period.scale(rhythm.EARLY) < interval):
                self._quarters.add(-1)
                self._doubts.add(1)
        with p.otherwise(), p.when(beat.rough.equals(0)):
            shorter = p.let(interval.at_most(self._interval))
            with p.when(
                shorter >= rhythm.PAST_NOTCH,
                (interval + self._interval - shorter) <= p.let(shorter.scale(rhythm.DROPPED)),
            ):
                p.set(self._clear, clearer)
        longer = p.let((self._even + 1).at_most(rhythm.EVEN_BEATS))
        p.clear(self._even)
        with p.when(
            abs(interval - self._interval) <= p.let(interval.scale(rhythm.EVEN_STEP)),
            abs(beat.height - self._height) <= p.let(beat.height.scale(rhythm.EVEN_HEIGHT)),
            beat.rough.equals(0),
        ):
            p.set(self._even, longer)
            p.set(self._clear, clearer)
        p.set(self._interval, interval)
        p.set(self._height, beat.height)

    @step
    def give(self, estimate: Estimate, irregular: Word) -> None:
        p, agreed, done = self.p, Label(), Label()
        quarters, time, doubts = (
            span.close(fading=True) for span in (self._quarters, self._time, self._doubts)
        )
        self._look_between()
        p.jump(done, time < rhythm.LEAST_SPAN)
        with p.when(estimate.reason):
            p.jump(done, ~estimate.reason.equals(Reason.WEAK_PULSE))
        sixtieths = (quarters << 4).scale(60 << 4) << 8
        hr = p.let((sixtieths // (time >> 6)).at_most(tracking.CEILING_HR))
        change = p.let(abs(hr - self._hr))
        p.set(self._hr, hr)
        with p.when(irregular):
            p.jump(agreed, doubts <= rhythm.MOST_DOUBTS)
            self._replace(estimate, hr, Reason.WEAK_PULSE, rhythm.DOUBTED_CONFIDENCE)
            p.jump(done)
        with p.when(estimate.reason.equals(0)):
            with p.when(self._even.equals(rhythm.EVEN_BEATS)):
                slack = p.let(estimate.hr.scale(rhythm.MULTIPLE_SLACK))
                for each in rhythm.MULTIPLES:
                    p.jump(agreed, abs(hr.scale(each) - estimate.hr) < slack)
            p.jump(done, estimate.hr >= rhythm.SLOW_HR)
            p.jump(done, estimate.hr.scale(rhythm.MORE_BEATS) >= hr)
        p.jump(done, self._upstrokes.lean < rhythm.LEAST_LEAN)
        with p.when(self._clear.equals(rhythm.CLEAR_BEATS)):
            p.jump(agreed, hr.scale(rhythm.STEADY) >= change)
        with p.when(estimate.reason.equals(0)):
            self._replace(estimate, estimate.hr, Reason.WEAK_PULSE, rhythm.DOUBTED_CONFIDENCE)
        p.jump(done)
        p.mark(agreed)
        self._replace(estimate, hr, Reason.NONE, rhythm.BEATS_CONFIDENCE)
        p.mark(done)

    def _replace(self, estimate: Estimate, hr: Word, reason: Reason, confidence: int) -> None:
        self.p.set(estimate.hr, hr)
        self.p.set(estimate.reason, reason)
        self.p.set(estimate.confidence, confidence)

    @step
    def _look_between(self) -> None:
        p, upstrokes = self.p, self._upstrokes
        reach = p.let(upstrokes.period.scale(rhythm.MIDWAY))
        with p.when(
            abs(upstrokes.passed_gap - (upstrokes.period >> 1)) < reach,
            upstrokes.height.scale(rhythm.FAINT_WAVE) < upstrokes.passed_height,
        ):
            p.clear(self._even, self._clear)
