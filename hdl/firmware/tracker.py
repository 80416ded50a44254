"""The microprogram of `tracked` mode. `docs/tracker.md` walks through it."""

from functools import reduce

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.assembler import Program
from sparsebeat.hdl.firmware.common import RECENT, Span, publish
from sparsebeat.hdl.firmware.expressions import INDEX, Expr, Table, Test, Word
from sparsebeat.hdl.firmware.ports import SPECTRUM
from sparsebeat.hdl.firmware.tracked_spo2 import TrackedSpo2
from sparsebeat.spec import tracking, widths
from sparsebeat.spec.codes import Reason
from sparsebeat.spec.rates import BINS, SPAN_HOPS
from sparsebeat.spec.tracking import REACH

_PULSE, _AXES = 0, (1, 2, 3)
"""Rows of the bank, and channels of the window memory."""


class TrackerProgram:
    """Runs once for each bank. The multiplier is the MAC array's: no `scale` during a spectrum."""

    def __init__(self, *, oximetry: bool) -> None:
        self.program = p = Program()
        self._scores = Table(p.table(BINS + 2 * REACH).address + REACH)
        self._carried, self._mask = p.table(BINS), p.table(BINS)
        self._evidence = p.table(BINS)
        self._filtered = self._evidence  # needed only before the spectra
        self._entries, self._energy = Span(p), Span(p)
        self._hops, self._dark, self._saturated, self._boost, self._gain = p.words(5)
        self._moving, self._lively, self._thin, self._best, self._peak, self._hr = p.words(6)
        self._steadiness, self._reason, self._magnitude, self._sixty_four = p.words(4)
        self._depth, self._harmonic, self._rise, self._fall, self._jump, self._smoothing = p.words(
            6
        )
        self._oximetry = TrackedSpo2(p) if oximetry else None

        p.sleep()
        self._initialise()
        with p.forever() as next_bank:
            self._condition()
            with p.when(p.set(self._hops, (self._hops + 1).at_most(SPAN_HOPS)) < SPAN_HOPS):
                p.set(ports.ADVICE, self._boost)
                p.set(ports.RESULT, Reason.STARTING << 12)
                p.sleep()
                p.jump(next_bank)
            if self._oximetry:
                self._oximetry.analyse()
            self._mask_motion()
            self._choose_regime()
            p.set(ports.ANALYSE, _PULSE)
            self._carry_scores()
            p.sleep()
            self._weigh_evidence()
            self._refine()
            confidence = self._judge()
            if self._oximetry:
                doubt = (confidence - tracking.SPO2_CONFIDENCE).at_most(0) | self._moving
                self._oximetry.report(self._peak, self._entries.total, self._magnitude, doubt)
            publish(p, self._hr, self._reason, confidence)
            p.sleep()

    def _initialise(self) -> None:
        p = self.program
        p.clear_ram()
        with p.repeat(REACH):
            for padding in (-REACH, BINS):
                p.set(self._scores.at(padding), -4000)
        p.set(self._steadiness, 4 * tracking.STEADY_FOR_CR30)
        p.set(self._sixty_four, 64 << 8)

    def _condition(self) -> None:
        """Detrends this hop's entries, scales them by their own magnitude, and clips them."""
        p = self.program
        output, total, clipped = p.words(3)
        p.clear(total)
        with p.repeat(ports.COUNT):
            p.set(output, (ports.row(_PULSE).at() + output).scale(ports.LEAK))
            p.set(total, abs(p.set(self._filtered.at(), output)) + total)
        p.set(self._magnitude, (total // ports.COUNT).at_least(tracking.MAGNITUDE_FLOOR))
        p.set(total, 1 << tracking.MAGNITUDE_SHIFT)
        p.set(self._gain, total // self._magnitude)
        with p.repeat(ports.COUNT):
            scaled = self._filtered.at().scale(self._gain) >> 4
            p.set(clipped, scaled.at_most(tracking.CLIP).at_least(-tracking.CLIP))
            p.set(ports.row(_PULSE).at(), clipped)
            self._energy.add(clipped.scale(clipped))
        self._energy.close()
        self._entries.add(ports.COUNT)
        self._entries.close()

        with p.when(ports.ACCEL):
            for axis in _AXES:
                baseline, values = p.word(), ports.row(axis)
                with p.when(self._hops.equals(0)):
                    p.set(baseline, values[0])
                with p.repeat(ports.COUNT):
                    p.set(values.at(), p.set(total, values.at() - baseline) >> 4)
                    p.set(baseline, (total >> ports.ACCEL_LEAK) + baseline)
        if self._oximetry:
            self._oximetry.condition(self._filtered, self._gain)

        p.set(self._dark, (self._dark << 1 | ports.DARK) & RECENT)
        p.set(self._saturated, (self._saturated << 1 | ports.SATURATED) & RECENT)
        # The advice word has the boost in bit 1.
        limit = p.set(total, tracking.BOOST_BELOW)
        with p.when(self._boost):
            p.set(limit, tracking.BOOST_UNTIL)
        p.set(self._boost, self._magnitude - limit >> widths.TRACKER_WORD - 2 & 2)

    def _mask_motion(self) -> None:
        p, mask = self.program, self._mask.at()
        floor, top, axis = p.words(3)
        p.clear(self._moving)
        with p.when(ports.ACCEL):
            p.set(ports.ANALYSE, p.set(axis, _AXES[0]))
            p.set(floor, (self._entries.total.log() << 1) + tracking.MASK_FLOOR)
            with p.repeat(BINS):
                p.set(mask, 0)
            next_axis = p.mark()
            p.sleep()
            with p.when(p.set(top, ports.PEAK_POWER.log()) - tracking.MOVING > floor):
                p.set(self._moving, 1)
            p.set(top, top.at_least(floor) - tracking.MASK_DEPTH)
            with p.repeat(BINS):
                p.set(mask, (SPECTRUM.at().log() - top).at_least(mask))
            with p.when(axis < _AXES[-1]):
                p.set(ports.ANALYSE, p.set(axis, axis + 1))
                p.jump(next_axis)

    def _choose_regime(self) -> None:
        p = self.program
        words = (self._depth, self._harmonic, self._rise, self._fall, self._jump, self._smoothing)

        def adopt(regime: tracking.Regime) -> None:
            for word, value in zip(words, regime._replace(jump=-regime.jump), strict=True):
                p.set(word, value)

        p.set(self._thin, self._entries.total - tracking.DENSE_ENTRIES >> widths.TRACKER_WORD - 1)
        p.set(
            self._lively,
            (-self._moving & tracking.MOTION_HOPS).at_least(self._lively - 1).at_least(0),
        )
        with p.when(self._lively):
            adopt(tracking.MOTION)
        with p.otherwise():
            with p.when(self._thin):
                adopt(tracking.SPARSE)
            with p.otherwise():
                adopt(tracking.REST)

    def _carry_scores(self) -> None:
        """The transition half of a Viterbi step. It needs no spectrum, so it runs beside one."""
        p, scores = self.program, self._scores
        sides = []
        for unit, sign in ((self._rise, -1), (self._fall, 1)):
            # d² - (d - 1)² is 1, 3, 5, ...: each step closer pays the next of these.
            costs = [unit]
            for _ in range(REACH - 1):
                costs.append(p.let(costs[-1] + unit + unit))
            best: Expr = scores.at(sign * REACH) - costs[-1]
            for move in reversed(range(1, REACH)):
                best = best.at_least(scores.at(sign * move)) - costs[move - 1]
            sides.append(best)
        with p.repeat(BINS):
            arrived = sides[0].at_least(sides[1]).at_least(scores.at())
            p.set(self._carried.at(), (arrived - self._best).at_least(self._jump))

    def _weigh_evidence(self) -> None:
        p, evidence = self.program, self._evidence.at()
        top, key = p.words(2)
        with p.when(self._lively):
            p.set(top, -4000)
            with p.repeat(BINS):
                masked = SPECTRUM.at().log() - self._mask.at().scale(tracking.MASK_WEIGHT)
                p.set(top, p.set(evidence, masked).at_least(top))
            p.set(top, top - self._depth)
            with p.repeat(BINS):
                p.set(evidence, (evidence - top).at_least(0))
        with p.otherwise():
            p.set(top, ports.PEAK_POWER.log() - self._depth)
            with p.repeat(BINS):
                p.set(evidence, (SPECTRUM.at().log() - top).at_least(0))
        self._support_by_harmonics()

        # The largest of 64·score - bin names the best score and its lowest bin at once.
        p.set(key, -4000)
        with p.repeat(BINS):
            score = p.set(self._scores.at(), self._carried.at() + evidence)
            p.set(key, (score.scale(self._sixty_four) - INDEX).at_least(key))
        p.set(self._best, key + (BINS - 1) >> 6)
        p.set(self._peak, -key & BINS - 1)

    def _support_by_harmonics(self) -> None:
        """Adds to the carried scores, so that every bin sees the evidence as it was."""
        p, own, carried = self.program, self._evidence.at(), self._carried.at()
        second = self._evidence.at(tracking.HARMONIC_OFFSET, stride=2)
        third = self._evidence.at(tracking.THIRD_OFFSET, stride=3)
        with p.repeat(tracking.HARMONIC_BINS):
            p.set(carried, own.at_most(second).scale(self._harmonic) + carried)
        with p.when(self._at_rest()), p.repeat(tracking.THIRD_BINS):
            lift = (third - own + tracking.THIRD_LIFT).at_most(third - second << 1).at_most(own)
            p.set(carried, lift.at_least(0) + carried)

    def _at_rest(self) -> Test:
        return (self._lively | self._thin).equals(0)

    def _refine(self) -> None:
        p, peak = self.program, self._peak
        position, total, moment, below, top, above = p.words(6)
        with p.when(self._at_rest(), peak >= REACH, peak < BINS - REACH):
            p.clear(total, moment)
            with p.repeat(p.set(position, peak + (REACH + 1)), first=peak - REACH):
                p.set(moment, p.set(total, (SPECTRUM.at() >> 7) + total) + moment)
            p.set(total, total + 1)
            p.set(position, (position << 5) - (moment + (REACH + 1) << 5) // total)
        with p.otherwise():
            p.index(peak)
            for word, offset in ((below, -1), (above, 1), (top, 0)):
                p.set(word, SPECTRUM.at(BINS + offset) >> 4)
            for edge, missing, other in ((0, below, above), (BINS - 1, above, below)):
                with p.when(peak.equals(edge)):
                    p.set(missing, (top >> 1) + top - other)
            bend = p.set(total, ((top << 1) - below - above).at_least(top >> 2) + 1)
            limit = p.set(moment, (bend >> 2) + bend + bend)
            # Four times the bend keeps the dividend positive, and adds 64 to the quotient.
            slope = (above - below).at_most(limit).at_least(-limit) + (bend << 2)
            p.set(position, (slope << 4) // bend + (peak - 2 << 5))
        change = p.set(
            total, position.scale(tracking.HR_PER_POSITION) + tracking.FLOOR_HR - self._hr
        )
        with p.when(abs(change) < tracking.SMOOTHING_REACH):
            p.set(change, change.scale(self._smoothing))
        p.set(self._hr, change + self._hr)

    def _judge(self) -> Word:
        """Sets the reason and the advice, and returns the confidence."""
        p, peak, entries = self.program, self._peak, self._entries.total
        quality, margin, steady = p.words(3)
        p.index(peak)
        p.set(quality, SPECTRUM.at())
        with p.when(peak < tracking.HARMONIC_BINS, self._moving.equals(0)):
            p.set(quality, SPECTRUM.at(tracking.HARMONIC_OFFSET, stride=2) + quality)
        whole = p.let((self._energy.total + entries).log() + entries.log() - tracking.PURE_TONE)
        p.set(quality, quality.log() - whole + (peak - tracking.DRIFT_BINS).at_most(0))
        p.set(
            steady,
            p.set(self._steadiness, quality - (self._steadiness >> 2) + self._steadiness) >> 2,
        )

        p.set(ports.ADVICE, self._boost)
        with p.when(self._moving):
            p.set(
                margin,
                (quality - tracking.QUALITY_IN_MOTION).at_most(
                    tracking.MASK_LIMIT - self._mask.at()
                ),
            )
            with p.when(self._thin):
                p.set(margin, margin.at_most(-1))
        with p.otherwise():
            p.set(margin, quality - tracking.QUALITY_AT_REST)
            with p.when(self._lively.equals(0), margin >= 0, steady >= tracking.STEADY_FOR_CR30):
                p.set(ports.ADVICE, self._boost | 1)
            with p.when(self._thin):
                p.set(margin, (steady - tracking.STEADY_WHEN_SPARSE).at_most(margin))
            with p.when(
                self._at_rest(), peak >= tracking.SPIKY_BINS.start, peak < tracking.SPIKY_BINS.stop
            ):
                p.set(margin, self._spiky_margin(whole).at_least(margin))

        p.set(self._reason, Reason.NONE)
        with p.when(margin < 0):
            p.set(self._reason, Reason.WEAK_PULSE - self._moving)
        confidence = p.set(
            margin, (margin * 3 + tracking.VALID_CONFIDENCE).at_least(0).at_most(100)
        )
        for recent, reason in (
            (self._saturated, Reason.SATURATED),
            (self._dark, Reason.NO_CONTACT),
        ):
            with p.when(recent):
                p.set(self._reason, reason)
                p.clear(confidence)
        return confidence

    def _spiky_margin(self, whole: Word) -> Expr:
        """With the index at the peak."""
        p, overtones = self.program, []
        for offset, stride, bins in (
            (tracking.HARMONIC_OFFSET, 2, 3),
            (tracking.THIRD_OFFSET, 3, 4),
        ):
            near: list[Expr] = [
                SPECTRUM.at(offset + step - 1, stride=stride) for step in range(bins)
            ]
            overtones.append(p.let(reduce(Expr.at_least, near)))
        second, third = overtones
        both = p.let((second + third).log())
        each = second.at_most(third).log() - whole - tracking.SPIKY_EACH
        excess = both - SPECTRUM.at().log() - tracking.SPIKY_EXCESS
        return each.at_most(excess).at_most(both - whole - tracking.SPIKY_OVERTONES)
