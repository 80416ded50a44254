"""The page of waveforms, each drawn from a simulation of the block that owns those pins."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from amaranth import ClockDomain, Module, Signal
from amaranth.lib import wiring
from amaranth.sim import Simulator, SimulatorContext

from sparsebeat.hdl.dbe.converter import Converter
from sparsebeat.hdl.dbe.feed import Feed
from sparsebeat.hdl.dbe.sequencer import Sequencer
from sparsebeat.hdl.host.registers import RegisterFile
from sparsebeat.hdl.host.targets import PREFIXES, target
from sparsebeat.hdl.layouts import SETTINGS, TIME
from sparsebeat.models.afe.description import paper
from sparsebeat.spec import spi
from sparsebeat.spec.config import Config
from sparsebeat.spec.pins import TIMING_PINS
from sparsebeat.spec.registers import REGISTERS
from sparsebeat.spec.settings import Settings

_Script = Callable[[SimulatorContext, Callable[[], None]], Awaitable[None]]
_LED, _UNMAPPED = REGISTERS["LED"].address, 0x0C0


def _drawn(design: Any, signals: dict[str, Signal], script: _Script, width: int) -> str:
    """The script calls its second argument for each column, which is `width` characters wide."""
    rows = dict.fromkeys(signals, "")
    before: dict[str, int] = {}

    async def testbench(context: SimulatorContext) -> None:
        def note() -> None:
            for name, signal in signals.items():
                value = context.get(signal)
                if len(signal) == 1:
                    rows[name] += "▁▇"[value] * width
                else:
                    rows[name] += f"{f'|{value:X}' * (before.get(name) != value):<{width}}"
                before[name] = value

        await script(context, note)

    m = Module()
    m.domains.sync = ClockDomain()
    m.submodules += design
    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(testbench)
    simulator.run()
    step = {1: 16, 2: 2}.get(width, 1)
    marks = range(len(next(iter(rows.values()))) // width // step)
    ruler = {"byte": "".join(f"{mark:<16}" for mark in marks)}
    if width > 1:
        ruler = {"cycle": "".join(f"{mark * step:<{step * width}}" for mark in marks)}
    return "\n".join(
        ["```", *(f"{n:<15}{row}".rstrip() for n, row in (ruler | rows).items()), "```"]
    )


def _stepped(pins: Any, changes: Sequence[dict[str, int]]) -> _Script:
    """Sets these inputs, one dictionary a cycle."""

    async def script(context: SimulatorContext, note: Callable[[], None]) -> None:
        for change in changes:
            for name, value in change.items():
                context.set(pins[name], value)
            note()
            await context.tick()

    return script


def _slot(settings: Settings, cycles: int, pins: Sequence[str]) -> str:
    port = SETTINGS.create()
    sequencer = Sequencer(port)
    inputs = {name: getattr(port, name) for name in settings.changed()} | {"take": sequencer.take}
    changes = [settings.changed() | {"take": 1}, *[{"take": 0}] * (cycles - 1)]
    shown = {pin: getattr(sequencer.pins, pin) for pin in pins}
    return _drawn(sequencer, shown, _stepped(inputs, changes), 2)


def _conversion() -> str:
    adc = Converter()
    shown = {"adc_start": adc.start, "adc_done": adc.done, "adc_data": adc.code}
    changes: list[dict[str, int]] = [{"ask": 1}, {"ask": 0}, {}, {}]
    changes += [{"adc_done": 1, "adc_data": 0x7D3}, {"adc_done": 0, "adc_data": 0}, {}]
    return _drawn(adc, shown, _stepped(shown | {"ask": adc.request.valid}, changes), 5)


def _stream() -> str:
    feed = Feed(SETTINGS.create(), TIME.create())
    port = feed.sensor
    shown = {"sample_ready": port.ready, "sample_valid": port.valid, "sample_data": port.payload}
    changes: list[dict[str, int]] = [{"ask": 1}, {"ask": 0}, {}, {}]
    changes += [
        {"sample_valid": 1, "sample_data": 0x7530},
        {"sample_valid": 0, "sample_data": 0},
        {},
    ]
    return _drawn(feed, shown, _stepped(shown | {"ask": feed.request}, changes), 6)


def _port(config: Config) -> tuple[Module, dict[str, Signal]]:
    m = Module()
    m.submodules.port = port = target(config)
    m.submodules.registers = registers = RegisterFile(config)
    wiring.connect(m, port.bus, registers.bus)
    return m, {name: getattr(port.pins, name) for name in port.pins.signature.members}


def _bus(host: str, changes: Sequence[dict[str, int]]) -> str:
    m, pins = _port(Config.preset("classic", host=host, clock_hz=48_000_000))
    shown = {PREFIXES[host] + name: pin for name, pin in pins.items()}
    return _drawn(m, shown, _stepped(pins, changes), 4)


def _apb() -> str:
    changes: list[dict[str, int]] = []
    for address, write in ((_LED, 1), (_LED, 0), (_UNMAPPED, 0)):
        setup = {"psel": 1, "penable": 0, "paddr": address, "pwrite": write, "pwdata": 0x20}
        changes += [setup, {"penable": 1}, {}, {}]
    return _bus("apb", [*changes, {"psel": 0, "penable": 0}])


def _wishbone() -> str:
    changes: list[dict[str, int]] = []
    for address, write in ((_LED, 1), (_LED, 0), (_UNMAPPED, 0)):
        changes += [
            {"cyc": 1, "stb": 1, "sel": 15, "adr": address, "we": write, "dat_w": 0x20},
            {},
            {},
        ]
    return _bus("wishbone", [*changes, {"cyc": 0, "stb": 0}])


def _axi_lite() -> str:
    write = {"awvalid": 1, "awaddr": _LED, "wvalid": 1, "wdata": 0x20, "wstrb": 15}
    changes = [write | {"bready": 1, "rready": 1}, {}, {"awvalid": 0, "wvalid": 0}]
    for address in (_LED, _UNMAPPED):
        changes += [{"arvalid": 1, "araddr": address}, {"arvalid": 0}, {}]
    return _bus("axi-lite", [*changes, {}])


def _spi() -> str:
    m, pins = _port(Config.preset("classic"))

    async def script(context: SimulatorContext, note: Callable[[], None]) -> None:
        frames = (spi.READ << 44 | REGISTERS["GAIN"].address << 32, spi.READ << 44 | _LED << 32)
        notes: tuple[Callable[[], None], ...] = (lambda: None, note)
        for frame, seen in zip(frames, notes, strict=True):
            context.set(pins["cs_n"], 0)
            for bit in reversed(range(8 * spi.FRAME_BYTES)):
                context.set(pins["mosi"], frame >> bit & 1)
                for level in (1, 0):
                    seen()
                    context.set(pins["sck"], level)
            context.set(pins["cs_n"], 1)
            seen()
            await context.tick().repeat(8)

    shown = {f"spi_{name}": pins[name] for name in ("cs_n", "sck", "mosi", "miso")}
    return _drawn(m, shown, script, 1)


def parts() -> list[str]:
    classic = ("o_samp", "en", "pd_act", "led_pulse", "int_clk", "ch_samp", "int_rst")
    return [
        "# Timing diagrams",
        "Generated by `make docs` from simulations of the RTL. A column is a cycle, and values are "
        "hexadecimal. One of the core's cycles lasts 30.5 µs, and a slot has 256. "
        "[Acquisition](acquisition.md) explains the steps.",
        "## One phase, at the reset values",
        _slot(Settings(), 12, classic),
        "## Four phases, for the `sharma` front end",
        "Ambient, infrared, red, ambient.",
        _slot(paper("sharma").register_settings().replace(red=1), 32, TIMING_PINS),
        "## The ADC",
        "This one answers after three cycles. With a system clock, `adc_start` still lasts one of "
        "the core's cycles, and `adc_done` may be as short as one of the system's.",
        _conversion(),
        "## The stream port",
        _stream(),
        "## SPI",
        "A read of LED, at 0x050. Byte 1 answers 0xA5, for ready, and bytes 3 to 6 carry the "
        "answer to the read before, of GAIN.",
        _spi(),
        "## The system buses",
        "Each shows a write of 0x20 to LED, a read of it, and a read of an unmapped address. A "
        "column is a cycle of the system clock.",
        *("### APB", _apb(), "### Wishbone", _wishbone(), "### AXI4-Lite", _axi_lite()),
    ]
