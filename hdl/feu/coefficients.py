"""Sine and cosine coefficients from an integer phase."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.lib.arithmetic import weighted_sum
from sparsebeat.hdl.lib.technology import Rom, look_up
from sparsebeat.spec import tables, widths
from sparsebeat.spec.rates import BIN_STEPS, BINS, FIRST_BIN_STEPS

_PAIR = data.ArrayLayout(signed(widths.COEFFICIENT), 2)
_HALF_WAVE = tables.QUARTER_SINE + tables.QUARTER_SINE[::-1]
_SINE = _HALF_WAVE + tuple(-value for value in _HALF_WAVE)
_WAVES = [
    _PAIR.const([_SINE[(angle + tables.ANGLES // 4) % tables.ANGLES], sine]).as_bits()
    for angle, sine in enumerate(_SINE)
]


def taus_layout(macs: int) -> data.ArrayLayout:
    return data.ArrayLayout(widths.ANGLE - 2, macs // 2)


def factors_layout(macs: int) -> data.ArrayLayout:
    return data.ArrayLayout(signed(widths.COEFFICIENT), macs)


class Coefficients(wiring.Component):
    """Gives cos ω(t - τ) and sin ω(t - τ) for a bin to each two MACs, a cycle after `enable`.

    The phase is an integer product and only one wave is stored, on an ASIC a quarter of one: full
    matrices for every pattern would need 1.3 Mbit. Even outputs are cosines, odd ones sines.
    """

    def __init__(self, macs: int = 8, slot_bits: int = 10) -> None:
        super().__init__(
            {
                "enable": In(1),
                "slot": In(slot_bits),
                "lower": In(1),  # the bins of the breathing rate, which begin at half the frequency
                "group": In(range(2 * BINS // macs)),
                "taus": In(taus_layout(macs)),
                "waves": Out(factors_layout(macs)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, lanes = Module(), len(self.taus)
        per_bin = Signal(widths.PHASE_TURN)
        m.d.comb += per_bin.eq(weighted_sum(Const(BIN_STEPS), [self.slot, self.slot << 1]))
        group_weights = [
            per_bin << bit + (lanes - 1).bit_length() for bit in range(len(self.group))
        ]
        first = self.slot << FIRST_BIN_STEPS.bit_length() - 1
        phase = Mux(self.lower, first >> 1, first) + weighted_sum(self.group, group_weights)

        turns = [Signal(widths.PHASE_TURN, name=f"phase{lane}") for lane in range(lanes)]
        m.d.comb += turns[0].eq(phase)
        # Not a chain: its second adder would get the low bits of `per_bin` on both inputs, on which
        # nextpnr's iCE40 router can loop for ever.
        for lane in range(1, lanes):
            top_bit = lane.bit_length() - 1
            m.d.comb += turns[lane].eq(turns[lane - 2**top_bit] + (per_bin << top_bit))

        for lane, turn in enumerate(turns):
            m.submodules[f"waves{lane}"] = rom = Rom(
                contents=_WAVES, width=_PAIR.size, formula=_cosine_and_sine
            )
            m.d.comb += [
                rom.read.enable.eq(self.enable),
                rom.read.address.eq(turn[-widths.ANGLE :] - self.taus[lane]),
                Cat(self.waves[2 * lane], self.waves[2 * lane + 1]).eq(rom.read.data),
            ]
        return m


def _cosine_and_sine(m: Module, angle: Value) -> Value:
    return Cat(_sine(m, Cat(angle[:-2], ~angle[-2], angle[-2:].xor())), _sine(m, angle))


def _sine(m: Module, angle: Value) -> Value:
    position = Mux(angle[-2], ~angle[:-2], angle[:-2])
    magnitude = look_up(m, position, tables.QUARTER_SINE, widths.COEFFICIENT - 1)
    return Mux(angle[-1], -magnitude, magnitude)
