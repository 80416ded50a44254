"""The APB completer."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.host.bus import BUS, Mailbox, add_host_domain
from sparsebeat.spec.registers import ADDRESS_BITS

APB = wiring.Signature(
    {
        "pclk": In(1),
        "psel": In(1),
        "penable": In(1),
        "pwrite": In(1),
        "paddr": In(ADDRESS_BITS),
        "pwdata": In(32),
        "prdata": Out(32),
        "pready": Out(1),
        "pslverr": Out(1),
    }
)


class ApbTarget(wiring.Component):
    """APB3 on its own clock. `pready` stays low until the core has answered.

    APB holds address and data for the whole transfer, so they cross without being stored.
    """

    def __init__(self) -> None:
        super().__init__({"pins": Out(APB), "bus": Out(BUS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pins = self.pins
        add_host_domain(m, "host", pins.pclk)
        m.submodules.mailbox = mailbox = Mailbox()
        posted = Signal()

        m.d.host += posted.eq(mailbox.post | posted & ~pins.pready)
        m.d.comb += [
            mailbox.post.eq(pins.psel & pins.penable & ~posted),
            mailbox.ready.eq(self.bus.ready),
            pins.pready.eq(posted & mailbox.idle),
            pins.prdata.eq(Mux(pins.pready, self.bus.read_data, 0)),
            self.bus.valid.eq(mailbox.valid),
            self.bus.write.eq(pins.pwrite),
            self.bus.address.eq(pins.paddr[2:]),
            self.bus.write_data.eq(pins.pwdata),
        ]
        return m
