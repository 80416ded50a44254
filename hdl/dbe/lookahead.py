"""Tells an external sensor's driver how long it may wait, and when it may shut the part down."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.dbe.pattern import marked
from sparsebeat.spec import light
from sparsebeat.spec.patterns import Slots
from sparsebeat.spec.rates import HOP_SLOTS

_PART = (light.PROBE_SLOTS - 1).bit_length()
_HOP = (HOP_SLOTS - 1).bit_length()


class Lookahead(wiring.Component):
    """Searches the hop for its next sampled slot, at one slot a cycle.

    `idle_slots` is never too large, and is exact one slot after a search began. The next hop's
    pattern is not known before this hop ends, so the count stops there.

    While the LEDs are idle, `sensor_on` is high only in the eighth of a hop before a probe, or
    before measuring resumes. It then stays high, because a hop may begin with a sample.
    """

    def __init__(self, time: wiring.PureInterface, own: Slots | None) -> None:
        self._time, self._own = time, own
        super().__init__(
            {
                "ratio": In(2),
                "resting": In(1),
                "probes": In(HOP_SLOTS // light.PROBE_SLOTS),  # a bit for each part of this hop
                "powered": In(1),
                "idle_slots": Out(range(HOP_SLOTS + 1)),
                "sensor_on": Out(1),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, time = Module(), self._time
        ahead = Signal(range(HOP_SLOTS + 1))
        slot, place = time.slot[:_HOP], ahead[:_HOP]
        probed = self.probes.bit_select(place[_PART:], 1) & place[:_PART].all()
        in_window = time.slot[_HOP] << _HOP | place
        sampled = Mux(self.resting, probed, marked(self.ratio, in_window, self._own))
        searching = time.active & (ahead != HOP_SLOTS) & ((ahead <= slot) | ~sampled)
        m.d.comb += [
            self.idle_slots.eq(ahead - slot),
            self.sensor_on.eq(time.active & self.powered),
            self.awake.eq(searching | time.hop_end),
        ]
        with m.If(time.hop_end):
            m.d.sync += ahead.eq(0)
        with m.Elif(searching):
            m.d.sync += ahead.eq(ahead + 1)
        return m
