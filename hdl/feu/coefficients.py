"""Sine and cosine coefficients from an integer phase."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.lib.arithmetic import weighted_sum
from sparsebeat.hdl.lib.technology import look_up
from sparsebeat.spec import tables, widths
from sparsebeat.spec.rates import BIN_STEPS, BINS, FIRST_BIN_STEPS, LANES

TAUS = data.ArrayLayout(widths.ANGLE - 2, LANES)
COEFFICIENTS = data.ArrayLayout(signed(widths.COEFFICIENT), 2 * LANES)


class Coefficients(wiring.Component):
    """Gives cos ω(t - τ) and sin ω(t - τ) for four neighbouring bins, combinationally.

    The phase is an integer product and only a quarter wave is stored: full matrices for every
    pattern would need 1.3 Mbit. Even outputs are cosines, odd ones sines.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "slot": In(10),
                "group": In(range(BINS // LANES)),
                "taus": In(TAUS),
                "waves": Out(COEFFICIENTS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        per_bin = Signal(widths.PHASE_TURN)
        m.d.comb += per_bin.eq(weighted_sum(Const(BIN_STEPS), [self.slot, self.slot << 1]))
        group_weights = [
            per_bin << bit + (LANES - 1).bit_length() for bit in range(len(self.group))
        ]
        phase = (self.slot << FIRST_BIN_STEPS.bit_length() - 1) + weighted_sum(
            self.group, group_weights
        )

        for lane in range(LANES):
            turn = Signal(widths.PHASE_TURN, name=f"phase{lane}")
            angle = Signal(widths.ANGLE, name=f"angle{lane}")
            m.d.comb += [turn.eq(phase), angle.eq(turn[-widths.ANGLE :] - self.taus[lane])]
            m.d.comb += [
                self.waves[2 * lane].eq(_sine(m, Cat(angle[:-2], ~angle[-2], angle[-2:].xor()))),
                self.waves[2 * lane + 1].eq(_sine(m, angle)),
            ]
            phase = turn + per_bin
        return m


def _sine(m: Module, angle: Value) -> Value:
    position = Mux(angle[-2], ~angle[:-2], angle[:-2])
    magnitude = look_up(m, position, tables.QUARTER_SINE, widths.COEFFICIENT - 1)
    return Mux(angle[-1], -magnitude, magnitude)
