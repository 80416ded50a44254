"""What differs between an FPGA and an ASIC build: memories and clock gates.

Both builds have the same state on every clock edge. Any platform but `Asic`, the simulator's
included, gets the FPGA form.
"""

from collections.abc import Callable, Sequence
from typing import Literal

from amaranth import (
    ClockDomain,
    ClockSignal,
    Const,
    DomainRenamer,
    Elaboratable,
    EnableInserter,
    Instance,
    Module,
    Mux,
    ResetInserter,
    ResetSignal,
    Signal,
    Value,
)
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

Style = Literal["block", "large"] | None
"""Where an FPGA should put a RAM: in block RAM however small it is, or in the UP5K's large RAMs."""


class Asic:
    """The platform of a build that depends on no initial value.

    With test access, `test_enable` opens every clock gate and `test_mode` bypasses derived resets.
    The names of its cells begin with `prefix`.
    """

    def __init__(self, *, test_access: bool = False, prefix: str = "sparsebeat") -> None:
        self.test_access, self.prefix = test_access, prefix
        self.test_enable = Signal()
        self.test_mode = Signal()


def in_test_mode(platform: object) -> Value:
    return platform.test_mode if isinstance(platform, Asic) and platform.test_access else Const(0)


def add_gated(
    m: Module,
    platform: object,
    name: str,
    unit: Elaboratable,
    awake: Value,
    *,
    clear: Value | None = None,
) -> None:
    """Adds a submodule that is clocked only while `awake`, and that `clear` resets.

    In an ASIC build `clear` does not reach the gated parts of the submodule: they need their own.
    """
    enable = Signal(name=f"{name}_clocked")
    m.d.comb += enable.eq(awake)
    if not isinstance(platform, Asic):
        unit = EnableInserter(enable)(unit)
    if clear is not None:
        cleared = Signal(name=f"{name}_cleared")
        m.d.comb += cleared.eq(clear)
        unit = ResetInserter(cleared)(unit)
    if not isinstance(platform, Asic):
        m.submodules[name] = unit
        return
    m.d.comb += enable.eq(awake | (0 if clear is None else clear))
    domain = ClockDomain(name, async_reset=True, local=True)
    m.domains += domain
    m.d.comb += domain.rst.eq(ResetSignal())
    pins = {"i_clk": ClockSignal(), "i_enable": enable, "o_gated": domain.clk}
    m.submodules[f"{name}_gate"] = (
        Instance(f"{platform.prefix}_test_clock_gate", i_test_enable=platform.test_enable, **pins)
        if platform.test_access
        else Instance(f"{platform.prefix}_clock_gate", **pins)
    )
    m.submodules[name] = DomainRenamer(name)(unit)


class _Word(wiring.Component):
    """A register with a clock gate, or an enable, of its own."""

    def __init__(self, width: int, init: int) -> None:
        super().__init__({"offered": In(width), "held": Out(width, init=init)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.sync += self.held.eq(self.offered)
        return m


def hold(
    m: Module, platform: object, name: str, offered: Value, when: Value, *, init: int = 0
) -> Value:
    """A register behind a clock gate of its own: what was last offered while `when`."""
    unit = _Word(len(Value.cast(offered)), init)
    m.d.comb += unit.offered.eq(offered)
    add_gated(m, platform, name, unit, when)
    return unit.held


def read_port(depth: int, width: int) -> wiring.Signature:
    """From the reader's side. `data` follows `enable` by a cycle and then holds."""
    return wiring.Signature({"enable": Out(1), "address": Out(range(depth)), "data": In(width)})


def write_port(depth: int, width: int) -> wiring.Signature:
    return wiring.Signature({"enable": Out(1), "address": Out(range(depth)), "data": Out(width)})


def ram_ports(depth: int, width: int) -> wiring.Signature:
    return wiring.Signature(
        {"write": In(write_port(depth, width)), "read": In(read_port(depth, width))}
    )


_ATTRIBUTES: dict[Style, dict[str, int | str]] = {
    None: {},
    "block": {"ram_style": "block"},
    "large": {"large_ram": 1},
}


class Ram(wiring.Component):
    """One write and one read port. Nothing may use a word before writing it.

    Reading the word being written is defined only with `transparent`, whose bypass lies outside
    the array, so a macro need not support it. With `one_port` both share an address and a write
    wins, which is what ASIC compilers and the UP5K's large RAMs offer.
    """

    def __init__(
        self,
        *,
        depth: int,
        width: int,
        transparent: bool = False,
        one_port: bool = False,
        style: Style = None,
    ) -> None:
        self.depth, self.width = depth, width
        self._transparent, self.one_port, self._style = transparent, one_port, style
        super().__init__(ram_ports(depth, width))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = self.write, self.read
        stored = Signal(self.width)
        write_address, read_address, reading = write.address, read.address, read.enable
        if self.one_port:
            write_address = read_address = Signal.like(read.address, name="address")
            reading = read.enable & ~write.enable
            m.d.comb += read_address.eq(Mux(write.enable, write.address, read.address))
        if isinstance(platform, Asic) and self.one_port:
            m.submodules.array = Instance(
                f"{platform.prefix}_ram_1p",
                p_WIDTH=self.width,
                p_ADDRESS_BITS=len(read.address),
                i_clk=ClockSignal(),
                i_write_enable=write.enable,
                i_read_enable=reading,
                i_address=read_address,
                i_write_data=write.data,
                o_read_data=stored,
            )
        elif isinstance(platform, Asic):
            m.submodules.array = Instance(
                f"{platform.prefix}_ram",
                p_WIDTH=self.width,
                p_ADDRESS_BITS=len(read.address),
                i_clk=ClockSignal(),
                i_write_enable=write.enable,
                i_write_address=write_address,
                i_write_data=write.data,
                i_read_enable=reading,
                i_read_address=read_address,
                o_read_data=stored,
            )
        else:
            attrs = {"no_rw_check": 1, **_ATTRIBUTES[self._style]}
            m.submodules.array = array = memory.Memory(
                shape=self.width, depth=self.depth, init=[], attrs=attrs
            )
            writer, reader = array.write_port(), array.read_port()
            m.d.comb += [
                writer.en.eq(write.enable),
                writer.addr.eq(write_address),
                writer.data.eq(write.data),
                reader.en.eq(reading),
                reader.addr.eq(read_address),
                stored.eq(reader.data),
            ]
        m.d.comb += read.data.eq(stored)
        if self._transparent:
            collided = Signal()
            written = Signal(self.width)
            with m.If(read.enable):
                m.d.sync += collided.eq(write.enable & (write.address == read.address))
                m.d.sync += written.eq(write.data)
            m.d.comb += read.data.eq(Mux(collided, written, stored))
        return m


class Rom(wiring.Component):
    """A table with a registered output: block RAM on an FPGA, logic on an ASIC.

    `formula` gives the same words from less logic than a plain table takes.
    """

    def __init__(
        self,
        *,
        contents: Sequence[int],
        width: int,
        formula: Callable[[Module, Value], Value] | None = None,
    ) -> None:
        self._contents, self.depth, self.width = contents, len(contents), width
        self._formula = formula or (lambda m, address: look_up(m, address, contents, width))
        super().__init__({"read": In(read_port(len(contents), width))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        read = self.read
        if isinstance(platform, Asic):
            word = self._formula(m, read.address)
            with m.If(read.enable):
                m.d.sync += read.data.eq(word)
            return m
        m.submodules.words = table = memory.Memory(
            shape=len(read.data), depth=len(self._contents), init=self._contents
        )
        port = table.read_port()
        m.d.comb += [port.en.eq(read.enable), port.addr.eq(read.address), read.data.eq(port.data)]
        return m


def look_up(m: Module, index: Value, contents: Sequence[int], width: int) -> Signal:
    """A combinational table."""
    entry = Signal(width)
    with m.Switch(index):
        for position, value in enumerate(contents):
            if value:
                with m.Case(position):
                    m.d.comb += entry.eq(value)
    return entry
