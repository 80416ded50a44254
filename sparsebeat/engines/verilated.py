"""The emitted Verilog, compiled by Verilator."""

import ctypes
import json
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import metadata, resources
from pathlib import Path
from typing import NamedTuple

from sparsebeat.engines import toolchain
from sparsebeat.engines.pins import EVENT_PINS, WIRES, Rose
from sparsebeat.export.bundle import top_name, verilog_files
from sparsebeat.spec.config import Config
from sparsebeat.spec.pins import HISTORY_CYCLES, TIMING_PINS, Timing
from sparsebeat.spec.rates import CLOCK_HZ
from sparsebeat.spec.weights import included

_INTEGERS = {1: ctypes.c_uint8, 2: ctypes.c_uint16, 4: ctypes.c_uint32}
_PORT = re.compile(r"^ *(input|output) (?:signed )?(?:\[(\d+):0\] )?(\w+)", re.MULTILINE)
_LOCKS = re.compile(r".*(__Vm_deleter.deleteAll|Verilated::endOfEval)\(.*")
"""Every step takes two locks, for class objects and for threads. The core has neither."""
_STROBES = ("adc_done", "acc_valid", "sample_valid")
_EXTRAS = {"VM_TRACE": ("--trace", "_vcd_c"), "VM_COVERAGE": ("--coverage-line", "_cov")}
"""By their macros: Verilator's option, and the part of its runtime."""
_DIRECT = re.compile(r"clk|rst_n|spi_\w+")


class Port(NamedTuple):
    name: str
    width: int
    is_input: bool


def build_key(config: Config) -> list[str | bytes]:
    """Returns all that a build's Verilog depends on, which is much quicker than to emit it."""
    weights = included() if config.loadable else config.weights or included()
    return [
        metadata.version("amaranth"),
        _harness() + Path(__file__).read_bytes(),
        *toolchain.package_files("hdl", "spec", "export"),
        repr((replace(config, weights=None), weights.digest, weights.all_terms)),
    ]


def emitted(config: Config, *, asic: bool = False, test_access: bool = False) -> dict[str, str]:
    """`verilog_files`, through the cache."""

    def build(folder: Path) -> Path:
        files = verilog_files(config, asic=asic, test_access=test_access)
        (folder / "files.json").write_text(json.dumps(files), encoding="utf-8")
        return folder / "files.json"

    key = [*build_key(config), repr((asic, test_access))]
    return dict(json.loads(toolchain.cached(f"{config.name}.json", key, build).read_bytes()))


def ports_of(files: Mapping[str, str], top: str) -> list[Port]:
    text = "".join(files.values())
    body = re.split(rf"\nmodule {top} ?\(", "\n" + text)[1].partition("endmodule")[0]
    body = re.sub(r"function .*?endfunction", "", body, flags=re.DOTALL)
    return [Port(name, int(msb or 0) + 1, way == "input") for way, msb, name in _PORT.findall(body)]


def _wrapper(top: str, ports: Sequence[Port]) -> str:
    """Hands the inputs to the core on each edge of `offer`, which comes before a run's first cycle.

    Verilator evaluates all that an input reaches at every step. Behind a register it does not.
    """
    held = [port for port in ports if port.is_input and not _DIRECT.fullmatch(port.name)]
    declared = (f"{'input' if p.is_input else 'output'} [{p.width - 1}:0] {p.name}" for p in ports)
    connected = (f".{p.name}({'held_' * (p in held)}{p.name})" for p in ports)
    registers = (
        f"  reg [{port.width - 1}:0] held_{port.name};\n"
        f"  always @(posedge offer or negedge offer) held_{port.name} <= {port.name};\n"
        for port in held
    )
    return (
        f"module wrapper(input offer, {', '.join(declared)});\n{''.join(registers)}"
        f"  {top} dut({', '.join(connected)});\nendmodule\n"
    )


def compile_library(
    folder: Path,
    files: Mapping[str, str],
    top: str,
    options: Sequence[str] = (),
    clock_hz: int | None = None,
) -> Path:
    """Builds the harness around any Verilog that has the core's ports."""
    ports = ports_of(files, top)
    files = {**files, "wrapper.v": _wrapper(top, ports)}
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    sources = [name for name in files if name.endswith((".v", ".sv"))]
    fixed = ["--cc", "-O3", "-Wno-fatal", "-Wno-lint", "--no-timing", "--timescale", "1ps/1ps"]
    names = ["--prefix", "Vcore", "--Mdir", "obj", "--top-module", "wrapper"]
    toolchain.run_verilator([*fixed, *names, *options, *sources], folder)
    model = folder / "obj" / "Vcore.cpp"
    model.write_text(_LOCKS.sub("", model.read_text(encoding="utf-8")), encoding="utf-8")
    defines = ["WRAPPED", *(name for name, (option, _) in _EXTRAS.items() if option in options)]
    return link_harness(folder, ports, defines, clock_hz)


def link_harness(
    folder: Path, ports: Sequence[Port], defines: Sequence[str], clock_hz: int | None = None
) -> Path:
    """For any class `Vcore` with these ports."""
    names = [port.name for port in ports]

    def word(pins: Sequence[str]) -> str:
        return (
            " | ".join(f"core->{pin} << {bit}" for bit, pin in enumerate(pins) if pin in names)
            or "0"
        )

    inputs = " ".join(f"{port.name}:{port.width}" for port in ports if port.is_input)
    strobes = " = ".join(f"core->{name}" for name in _STROBES if name in names)
    (folder / "ports.h").write_text(
        f"#define PORTS {' '.join(f'PORT({name})' for name in names)}\n"
        f"#define TIMING_WORD ({word(TIMING_PINS)})\n"
        f"#define EVENT_WORD ({word(EVENT_PINS)})\n"
        f"#define WIRE_WORD ({word(WIRES)})\n"
        f"#define WIRES_BIT {Rose.WIRES.value}\n"
        f"#define END_STROBES ({strobes} = 0)\n"
        f"#define SET_TICK(level) {'core->tick = level' * ('tick' in names)}\n"
        f"#define HAS_SPI {int('spi_sck' in names)}\n"
        f"#define CLOCK_HZ {clock_hz or 0}\n"
        f"#define LED_PULSE_BIT {Timing.LED_PULSE.value}\n"
        f"#define HISTORY_CYCLES {HISTORY_CYCLES}\n"
        f'extern "C" const char* core_inputs() {{ return "{inputs}"; }}\n',
        encoding="utf-8",
    )
    (folder / "harness.cpp").write_bytes(_harness())
    flags = ["-shared", *(f"-D{name}=1" for name in defines)]
    runtime = [part for name, (_, part) in _EXTRAS.items() if name in defines]
    return toolchain.link(folder, [folder / "harness.cpp"], "core.so", flags=flags, runtime=runtime)


def _harness() -> bytes:
    return (resources.files("sparsebeat.engines") / "harness.cpp").read_bytes()


def library(
    config: Config,
    *,
    asic: bool = False,
    beside: Mapping[str, str] | None = None,
    waveform: bool = False,
    on_build: Callable[[], None] = lambda: None,
) -> Path:
    """The compiled core, from the cache if it is there. `beside` adds source files."""
    options = ["--trace"] * waveform + ["--x-initial", "unique" if asic else "0"]

    def build(folder: Path) -> Path:
        on_build()
        return compile_library(
            folder,
            {**emitted(config, asic=asic), **(beside or {})},
            top_name(config),
            options,
            # An outside tick comes nearly as often as it may, which is far quicker to simulate.
            (config.settling_cycles + 8) * CLOCK_HZ if config.outside_tick else config.clock_hz,
        )

    inputs = [*build_key(config), *options, *(beside or {}).values()]
    return toolchain.compiled(f"{config.name}.so", inputs, build)


class VerilatedPins:
    """See `Pins`. A `seed` starts from random state; `held` fixes inputs before the reset."""

    def __init__(
        self,
        path: Path,
        *,
        waveform: Path | None = None,
        seed: int = 0,
        held: Mapping[str, int] | None = None,
    ) -> None:
        self._library = lib = ctypes.CDLL(str(path))
        lib.core_open.restype = lib.core_port.restype = ctypes.c_void_p
        lib.core_run.restype = lib.core_led_pulses.restype = ctypes.c_uint64
        lib.core_inputs.restype = ctypes.c_char_p
        name = None if waveform is None else str(waveform).encode(sys.getfilesystemencoding())
        self._session = ctypes.c_void_p(lib.core_open(seed, name))
        self._ports: dict[str, ctypes._SimpleCData[int]] = {}
        self._history = ctypes.create_string_buffer(2 * HISTORY_CYCLES)
        inputs = (entry.split(":") for entry in lib.core_inputs().decode().split())
        self._masks = {port: (1 << int(width)) - 1 for port, width in inputs}

        idle = {"rst_n": 1, "spi_cs_n": 0, **(held or {})}
        for port in self._masks:
            self.set(port, idle.get(port, 0))
        # Verilator needs an edge for an asynchronous reset, where silicon takes the level. So both
        # resets, the core's and the SPI frame's, are released before they are applied.
        for levels in ({}, {"rst_n": 0, "spi_cs_n": 1}, {"rst_n": 1}):
            for port, level in levels.items():
                if port in self._masks:
                    self.set(port, level)
            for _ in range(4):
                self.run(1)

    def _port(self, name: str) -> "ctypes._SimpleCData[int]":
        if name not in self._ports:
            size = ctypes.c_int()
            address = self._library.core_port(self._session, name.encode(), ctypes.byref(size))
            self._ports[name] = (
                _INTEGERS[size.value].from_address(address) if address else ctypes.c_uint8()
            )
        return self._ports[name]

    def get(self, name: str) -> int:
        return self._port(name).value

    def set(self, name: str, value: int) -> None:
        self._port(name).value = value & self._masks.get(name, 0)

    def run(self, cycles: int) -> tuple[int, int]:
        packed: int = self._library.core_run(self._session, cycles)
        return packed & 0xFFFF_FFFF, packed >> 32

    def history(self) -> bytes:
        self._library.core_history(self._session, self._history)
        return self._history.raw

    def led_pulses(self) -> int:
        return int(self._library.core_led_pulses(self._session))

    def transfer(self, frame: bytes) -> bytes:
        buffer = ctypes.create_string_buffer(frame, len(frame))
        self._library.core_transfer(self._session, buffer, len(frame))
        return buffer.raw

    def write_toggles(self, path: Path) -> None:
        """For a gate-level build: each net's transitions since the last call, as 64-bit words."""
        self._library.core_write_toggles(self._session, str(path).encode())

    def noted(self) -> int:
        """What a check beside the design has written to `core_note` since the last call."""
        note = ctypes.c_uint32.in_dll(self._library, "core_note")
        value, note.value = note.value, 0
        return value

    def close(self) -> None:
        self._ports.clear()
        self._library.core_close(self._session)
