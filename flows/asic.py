"""Maps the ASIC build to a cell library, checks its timing, and measures its size."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from flows import energy, liberty, timing, tools
from sparsebeat.engines.verilated import emitted
from sparsebeat.export.bundle import constraints, top_name
from sparsebeat.spec.config import Config

_RAM = "sparsebeat_ram"

_MAPPING = """
read_liberty -lib cells.lib
read_verilog {top}.v sparsebeat_clock_gate.v
read_verilog -lib sparsebeat_ram.v
synth -top {top} -noabc
dfflibmap -liberty cells.lib
abc -liberty cells.lib -script +strash;dc2;map,-a;topo
setundef -zero
opt_clean -purge
write_json blocks.json
write_verilog -noattr -noexpr -simple-lhs blocks.v
flatten
delete t:$scopeinfo
splitnets
opt_clean -purge
rename -hide w:* i:* o:* %u %d
rename -hide c:*
rename -enumerate -pattern n%
check -assert
write_verilog -noattr -noexpr -simple-lhs netlist.v
write_json netlist.json
"""


def _shape(ram: dict[str, Any]) -> tuple[int, int]:
    """Its words and their width."""
    return 1 << len(ram["connections"]["read_address"]), len(ram["connections"]["read_data"])


def _blocks(modules: dict[str, Any], top: str, library: liberty.Library) -> dict[str, Counter[str]]:
    """Area and RAM bits, down to the third level of the hierarchy."""
    totals: dict[str, Counter[str]] = {}

    def visit(module: str, path: tuple[str, ...]) -> None:
        total = totals.setdefault("/".join(path[1:3]) or "top", Counter())
        for name, cell in modules[module]["cells"].items():
            if cell["type"] == _RAM:
                words, width = _shape(cell)
                total["bits"] += words * width
            elif cell["type"] in library.cells:
                total["area"] += round(library.cells[cell["type"]].area)
            else:
                # A clock gate counts towards the block that it serves.
                visit(cell["type"], (*path, re.sub(r"(_gate)?(__\d+_)?$", "", name)))

    visit(top, ())
    return totals


def mapped(config: Config, liberty_path: Path, out: Path) -> Path:
    """The folder with the netlist, as blocks and flattened, and its constraints."""
    top = top_name(config)
    files = emitted(config, asic=True) | {
        "cells.lib": liberty_path.read_text(encoding="latin-1"),
        f"{top}.sdc": constraints(config, asic=True),
    }
    folder = tools.workspace(out, files)
    tools.yosys(_MAPPING.format(top=top), folder)
    return folder


def build(config: Config, liberty_path: Path, out: Path) -> None:
    library, top = liberty.read(liberty_path), top_name(config)
    tools.find("sta")
    folder = mapped(config, liberty_path, out)

    blocks = _blocks(json.loads((folder / "blocks.json").read_bytes())["modules"], top, library)
    blocks["total"] = sum(blocks.values(), Counter())
    print(f"{top} in {liberty_path.name}; the netlist is {folder / 'netlist.v'}\n")
    print("| block | gate equivalents | RAM bits |\n|---|--:|--:|")
    for name, total in blocks.items():
        print(f"| {name} | {total['area'] / library.gate_area:,.0f} | {total['bits']:,} |")

    print("", *timing.check(folder, top), "", sep="\n", flush=True)
    if config.host == "spi" and config.clock_hz is None:
        netlist = json.loads((folder / "netlist.json").read_bytes())["modules"][top]
        energy.report(config, folder, netlist, library)
    else:
        print("Energy is estimated only for SPI and a clock of 32.768 kHz.")
