"""The core with its own clock and reset pins, as the Verilog has it."""

from amaranth import ClockDomain, Module, Mux
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In

from sparsebeat.hdl.core import Core
from sparsebeat.hdl.lib.technology import Asic, in_test_mode, self_test
from sparsebeat.hdl.ports import expose


class Top(wiring.Component):
    """`rst_n` may fall and rise at any time; the core leaves reset on an edge of `clk`.

    On a system bus it is that bus's reset, which rises with the clock, and is used as it is.
    An ASIC build also enters reset without a clock. An FPGA build needs one edge for that.
    """

    def __init__(self, core: Core, *, test_access: bool = False) -> None:
        self._core = core
        members = {"clk": In(1), "rst_n": In(1, init=1)} | dict(core.signature.members)
        # OpenSTA cannot read a netlist whose ports are declared signed.
        members |= {
            n: In(len(getattr(core, n))) for n in members if n in ("acc_x", "acc_y", "acc_z")
        }
        if test_access:
            members |= {
                "test_enable": In(1),  # opens every clock gate
                "test_mode": In(1),  # `rst_n` alone resets, and reaches every flip-flop directly
            }
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = domain = ClockDomain(async_reset=isinstance(platform, Asic), local=True)
        m.d.comb += [domain.clk.eq(self.clk), domain.rst.eq(~self.rst_n)]
        if not self._core.config.on_system_bus:
            m.domains.released = released = ClockDomain(local=True)
            m.submodules.reset = cdc.ResetSynchronizer(~self.rst_n, domain="released")
            m.d.comb += [
                released.clk.eq(self.clk),
                domain.rst.eq(Mux(in_test_mode(platform), ~self.rst_n, released.rst)),
            ]
        if isinstance(platform, Asic) and platform.test_access:
            m.d.comb += platform.test_enable.eq(self.test_enable)
            m.d.comb += platform.test_mode.eq(self.test_mode)
        m.submodules.core = self._core
        expose(m, self, self._core)
        if test := self_test(platform):
            test.clock = self.clk
            m.submodules.self_test = test
        return m
