"""The two sample banks."""

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from sparsebeat.hdl.lib.technology import Ram, add_gated, read_port, write_port
from sparsebeat.spec import widths


class Dmem(wiring.Component):
    """DMEM0 and DMEM1. Writes go to the bank `filling`, and reads to the other one."""

    def __init__(self) -> None:
        self.banks = [
            Ram(depth=widths.BANK_DEPTH, width=widths.BANK, one_port=True, large=True)
            for _ in range(2)
        ]
        super().__init__(
            {
                "filling": In(1),
                "write": In(write_port(widths.BANK_DEPTH, widths.BANK)),
                "read": In(read_port(widths.BANK_DEPTH, widths.BANK)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for index, bank in enumerate(self.banks):
            m.d.comb += [
                bank.write.enable.eq(self.write.enable & (self.filling == index)),
                bank.write.address.eq(self.write.address),
                bank.write.data.eq(self.write.data),
                bank.read.enable.eq(self.read.enable & (self.filling != index)),
                bank.read.address.eq(self.read.address),
            ]
            add_gated(m, platform, f"dmem{index}", bank, bank.write.enable | bank.read.enable)
        m.d.comb += self.read.data.eq(Mux(self.filling, *(bank.read.data for bank in self.banks)))
        return m
