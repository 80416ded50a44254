"""The core with its own clock and reset pins, as the Verilog has it."""

from amaranth import ClockDomain, Module
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In

from sparsebeat.hdl.core import Core
from sparsebeat.hdl.lib.technology import Asic


class Top(wiring.Component):
    """`rst_n` may fall and rise at any time; the core leaves reset on an edge of `clk`.

    An ASIC build also enters reset without a clock. An FPGA build needs one edge for that.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        super().__init__({"clk": In(1), "rst_n": In(1, init=1)} | dict(core.signature.members))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = domain = ClockDomain(async_reset=isinstance(platform, Asic), local=True)
        m.d.comb += domain.clk.eq(self.clk)
        m.submodules.reset = cdc.ResetSynchronizer(~self.rst_n)
        m.submodules.core = core = self._core
        for name, member in core.signature.members.items():
            inner, outer = getattr(core, name), getattr(self, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        return m
