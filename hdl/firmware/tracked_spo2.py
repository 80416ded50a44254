"""The part of the tracker's microprogram that only the `full` profile has."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.assembler import Program
from sparsebeat.hdl.firmware.common import RECENT, Span
from sparsebeat.hdl.firmware.expressions import Expr, Table, Word
from sparsebeat.hdl.firmware.oximetry import Oximetry
from sparsebeat.hdl.firmware.ports import SPECTRUM
from sparsebeat.spec import beats, tracking
from sparsebeat.spec.rates import BINS

_RED_ROW = 4
_LINEAR = (4, 5)
"""The channels of the window memory that hold both lights unclipped."""


class TrackedSpo2:
    """SpO2 from the amplitudes of both lights at the tracked bin and at its second harmonic."""

    def __init__(self, p: Program) -> None:
        self._p, self._oximetry = p, Oximetry(p)
        self._powers = [p.table(BINS) for _ in _LINEAR]
        self._ambient, self._level_steps = Span(p), p.word()

    def condition(self, primary: Table, gain: Word) -> None:
        p, red = self._p, self._p.word()
        with p.when(ports.RED):
            with p.repeat(ports.COUNT):
                p.set(red, (ports.row(_RED_ROW).at() + red).scale(ports.LEAK))
                for light, channel in zip((primary.at(), red), _LINEAR, strict=True):
                    scaled = (light.scale(gain) >> 6).at_most(tracking.LINEAR_LIMIT)
                    p.set(ports.row(channel).at(), scaled.at_least(-tracking.LINEAR_LIMIT))
            self._ambient.add(ports.AMBIENT)
            self._ambient.close()
            p.set(self._level_steps, self._level_steps << 1 & RECENT >> 1)
            for level in (ports.PRIMARY_LEVEL, ports.RED_LEVEL):
                before = p.word()
                with p.when(abs(level - before) > level >> 3):
                    p.set(self._level_steps, self._level_steps | 1)
                p.set(before, level)

    def analyse(self) -> None:
        p = self._p
        with p.when(ports.RED):
            for channel, powers in zip(_LINEAR, self._powers, strict=True):
                p.set(ports.ANALYSE, channel)
                p.sleep()
                with p.repeat(BINS):
                    p.set(powers.at(), SPECTRUM.at())

    def report(self, peak: Word, entries: Word, magnitude: Word, doubt: Expr) -> None:
        p = self._p
        primary, red, steady = p.words(3)
        with p.when(ports.RED):
            for amplitude, powers in zip((primary, red), self._powers, strict=True):
                p.index(peak)
                p.set(amplitude, self._oximetry.square_root(powers.at() << 4))
                with p.when(peak < tracking.HARMONIC_BINS):
                    p.index(peak)
                    harmonic = powers.at(tracking.HARMONIC_OFFSET, stride=2)
                    p.set(amplitude, self._oximetry.square_root(harmonic << 4) + amplitude)
            p.clear(steady)
            with p.when(
                (doubt | self._level_steps).equals(0),
                self._ambient.total // entries <= magnitude >> 2,
            ):
                p.set(steady, beats.VALID)
            self._oximetry.report(primary, red, (ports.PRIMARY_LEVEL, ports.RED_LEVEL), steady)
