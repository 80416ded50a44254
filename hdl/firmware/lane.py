"""Detrending and scaling of one photodiode's hop."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import Expr, Table, Word
from sparsebeat.hdl.firmware.ports import Row
from sparsebeat.spec import tracking, widths

_GAIN_SHIFT = 4
"""Of a gain's twelve bits of fraction, those that `scale` leaves."""


def leaked(row: Row, output: Word) -> Expr:
    """The high-pass filter's next output, for the indexed sample."""
    return (ports.row(row).at() + output).scale(ports.LEAK, saturating=True)


class Lane:
    """Its words serve each photodiode in turn. `total` is a sum of magnitudes."""

    def __init__(self, p: Program) -> None:
        self.p = p
        self.mean, self.total, self.roughness, self._gain = p.words(4)

    @step
    def high_pass(self, row: Row, light: Table, skew: Word) -> None:
        p, output = self.p, self.p.word()
        p.clear(self.total, self.roughness)
        p.set(skew, skew - (skew >> tracking.SKEW_SHIFT))
        with p.repeat(ports.COUNT, most=widths.ROW):
            p.add(skew, ports.row(row).at().within(-1, 1))
            before = p.let(output)
            p.add(self.total, abs(p.set(light.at(), p.set(output, leaked(row, output)))))
            p.add(self.roughness, abs(output - before))
        p.set(self.roughness, self.roughness // ports.COUNT)

    @step
    def magnitude(self) -> None:
        """From `total`: the mean magnitude, and the gain that makes it 128."""
        p = self.p
        p.set(self.mean, (self.total // ports.COUNT).at_least(tracking.MAGNITUDE_FLOOR))
        p.set(self._gain, p.let(1 << tracking.MAGNITUDE_SHIFT) // self.mean)

    def scaled(self, sample: Expr, shift: int, limit: int) -> Expr:
        return (sample.scale(self._gain) >> (_GAIN_SHIFT + shift)).within(-limit, limit)
