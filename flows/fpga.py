"""Bitstreams for two boards."""

import json
import os
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from flows import budgets, figures, tools
from sparsebeat.errors import CheckError, InputError
from sparsebeat.hdl import verilog
from sparsebeat.hdl.boards import BoardTop
from sparsebeat.hdl.pads import Pads
from sparsebeat.hdl.standalone.board import SensorBoard
from sparsebeat.spec.config import FULL, HR
from sparsebeat.spec.parts import SENSORS

_CORE_MHZ = 1
"""The constraint on the divided clock: thirty times its real rate."""

_REMAP = "strash;dch;if,-a;mfs2"
_ICE40 = f"""\
setattr -set ram_style "huge" a:large_ram
setattr -set ram_style "logic" *tau_table/t:$mem* *tau_table/m:*
synth_ice40 -dsp -spram -device u -top {{top}} -run :map_ram
memory_libmap -lib +/ice40/brams.txt -lib +/ice40/spram.txt
setundef -zero -params t:$__ICE40_RAM4K_
synth_ice40 -dsp -spram -device u -run map_ram:map_gates
techmap -map +/techmap.v t:$alu r:Y_WIDTH<=6 %i
synth_ice40 -dsp -spram -device u -run map_gates:map_luts
ice40_wrapcarry -unwrap
abc -lut 4 -script +strash;dc2;dc2;{_REMAP};{_REMAP};{_REMAP},-a;lutpack,-S,1
synth_ice40 -dsp -spram -device u -run map_luts:"""
"""Yosys 0.71 reorders a block RAM's contents with XORs, so that each unused, undefined bit wipes
out others of a ROM. Those are set to zero first.

The rest saves area. The table of τ is small enough for logic, short adders pack better without
carry chains, and the core's slow clock lets ABC map for area alone.
"""


@dataclass(frozen=True)
class Board:
    hz: int
    family: str
    led_active_low: bool
    synthesis: str
    """Yosys commands for the module `{top}`."""
    routing: tuple[str, ...]
    """Ends with the flag for the constraints."""
    packing: tuple[str, ...]
    suffixes: tuple[str, str]
    """Of the constraints and of the bitstream."""
    resources: tuple[str, ...]
    held_high: tuple[str, ...] = ()


BOARDS = {
    "icebreaker": Board(
        hz=12_000_000,
        family="ice40",
        led_active_low=True,
        synthesis=_ICE40,
        routing=("--up5k", "--package", "sg48", "--asc", "routed.txt", "--pcf"),
        packing=("yowasp-icepack", "routed.txt"),
        suffixes=(".pcf", ".bin"),
        resources=("ICESTORM_LC", "ICESTORM_RAM", "ICESTORM_SPRAM", "ICESTORM_DSP"),
    ),
    "ulx3s": Board(
        hz=25_000_000,
        family="ecp5",
        led_active_low=False,
        synthesis="synth_ecp5 -nowidelut -top {top}",
        routing=("--{size}k", "--package", "CABGA381", "--textcfg", "routed.txt", "--lpf"),
        packing=("yowasp-ecppack", "--compress", "routed.txt"),
        suffixes=(".lpf", ".bit"),
        resources=("TRELLIS_COMB", "TRELLIS_FF", "DP16KD", "MULT18X18D"),
        # Or the ESP32 may load a bitstream of its own. The pin moved in version 3.1.6 of the board.
        held_high=("wifi_gpio0",),
    ),
}
TARGETS = {
    "ulx3s": FULL,
    "icebreaker": replace(HR, macs=4),
    **{
        f"ulx3s-{name}": replace(
            HR, sensor=name, self_start=True, oximetry=True, rhythm=True, breathing=True
        )
        for name in ("max30102", "max30102-swapped")
    },
    # Half of the sample FIFO makes room for the text of the serial lines.
    **{
        f"icebreaker-{name}": replace(HR, sensor=name, self_start=True, sample_depth=256, macs=4)
        for name in SENSORS
    },
}
"""Each name begins with its board's."""


class Ulx3s(NamedTuple):
    """Which one is on the desk."""

    size: int = 45
    version: str = "3.1.4"


SIZES = (12, 25, 45, 85)
WIFI_GPIO0 = {"3.1.4": "L2", "3.1.6": "F1"}
"""Its pin up to the first of these versions, and from the second on."""


def _board(name: str) -> Board:
    return BOARDS[name.partition("-")[0]]


def workspace(name: str, constraints: Path, out: Path, ulx3s: Ulx3s) -> Path:
    board, config = _board(name), TARGETS[name]
    top = (SensorBoard if config.sensor else BoardTop)(config, board.hz)
    pins = name.partition("-")[0] + "-sensors" * bool(config.sensor) + board.suffixes[0]
    pads = Pads(top, led_active_low=board.led_active_low, held_high=board.held_high)
    text = (constraints / pins).read_text(encoding="utf-8")
    sites = (f'"wifi_gpio0" SITE "{WIFI_GPIO0[v]}"' for v in (Ulx3s().version, ulx3s.version))
    files = {
        "board.v": verilog.convert(pads, "board"),
        f"pins{board.suffixes[0]}": text.replace(next(sites), next(sites)),
    }
    return tools.workspace(out / name, files)


def check_carries(netlist: str) -> None:
    """Fails at once on what would hang the iCE40 router for some placements, and not for others."""
    for name, cell in json.loads(netlist)["modules"]["board"]["cells"].items():
        pins = cell["connections"]
        if cell["type"] == "SB_CARRY" and pins["I0"] == pins["I1"]:
            raise CheckError(f"an adder has one net on both inputs, which can hang nextpnr: {name}")


def _implement(name: str, folder: Path, size: int) -> str:
    board = _board(name)
    synthesis = board.synthesis.format(top="board")
    tools.yosys(f"read_verilog board.v\n{synthesis}\nwrite_json netlist.json", folder)
    check_carries((folder / "netlist.json").read_text(encoding="utf-8"))
    common = (
        f"--json netlist.json --freq {_CORE_MHZ} --seed 1 --report report.json -q -l routing.log"
    )
    # nextpnr itself fails when a clock misses its constraint.
    routing = [
        *(flag.format(size=size) for flag in board.routing),
        f"pins{board.suffixes[0]}",
        *common.split(),
    ]
    tools.run(f"yowasp-nextpnr-{board.family}", routing, folder)
    bitstream = name + board.suffixes[1]
    tools.run(board.packing[0], [*board.packing[1:], bitstream], folder)

    report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
    lines = [f"{name}: the build {TARGETS[name].name}, in {folder / bitstream}"]
    for resource in board.resources:
        use = report["utilization"][resource]
        lines.append(f"  {resource:<15}{use['used']:>7,} of {use['available']:,}")
    for clock, speed in sorted(report["fmax"].items()):
        lines.append(
            f"  {clock}: reaches {speed['achieved']:.1f} MHz, needs {speed['constraint']:.0f}"
        )
    if len(report["fmax"]) != 3:
        raise CheckError(
            "\n".join([*lines, "expected the timing of three clocks: board, core and SPI"])
        )
    if missed := budgets.shortfalls(headroom(name, folder)):
        raise CheckError("\n".join([*lines, *missed]))
    return "\n".join(lines)


def headroom(name: str, folder: Path) -> list[budgets.Budget]:
    """Of an iCE40 bitstream that has been routed in this folder. Any other has none."""
    if _board(name).family != "ice40" or not (report := folder / "report.json").is_file():
        return []
    return budgets.of_ice40(name, TARGETS[name], json.loads(report.read_bytes())["utilization"])


def _record(name: str, folder: Path) -> None:
    report = json.loads((folder / "report.json").read_bytes())
    entry = {resource: report["utilization"][resource] for resource in _board(name).resources}
    for key, net in (("core MHz", "core_clk|top__clk"), ("SPI MHz", "sck")):
        (speed,) = (each for clock, each in report["fmax"].items() if re.search(net, clock))
        entry[key] = round(speed["achieved"], 1)
    figures.record(figures.FPGA, "bitstreams", name, entry)


def build(
    names: Sequence[str], constraints: Path, out: Path, ulx3s: Ulx3s, *, record: bool = False
) -> None:
    """Without names, every target."""
    if unknown := [name for name in names if name not in TARGETS]:
        raise InputError(f"the bitstreams are {', '.join(TARGETS)}, not {unknown[0]}")
    names = list(dict.fromkeys(names or TARGETS))
    folders = [workspace(name, constraints, out, ulx3s) for name in names]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        summaries = pool.map(_implement, names, folders, [ulx3s.size] * len(names))
        for name, folder, summary in zip(names, folders, summaries, strict=True):
            print(summary, flush=True)
            if record:
                _record(name, folder)
    print("No physical board has been tried.")
