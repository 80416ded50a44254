"""The ratio of ratios and the calibration curve, for either word width."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.assembler import Program
from sparsebeat.hdl.firmware.expressions import Expr, Operand, Word
from sparsebeat.spec import beats
from sparsebeat.spec.codes import Event


class Oximetry:
    def __init__(self, p: Program) -> None:
        self._p = p
        self._a, self._b, self._answer = p.words(3)

    def fraction(self, numerator: Expr, denominator: Operand) -> Word:
        """In 1/4096. The word holds until the next call."""
        self._p.set(self._a, numerator.at_least(0))
        self._p.set(self._b, denominator)
        self._p.call(self._divide)
        return self._answer

    def square_root(self, value: Expr) -> Word:
        self._p.set(self._a, value)
        self._p.call(self._root)
        return self._answer

    def _divide(self) -> None:
        p, numerator = self._p, self._a
        excess = p.set(self._answer, ((numerator.log() >> 4) - 10).at_least(0))
        denominator = p.set(self._b, (self._b >> excess).at_least(1))
        p.set(
            self._answer,
            ((numerator >> excess << beats.RATIO_FRACTION) // denominator).at_most(32_767),
        )

    def _root(self) -> None:
        p, value, root = self._p, self._a, self._answer
        p.set(self._b, 10 - (value.log() >> 5))
        p.set(root, 2048)
        p.set(root, root >> self._b)
        with p.repeat(3):
            p.set(root, (value // root + root >> 1).at_least(1))

    def report(self, primary: Word, red: Word, levels: tuple[Word, Word], steady: Word) -> None:
        """`steady` is 0 or `VALID`, and is spent."""
        p = self._p
        ratio = p.let(self.fraction(red, primary))
        p.set(ratio, (self.fraction(*levels).scale(ratio) >> 4).at_most(beats.RATIO_LIMIT))
        p.set(ports.event(Event.RATIO), ratio)
        with p.when((ratio - ports.RATIO_MIN | ports.RATIO_MAX - ratio) < 0):
            p.clear(steady)
        slope = (
            ((ports.CURVE_C.scale(ratio) >> 4) + ports.CURVE_B).at_most(32_767).at_least(-32_768)
        )
        percent = (
            ((slope.scale(ratio) >> 4) + ports.CURVE_A).at_least(0).at_most(beats.FULL_SATURATION)
        )
        p.set(ports.event(Event.SPO2), percent | steady)
