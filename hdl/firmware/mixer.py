"""Sums the photodiodes' signals, each weighted by how much of the pulse it holds."""

import operator
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import INDEX, Expr, Table, Word, flag, only_if
from sparsebeat.hdl.firmware.language.isa import SCALE_SHIFT
from sparsebeat.hdl.firmware.ports import Channel
from sparsebeat.spec import photodiodes as spec
from sparsebeat.spec import tracking, widths
from sparsebeat.spec.rates import SPAN_HOPS

_ONE = 1 << SCALE_SHIFT


class Measures(NamedTuple):
    """The conditioner's words. They describe each photodiode in turn, and at last the lead."""

    magnitude: Word
    pulse_magnitude: Word
    roughness: Word


def _over(value: Expr, divisor: Expr) -> Expr:
    """Their ratio in 1/256."""
    return (value << SCALE_SHIFT) // divisor


class Mixer:
    def __init__(self, p: Program, count: int, measures: Measures) -> None:
        self.p, self.count, self._measures = p, count, measures
        self.lead, self.new_lead, self.solo_hops, self.strength, self._lead_before = p.words(5)
        self._amplitudes, self._weights, self._present, self._sizes = (
            p.table(count) for _ in range(4)
        )
        self._kept = {measure: p.table(count) for measure in measures}

    def initialise(self) -> None:
        self.p.set(self._amplitudes[0], spec.FIRST_AMPLITUDE)

    def restart(self, lead: Expr) -> None:
        self.p.set(self.lead, lead)
        self.p.call(self._restart)

    @step
    def _restart(self) -> None:
        p = self.p
        p.clear(*(self._amplitudes[number] for number in range(self.count)))
        p.index(self.lead)
        p.set(self._amplitudes.at(), spec.FIRST_AMPLITUDE)
        p.set(self.solo_hops, SPAN_HOPS)

    def note_presence(self, number: int, total: Word) -> None:
        """`total` is the sum of the filtered signal's magnitudes."""
        self.p.set(self._present[number], flag(total >= ports.COUNT * spec.LEAST_MAGNITUDE))

    def keep(self, number: int, light: Table, pulse: Expr) -> None:
        """Replaces a photodiode's samples by `pulse`, which also goes to its own channel."""
        p, size = self.p, self._sizes[number]
        for measure, table in self._kept.items():
            p.set(table[number], measure)
        p.set(size, 1)
        with p.repeat(ports.COUNT, most=widths.ROW):
            p.set(ports.lane(number).at(), p.set(light.at(), pulse))
            p.add(size, abs(light.at()))

    @step
    def mix(self, lights: Sequence[Table]) -> None:
        p, total = self.p, lights[0].at()
        p.set(self.solo_hops, (self.solo_hops - 1).at_least(0))
        self._weigh()
        p.set(self.new_lead, self.lead - self._lead_before)
        p.set(self._lead_before, self.lead)
        size = p.let(1)
        with p.repeat(ports.COUNT, most=widths.ROW):
            for number, light in enumerate(lights):
                part = light.at().scale(self._weights[number])
                p.set(total, part + total if number else part)
            p.add(size, abs(total))
        p.index(self.lead)
        for measure, table in self._kept.items():
            p.set(measure, table.at())
        gain = p.let(_over(self._sizes.at(), size).at_most(spec.LARGEST_GAIN))
        with p.repeat(ports.COUNT, most=widths.ROW):
            pulse = total.scale(gain).within(-tracking.CLIP, tracking.CLIP)
            p.set(ports.channel(Channel.PULSE).at(), pulse)

        magnitude, largest, summed = self._measures.pulse_magnitude, p.let(0), p.let(0)
        with p.repeat(self.count):
            own_gain = _over(magnitude, self._kept[magnitude].at()).at_most(spec.LARGEST_NOISE)
            noise = p.let(abs(self._weights.at()).scale(p.let(own_gain)))
            p.add(summed, noise)
            p.set(largest, largest.at_least(noise))
        length = (summed - largest).scale(spec.MINOR_SHARE) + largest
        noise = p.let(length.scale(gain).within(spec.LEAST_NOISE, _ONE))
        p.set(self.strength, _over(magnitude, noise))

    @step
    def _weigh(self) -> None:
        p, amplitude, present = self.p, self._amplitudes.at(), self._present
        any_present = p.let(reduce(operator.or_, map(present.__getitem__, range(self.count))))
        top, strongest, first_present = p.let(0), p.let(0), p.let(0)
        with p.repeat(self.count):
            with p.when(any_present):
                p.set(amplitude, only_if(present.at(), amplitude))
            with p.when(abs(amplitude) > top):
                p.set(top, abs(amplitude))
                p.set(strongest, INDEX)
        with p.when(top.equals(0)):
            for number in reversed(range(self.count)):
                with p.when(present[number]):
                    p.set(first_present, number)
            self.restart(first_present)
            p.set(top, spec.FIRST_AMPLITUDE)

        highest_cut = p.let((top - 1) - (top >> 3))
        cut = p.let(top.scale(spec.CUT).at_least(spec.NOISE_AMPLITUDE).at_most(highest_cut))
        span, weight = p.let(top - cut), self._weights.at()
        with p.repeat(self.count):
            p.set(weight, _over((abs(amplitude) - cut).at_least(0), span))
            with p.when(amplitude < 0):
                p.set(weight, -weight)
        p.index(self.lead)
        with p.when(abs(weight) < spec.LEAD_STAYS):
            p.set(self.lead, strongest)
        with p.when(abs(self._weights[0]) >= spec.FIRST_LEADS):
            p.clear(self.lead)

    @step
    def adapt(self, terms: Sequence[Table], sample_count: Word, shift: Word) -> None:
        """`terms` has the photodiodes' cosine terms at the tracked bin, and their sine terms."""
        p = self.p
        gain, totals = p.let(p.let(spec.AMPLITUDE_GAIN) // sample_count), [p.let(0) for _ in terms]
        with p.repeat(self.count):
            for table, total in zip(terms, totals, strict=True):
                phasor = p.set(table.at(), table.at().scale(gain))
                p.add(total, phasor.scale(self._weights.at()))
        cosine, sine = (p.let(abs(total)) for total in totals)
        length = p.let(cosine.at_most(sine).scale(spec.MINOR_SHARE) + spec.LEAST_SUM)
        p.add(length, cosine.at_least(sine))
        inverse = p.let(p.let(1 << spec.INVERSE_SHIFT) // length)
        for total in totals:  # which becomes its direction
            p.set(total, total.scale(inverse) >> (spec.INVERSE_SHIFT - 2 * SCALE_SHIFT))
        with p.repeat(self.count):
            amplitude = self._amplitudes.at()
            in_phase = p.let(terms[0].at().scale(totals[0]))
            p.add(in_phase, terms[1].at().scale(totals[1]))
            p.add(amplitude, (in_phase - amplitude) >> shift)
