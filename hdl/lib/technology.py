"""What differs between an FPGA and an ASIC build: memories and clock gates.

Both builds have the same state on every clock edge. Any platform but `Asic`, the simulator's
included, gets the FPGA form.
"""

from collections.abc import Callable, Sequence

from amaranth import (
    Cat,
    ClockDomain,
    ClockSignal,
    Const,
    DomainRenamer,
    Elaboratable,
    EnableInserter,
    Fragment,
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

from sparsebeat.hdl.lib import march


class Asic:
    """The platform of a build that depends on no initial value.

    With test access, `test_enable` opens every clock gate and `test_mode` bypasses derived resets.
    The names of its cells begin with `prefix`.
    """

    def __init__(self, *, test_access: bool = False, prefix: str = "sparsebeat") -> None:
        self.test_access, self.prefix = test_access, prefix
        self.test_enable = Signal()
        self.test_mode = Signal()
        self.self_test = SelfTest() if test_access else None


class SelfTest(Elaboratable):
    """Joins the RAMs, the registers and the march test, which lie far apart in the hierarchy.

    A RAM must be clocked in a test while the logic around it is not. So it takes its clock from
    `clock`, through a gate of its own, and in normal use it acts only while all `enables` are high.
    This block must be elaborated after all RAMs.
    """

    def __init__(self) -> None:
        self.stimulus = march.STIMULUS.create(path=("march",))
        self.begin = Signal(name="march_begin")
        self.step = Signal(name="march_step", init=1)
        self.state = Signal(32, name="march_state")
        self.failed = Signal(32, name="march_failed")
        self.clock: Value = Const(0)
        self.enables: list[Value] = []
        """Both are for the block that is being elaborated."""
        self.rams: list[tuple[int, Signal]] = []
        """Each one's depth, and whether its output differs from the expected one."""

    def elaborate(self, platform: object) -> Module:
        m, unit = Module(), march.March([depth for depth, _ in self.rams])
        add_gated(m, platform, "march", unit, self.begin | self.stimulus.testing & self.step)
        wiring.connect(m, unit.stimulus, wiring.flipped(self.stimulus))
        m.d.comb += [
            unit.begin.eq(self.begin),
            unit.step.eq(self.step),
            unit.differs.eq(Cat(differs for _, differs in self.rams)),
            self.state.eq(
                Cat(self.stimulus.testing, unit.tested, Const(0, 6), Const(len(self.rams), 6))
            ),
            self.failed.eq(unit.failed),
        ]
        return m


class BehindGate(Elaboratable):
    """Tells the RAMs within a block of the clock gate before it."""

    def __init__(self, unit: Elaboratable, enable: Value, paced_clock: Value | None) -> None:
        self._unit, self._enable, self._paced_clock = unit, enable, paced_clock

    def elaborate(self, platform: object) -> Fragment:
        test = self_test(platform)
        assert test
        before = test.clock, test.enables
        if self._paced_clock is None:
            test.enables = [*test.enables, self._enable]
        else:
            test.clock, test.enables = self._paced_clock, []
        fragment = Fragment.get(self._unit, platform)
        test.clock, test.enables = before
        return fragment


def self_test(platform: object) -> SelfTest | None:
    return platform.self_test if isinstance(platform, Asic) else None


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
    paces: bool = False,
) -> None:
    """Adds a submodule that is clocked only while `awake`, and that `clear` resets.

    In an ASIC build `clear` does not reach the gated parts of the submodule: they need their own.
    A gate that `paces` its submodule gives it the core's cycles, and so paces its self-test too.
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
    m.submodules[f"{name}_gate"] = _gate(platform, ClockSignal(), enable, domain.clk)
    unit = DomainRenamer(name)(unit)
    if platform.self_test:
        unit = BehindGate(unit, enable, domain.clk if paces else None)
    m.submodules[name] = unit


def _gate(platform: Asic, clock: Value, enable: Value, gated: Signal) -> Instance:
    pins = {"i_clk": clock, "i_enable": enable, "o_gated": gated}
    if not platform.test_access:
        return Instance(f"{platform.prefix}_clock_gate", **pins)
    name = f"{platform.prefix}_test_clock_gate"
    return Instance(name, i_test_enable=platform.test_enable, **pins)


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
        large: bool = False,
    ) -> None:
        self.depth, self.width = depth, width
        self._transparent, self.one_port, self._large = transparent, one_port, large
        super().__init__(ram_ports(depth, width))

    def _testable(
        self, m: Module, platform: Asic, pins: dict[str, Value], stored: Signal
    ) -> dict[str, Value]:
        """The array's pins, which the self-test takes over while it runs."""
        if (test := platform.self_test) is None:
            return pins
        given, own = (
            test.stimulus,
            {n: Signal(len(pin), name=f"array_{n}") for n, pin in pins.items()},
        )
        addressed, enabled = given.address < self.depth, Cat(test.enables).all()
        differs = Signal()
        for name in (name for name in pins if "address" in name):
            m.d.comb += own[name].eq(Mux(given.testing, given.address, pins[name]))
        for name, strobe in (("write_enable", given.write), ("read_enable", given.read)):
            m.d.comb += own[name].eq(Mux(given.testing, strobe & addressed, pins[name] & enabled))
        data, expected = (
            each.replicate(self.width)[: self.width] for each in (given.data, given.expected)
        )
        m.d.comb += [
            own["write_data"].eq(Mux(given.testing, data, pins["write_data"])),
            differs.eq(stored != expected),
        ]
        accessed = own["write_enable"] | own["read_enable"]
        m.submodules.array_gate = _gate(platform, test.clock, accessed, own["clk"])
        test.rams.append((self.depth, differs))
        return own

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = self.write, self.read
        stored = Signal(self.width)
        write_address, read_address, reading = write.address, read.address, read.enable
        if self.one_port:
            write_address = read_address = Signal.like(read.address, name="address")
            reading = read.enable & ~write.enable
            m.d.comb += read_address.eq(Mux(write.enable, write.address, read.address))
        if isinstance(platform, Asic):
            pins = {"clk": ClockSignal(), "write_enable": write.enable, "read_enable": reading}
            pins |= (
                {"address": read_address}
                if self.one_port
                else {"write_address": write_address, "read_address": read_address}
            )
            pins["write_data"] = write.data
            m.submodules.array = Instance(
                f"{platform.prefix}_ram{'_1p' * self.one_port}",
                p_WIDTH=self.width,
                p_ADDRESS_BITS=len(read.address),
                o_read_data=stored,
                **{f"i_{n}": pin for n, pin in self._testable(m, platform, pins, stored).items()},
            )
        else:
            # Without the style, some families put the small RAMs into lookup tables.
            attrs = {"no_rw_check": 1, "ram_style": "block"}
            attrs |= {"large_ram": 1} if self._large else {}  # for the UP5K's single-port RAMs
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
