"""Put the core into another Amaranth design, on a clock domain of its own."""

from amaranth import ClockDomain, DomainRenamer, Module
from amaranth.back import verilog
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

import sparsebeat

PINS = {"spi_sck": In(1), "spi_cs_n": In(1), "spi_mosi": In(1), "spi_miso": Out(1), "irq": Out(1)}


class Watch(wiring.Component):
    """A heart-rate block whose samples come from the host."""

    def __init__(self) -> None:
        super().__init__({"crystal": In(1), "reset": In(1)} | PINS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.slow = slow = ClockDomain(local=True)
        m.d.comb += [slow.clk.eq(self.crystal), slow.rst.eq(self.reset)]
        core = sparsebeat.Core("hr")
        m.submodules.core = DomainRenamer("slow")(core)
        for name, member in PINS.items():
            ours, its = getattr(self, name), getattr(core, name)
            m.d.comb += its.eq(ours) if member.flow == In else ours.eq(its)
        return m


print(f"{verilog.convert(Watch(), name='watch').count('endmodule')} modules")
