"""Copies of the memories that a host can read, so that on a system clock it never waits."""

from amaranth import Cat, Module, Signal, Value

from sparsebeat.hdl.datapath import Changes
from sparsebeat.hdl.host.host import Host
from sparsebeat.hdl.lib.technology import Ram, add_gated, hold
from sparsebeat.spec import widths
from sparsebeat.spec.rates import BINS


def add_mirror(m: Module, platform: object, host: Host, changes: Changes, commit: Value) -> None:
    """Each copy has two halves: the host reads one while the datapath fills the other."""
    samples, spectrum = changes
    bank = Signal()
    readable = Signal.like(samples.readable)
    kept = Signal()
    m.d.comb += Cat(bank, readable, kept).eq(
        hold(m, platform, "mirrored", Cat(samples.bank, samples.readable, spectrum.kept), commit)
    )
    half = Signal()
    with m.If(commit & spectrum.enable & spectrum.address.all()):
        m.d.sync += half.eq(~half)

    has_sample = host.memory_address < readable
    copies = (
        ("samples", samples, widths.BANK_DEPTH, samples.bank, bank, host.read_samples & has_sample),
        ("spectrum", spectrum, BINS, half, half, host.read_spectrum & kept),
    )
    for name, source, depth, filling, hidden, asked in copies:
        ram = Ram(depth=2 * depth, width=len(source.data), one_port=True)
        add_gated(m, platform, f"{name}_copy", ram, ram.write.enable | ram.read.enable)
        # Words that were never written read as 0, so that no unknown value reaches a pin.
        shows = Signal(name=f"shows_{name}")
        m.d.sync += shows.eq(asked)
        m.d.comb += [
            ram.write.enable.eq(commit & source.enable),
            ram.write.address.eq(Cat(source.address, filling)),
            ram.write.data.eq(source.data),
            ram.read.enable.eq(asked),
            ram.read.address.eq(Cat(host.memory_address[: len(source.address)], ~hidden)),
        ]
        with m.If(shows):
            m.d.comb += host.memory_data.eq(ram.read.data)
