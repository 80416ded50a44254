"""The AXI4-Lite subordinate."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.host.bus import BUS, mapped
from sparsebeat.spec.registers import ADDRESS_BITS

AXI_LITE = wiring.Signature(
    {
        "awvalid": In(1),
        "awready": Out(1),
        "awaddr": In(ADDRESS_BITS),
        "wvalid": In(1),
        "wready": Out(1),
        "wdata": In(32),
        "wstrb": In(4),
        "bvalid": Out(1),
        "bready": In(1),
        "bresp": Out(2),
        "arvalid": In(1),
        "arready": Out(1),
        "araddr": In(ADDRESS_BITS),
        "rvalid": Out(1),
        "rready": In(1),
        "rdata": Out(32),
        "rresp": Out(2),
    }
)
OKAY, SLVERR = 0, 2


class AxiLiteTarget(wiring.Component):
    """One read and one write at a time. No output depends on an input within a cycle.

    A write is taken the cycle after its address and data are both there, and answered in the next.
    A read is taken at once, or a cycle later if a write is, and answered two cycles after that.
    Registers are written whole, so a write of fewer bytes is an error.
    """

    def __init__(self) -> None:
        super().__init__({"pins": Out(AXI_LITE), "bus": Out(BUS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pins, bus = self.pins, self.bus
        writing = pins.awready
        fetching = Signal()
        reading = pins.arvalid & pins.arready
        offered = pins.awvalid & pins.wvalid
        known = mapped(bus.address)
        m.d.comb += [
            pins.wready.eq(writing),
            pins.arready.eq(~writing & ~fetching & ~pins.rvalid),
            pins.rdata.eq(bus.read_data),
            bus.valid.eq(reading | writing & offered & pins.wstrb.all()),
            bus.write.eq(writing),
            bus.address.eq(Mux(writing, pins.awaddr, pins.araddr)[2:]),
            bus.write_data.eq(pins.wdata),
        ]
        m.d.sync += [
            writing.eq(offered & ~writing & (~pins.bvalid | pins.bready)),
            pins.bvalid.eq(writing & offered | pins.bvalid & ~pins.bready),
            fetching.eq(reading),
            pins.rvalid.eq(fetching | pins.rvalid & ~pins.rready),
        ]
        with m.If(writing):
            m.d.sync += pins.bresp.eq(Mux(known & pins.wstrb.all(), OKAY, SLVERR))
        with m.If(reading):
            m.d.sync += pins.rresp.eq(Mux(known, OKAY, SLVERR))
        return m
