"""Maps the ASIC build to a process, checks its timing, and measures its size."""

import bisect
import re
from collections import Counter, defaultdict
from pathlib import Path

from flows import energy, figures, liberty, limits, models, timing, tools
from flows.netlist import Cell, Netlist
from flows.process import Process
from sparsebeat.engines.verilated import emitted
from sparsebeat.errors import CheckError, InputError
from sparsebeat.export import reports, sg13g2
from sparsebeat.export.bundle import constraints, top_name
from sparsebeat.export.testbench import testbench
from sparsebeat.spec import silicon
from sparsebeat.spec.config import Config

_MAPPING = """
{libraries}
{sources}
synth -flatten -top {top} -run :fine
opt -fast -full
memory_map
opt -full
techmap {adders} -map +/techmap.v
opt -fast
{gating}
dfflibmap -liberty cells.lib -dont_use *_sdf*
opt_expr
abc -liberty cells.lib -script +{script}
setundef -zero
delete t:$scopeinfo
opt_clean -purge
check -assert
write_json mapped.json
"""
_RIPPLE = r"""
module \$lcu #(parameter WIDTH = 1) (input [WIDTH-1:0] P, G, input CI, output [WIDTH-1:0] CO);
  wire [WIDTH:0] carries = {CO, CI};
  assign CO = G | P & carries[WIDTH-1:0];
endmodule
"""
_SMALLEST = "strash;dc2;dc2;dch;amap,-m,-x,-F,20,-C,5000;topo"
_QUICK = "strash;dc2;dch;map;topo"
"""For ABC: at 32.768 kHz only area counts."""
_MOST_LOADS, _MOST_LOADS_WHEN_QUICK = 32, 12
_HOLD_ROUNDS = 5
_GOAL_MM2 = 0.75


def rams_of(config: Config) -> list[reports.Memory]:
    return reports.rams(emitted(config, asic=True)[f"{top_name(config)}_memories.csv"])


def _synthesise(config: Config, process: Process, out: Path) -> Path:
    top, files = top_name(config), emitted(config, asic=True)
    names = ["cells.lib", *(path.name for path in process.typical[1:])]
    files |= {
        n: p.read_text(encoding="latin-1") for n, p in zip(names, process.typical, strict=True)
    }
    files[f"{top}.sdc"] = constraints(config, asic=True)
    files["ripple.v"] = _RIPPLE
    sources = f"read_verilog {top}.v sparsebeat_clock_gate.v\nread_verilog -lib sparsebeat_ram.v"
    gating = ""
    if process.cells:
        files["sparsebeat_cells.v"] = process.cells
        sources = f"read_verilog sparsebeat_cells.v {top}.v"
        gate = process.roles["gate"]
        gating = f"clockgate -pos {gate} GATE:CLK:GCLK -min_net_size {sg13g2.LEAST_GATED_BITS}"
    script = _MAPPING.format(
        libraries="\n".join(f"read_liberty -lib {name}" for name in names),
        sources=sources,
        top=top,
        gating=gating,
        adders="" if config.clock_hz else "-map ripple.v",
        script=_QUICK if config.clock_hz else _SMALLEST,
    )
    tools.yosys(script, folder := tools.workspace(out, files))
    return folder


def mapped(config: Config, process: Process, out: Path) -> tuple[Path, Netlist]:
    """On a whole process, heavy nets get buffers, and paths too quick for a macro get delays."""
    folder = _synthesise(config, process, out)
    netlist = Netlist(folder / "mapped.json", top_name(config))
    if process.roles:
        most = _MOST_LOADS_WHEN_QUICK if config.clock_hz else _MOST_LOADS
        netlist.buffer(process.roles["buffer"], most, lambda _, pin: pin.upper().endswith("CLK"))
        for _ in range(_HOLD_ROUNDS):
            if not (pins := timing.too_quick(folder, netlist, process)):
                break
            netlist.delay(process.roles["delay"], pins)
    (folder / "netlist.v").write_text(netlist.verilog(), encoding="utf-8")
    return folder, netlist


def _homes(cells: list[Cell], source: str) -> list[str]:
    """Each cell's block, to the third level. Logic counts towards a register that it feeds."""
    found = list(re.finditer(r"^// (\S+), from ", source, flags=re.MULTILINE))
    lines = [source.count("\n", 0, each.start()) for each in found]

    def own(cell: Cell) -> str | None:
        numbers = re.findall(
            r"sparsebeat_(?!cells|ram|clock_gate)\w+\.v:(\d+)", cell["attributes"].get("src", "")
        )
        places = [bisect.bisect(lines, int(number)) - 1 for number in numbers]
        paths = [found[place][1].split("/") for place in places if place >= 0]
        return "/".join(max(paths, key=len)[1:3]) or "top" if paths else None

    def bits(cell: Cell, way: str) -> list[int]:
        pins = cell["connections"].items()
        return [b for pin, each in pins if cell["port_directions"][pin] == way for b in each]

    homes = [own(cell) for cell in cells]
    drivers = {bit: n for n, cell in enumerate(cells) for bit in bits(cell, "output")}
    reached = [n for n, home in enumerate(homes) if home]
    for number in reached:  # which grows
        for driver in filter(None, map(drivers.get, bits(cells[number], "input"))):
            if homes[driver] is None:
                homes[driver] = homes[number]
                reached.append(driver)
    return [home or "top" for home in homes]


def _size(
    config: Config, cells: list[Cell], source: str, library: liberty.Library
) -> dict[str, float]:
    """Prints the size of each block, and returns that of the whole."""
    blocks: dict[str, Counter[str]] = defaultdict(Counter)
    for cell, home in zip(cells, _homes(cells, source), strict=True):
        if (known := library.cells.get(cell["type"])) and not known.access_pj:
            blocks[home]["cells"] += round(known.area)
    for ram in rams_of(config):
        block = blocks["/".join(ram.instance.split("/")[1:3])]
        block["bits"] += ram.bits << ram.address_bits
        for macro in sg13g2.instances([ram]).values():
            if known := library.cells.get(macro.name):
                block["macros"] += round(known.area)
    total = sum(blocks.values(), Counter())
    print("| block | gate equivalents | cells (mm²) | macros (mm²) | RAM bits |")
    print("|---|--:|--:|--:|--:|")
    for name, each in [*sorted(blocks.items()), ("total", total)]:
        macros = f"{each['macros'] / 1e6:.3f}" if total["macros"] else ""
        sizes = f"{each['cells'] / library.gate_area:,.0f} | {each['cells'] / 1e6:.3f} | {macros}"
        print(f"| {name} | {sizes} | {each['bits']:,} |")
    cells_mm2, macros_mm2 = total["cells"] / 1e6, total["macros"] / 1e6
    core_mm2 = sg13g2.core_mm2(cells_mm2, sg13g2.instances(rams_of(config)).values())
    if macros_mm2:
        print(
            f"\nArea: {cells_mm2 + macros_mm2:.3f} mm² of cells and macros, without wires, ties or "
            f"a clock tree. At a density of {sg13g2.DENSITY}, the core takes {core_mm2:.2f} mm² "
            "without pads."
        )
        if config.name == "hr":
            print(energy.against_goal(cells_mm2 + macros_mm2, _GOAL_MM2, "mm²"))
        limits.check(config, cells_mm2 + macros_mm2, "mm²")
    return {
        "gate_equivalents": round(total["cells"] / library.gate_area),
        "ram_bits": total["bits"],
        "cells_mm2": round(cells_mm2, 3),
        "macros_mm2": round(macros_mm2, 3),
        "core_mm2": round(core_mm2, 2),
    }


def _check_macros(config: Config, netlist: Netlist) -> None:
    """They have the names under which the configuration for LibreLane places them."""
    for name, macro in sg13g2.instances(rams_of(config)).items():
        if netlist.cells.get(name, {}).get("type") != macro.name:
            raise CheckError(f"the netlist lacks the macro {name}")


def build(config: Config, process: Process, out: Path, *, record: bool = False) -> None:
    """With `record`, the figures replace this build's in the file that the tools read."""
    if record and not process.cells:
        raise InputError(f"--record is for the figures of {sg13g2.NAME}: give PDK={sg13g2.NAME}")
    libraries = {corner: liberty.read(paths) for corner, paths in process.corners.items()}
    library, top, options = libraries["typical"], top_name(config), silicon.options_of(config)
    for tool in ("sta", *["iverilog"] * bool(process.cells)):
        tools.find(tool)
    folder, netlist = mapped(config, process, out)
    cells = netlist.flat_cells()
    (folder / f"{top}_tb.v").write_text(testbench(config, top), encoding="utf-8")
    (folder / "models.v").write_text(models.verilog(library, cells), encoding="utf-8")
    print(f"The build {options} in {process.name}. The netlist is {folder / 'netlist.v'}.\n")
    size = _size(config, cells, (folder / f"{top}.v").read_text(encoding="utf-8"), library)
    if process.cells:
        _check_macros(config, netlist)
        print("", *models.check_wrappers(folder, rams_of(config)), sep="\n")
    print("", *(slacks := timing.check(folder, netlist, process)), "", sep="\n", flush=True)
    leakage_uw = {
        name: round(energy.leakage_uw(cells, each), 2) for name, each in libraries.items()
    }
    print(f"Leakage: {', '.join(f'{uw:.2f} µW ({name})' for name, uw in leakage_uw.items())}.")
    power = {}
    if config.host == "spi" and config.clock_hz is None:
        power = energy.report(config, folder, netlist.ports, cells, libraries)
    else:
        print("Switching is estimated only for SPI and 32.768 kHz.")
    if record:
        entry = {"options": options, "traits": silicon.traits_of(config), **size}
        entry |= {"leakage_uw": leakage_uw, "power": power}
        setups_ns = re.findall(r"setup slack (\S+) ns", "\n".join(slacks))
        entry["setup_slack_ns"] = min(float(each.replace(",", "")) for each in setups_ns)
        figures.record(figures.SILICON, "builds", options, entry)
