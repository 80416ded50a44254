"""The Verilog testbench of a build."""

import struct
from itertools import dropwhile, takewhile
from typing import Any

from amaranth import Shape
from amaranth.lib.wiring import In

from sparsebeat.export import golden_runs
from sparsebeat.export.filling import filled
from sparsebeat.hdl.firmware.loadable import image_file
from sparsebeat.hdl.ports import ports
from sparsebeat.spec.codes import ImageState, Trouble
from sparsebeat.spec.config import LARGEST_DEPTH, Config
from sparsebeat.spec.parts import ADXL362
from sparsebeat.spec.photodiodes import PIN_SUFFIXES
from sparsebeat.spec.rates import HOP_CYCLES, HURRIED_CLOCKS
from sparsebeat.spec.registers import MEMORIES, REGISTERS
from sparsebeat.spec.settings import alone
from sparsebeat.spec.steps import Op, Part

_STREAMS = ("optical", "digital", "axes", "ecg", "slopes")
_WORDS_A_LINE = 8
_CHECKED_IN_EACH_FRAME = ("spi_miso", "spi_miso_oe")


def image_words(config: Config) -> list[int]:
    image = image_file(config) if config.loadable else b""
    return [word for (word,) in struct.iter_unpack("<I", image)]


def host_values(config: Config, top: str, test_access: bool) -> dict[str, Any]:
    """What the template `bench_host.v` is filled with."""
    pins = [
        (name, Shape.cast(port.shape).width, port.flow == In, port.init or 0)
        for name, port in ports(config).items()
    ]
    return {
        "config": config,
        "top": top,
        "pins": pins + [(n, 1, True, 0) for n in ("test_enable", "test_mode") if test_access],
        "names": set(ports(config)),
        "at": {name: f"12'h{each.address:03x}" for name, each in REGISTERS.items()},
        "clocks": HURRIED_CLOCKS if config.clock_hz else 1,
        "hop_cycles": HOP_CYCLES,
        "further": () if config.sensor else PIN_SUFFIXES[: config.photodiodes - 1],
    }


def idle_outputs(config: Config) -> set[str]:
    """Those that may stay low throughout: the build has no use for them, or no run moves them."""
    idle = {"spo2", "vitals"} | ({"pslverr"} if config.clock_hz is None else set())
    if config.external and not config.oximetry:
        idle |= {"red_current"} | ({"sample_index"} if config.photodiodes == 1 else set())
    return idle


def _bus(part: Part) -> dict[str, Any]:
    """The first bytes that its table sends. On I²C nothing follows an address that fails."""
    frame = list(dropwhile(lambda step: step.op != Op.SEND, part.steps))
    sent = [step.value for step in takewhile(lambda step: step.op == Op.SEND, frame)]
    first = bytes(sent[: 2 if part.bus == "spi" else 1])
    identity = next((step.value for step in frame if step.trouble == Trouble.ABSENT), 0)
    return {
        "kind": part.bus,
        "first": int.from_bytes(first),
        "bits": 8 * len(first),
        "identity": identity,
    }


def testbench(config: Config, top: str, *, test_access: bool = False) -> str:
    runs, values = list(golden_runs.of(config)), host_values(config, top, test_access)
    words, starts, light = image_words(config), list[dict[str, int]](), config.light
    values["image_words"] = len(words)
    for run in runs:
        starts.append({})
        for name in (*_STREAMS, *(f"optical{suffix}" for suffix in values["further"])):
            starts[-1][name] = len(words)
            words += run.streams[name]
    words += [0] * (_WORDS_A_LINE - len(words) % _WORDS_A_LINE)
    lines = (words[first : first + _WORDS_A_LINE] for first in range(0, len(words), _WORDS_A_LINE))
    outputs = [name for name, port in ports(config).items() if port.flow != In]
    return filled(
        "testbench.v",
        **values,
        driven=(),
        test_access=test_access,
        runs=list(zip(runs, starts, strict=True)),
        stimulus=["_".join(f"{word:08x}" for word in line) for line in lines],
        spectrum=f"12'h{MEMORIES['SPECTRUM']:03x}",
        identity=REGISTERS["ID"].pack(profile=config.profile),
        ready=ImageState.READY.value,
        largest_depth=LARGEST_DEPTH,
        hash_factor=golden_runs.HASH_FACTOR,
        outputs=[name for name in outputs if name not in _CHECKED_IN_EACH_FRAME],
        idle=idle_outputs(config),
        timed=golden_runs.timed_pins(config),
        strobes=golden_runs.strobes(config),
        buses={"light": _bus(light), "axes": _bus(ADXL362)} if light else {},
        alone=light and alone(light).replace(red=0),
    )
