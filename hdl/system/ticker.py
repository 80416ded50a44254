"""Makes the core's cycles from a system clock."""

import math

from amaranth import Module, Mux, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.spec.config import Config
from sparsebeat.spec.rates import CLOCK_HZ, HURRIED_CLOCKS


class Ticker(wiring.Component):
    """`tick` ends each of the core's cycles, and `settled` follows it by a microsecond.

    The inner tick carries its remainder along, so it is exact on average and never a whole clock
    cycle early or late. An outside tick may be a pulse on this clock, or a wave on any other.
    While `hurry`, neither counts: a tick comes every four clocks, and is settled after one.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__({"outside": In(1), "hurry": In(1), "tick": Out(1), "settled": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, config = Module(), self._config
        assert config.clock_hz
        if config.outside_tick:
            level = Signal()
            before = Signal()
            m.submodules.tick_sync = cdc.FFSynchronizer(self.outside, level, reset_less=False)
            m.d.sync += [before.eq(level), self.tick.eq(level & ~before)]
        else:
            common = math.gcd(config.clock_hz, CLOCK_HZ)
            period, step = config.clock_hz // common, CLOCK_HZ // common
            left = Signal(range(-step, period))
            m.d.sync += [
                left.eq(left + Mux(left[-1], period - step, -step)),
                self.tick.eq(left[-1]),
            ]
        waiting = Signal(range(config.settling_cycles + 1))
        m.d.sync += waiting.eq(Mux(self.tick, config.settling_cycles, waiting - waiting.any()))
        m.d.comb += self.settled.eq(waiting == 1)
        clocks = Signal(range(HURRIED_CLOCKS))
        with m.If(self.hurry):
            m.d.sync += [clocks.eq(clocks + 1), self.tick.eq(clocks.all()), waiting.eq(self.tick)]
        return m
