"""Cycles, slots and hops."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import TIME
from sparsebeat.hdl.lib.technology import add_gated
from sparsebeat.spec import widths
from sparsebeat.spec.rates import COMMIT_CYCLE


class _SlotCounter(wiring.Component):
    """Counts its own clock edges, so that it can be clocked once a slot."""

    def __init__(self) -> None:
        super().__init__({"count": Out(8 + widths.STAMP)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.sync += self.count.eq(self.count + 1)
        return m


class Timebase(wiring.Component):
    """Divides the clock to 128 slots a second, from the cycle after `run` rises.

    `load` asks for the pending settings at the start and at the end of each 4 s window, and
    `changed` turns the next cycle into a restart. `hold` stops time just before a slot's commit,
    when no LED can be on. `clear` marks a stop.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "run": In(1),
                "hold": In(1),
                "changed": In(1),
                "load": Out(1),
                "clear": Out(1),
                "time": Out(TIME),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        time = self.time
        slots = _SlotCounter()
        slot_end = Signal()
        add_gated(m, platform, "slots", slots, slot_end, clear=self.clear)
        start = self.run & ~time.active

        m.d.comb += [
            self.clear.eq(time.active & ~self.run),
            slot_end.eq(time.cycle.all()),
            time.slot.eq(slots.count),
            time.stamp.eq(slots.count[8:]),
            time.begin.eq(time.active & (time.cycle == 0)),
            time.commit.eq(time.cycle == COMMIT_CYCLE),
            time.hop_end.eq(Cat(slot_end, time.slot[:8]).all()),
            self.load.eq(start | time.hop_end & time.slot[8]),
        ]
        m.d.sync += [time.active.eq(self.run), time.restart.eq(start | self.load & self.changed)]
        with m.If(self.clear):
            m.d.sync += [time.cycle.eq(0), time.restart.eq(0)]
        with m.Elif(time.active & ~(self.hold & (time.cycle == COMMIT_CYCLE - 1))):
            m.d.sync += time.cycle.eq(time.cycle + 1)
        return m
