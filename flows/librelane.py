"""Runs LibreLane's lint and synthesis on the generated configuration, and checks the netlist.

The later steps need OpenROAD, so nothing is placed or routed.
"""

import json
import re
import shlex
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

from flows import liberty, models, tools
from flows.process import Process
from sparsebeat.engines import toolchain
from sparsebeat.errors import CheckError, InputError
from sparsebeat.export import bundle, sg13g2
from sparsebeat.spec.config import Config

_LAST_STEP = "Checker.NetlistAssignStatements"
_YOSYS = """\
import runpy, sys
script, arguments = sys.argv[2], sys.argv[sys.argv.index("--") + 1 :]
sys.argv = [script, *arguments]
runpy.run_path(script, run_name="__main__")
"""
"""LibreLane calls `yosys -y SCRIPT -- ARGUMENTS`. The package pyosys has the library alone."""

_FOR_SYNTHESIS = {
    "STD_CELL_LIBRARY": "sg13g2_stdcell",
    "VDD_PIN": "VPWR",
    "GND_PIN": "VGND",
    "SCL_POWER_PINS": "VDD",
    "SCL_GROUND_PINS": "VSS",
    "DEFAULT_CORNER": "nom_typ_1p20V_25C",
    "STA_CORNERS": " ".join(f"nom_{cells}" for cells, _ in sg13g2.CORNERS.values()),
    "SYNTH_DRIVING_CELL": "sg13g2_buf_4/X",
    "SYNTH_BUFFER_CELL": "sg13g2_buf_1/A/X",
    "SYNTH_TIEHI_CELL": "sg13g2_tiehi/L_HI",
    "SYNTH_TIELO_CELL": "sg13g2_tielo/L_LO",
    "OUTPUT_CAP_LOAD": "6",
    "MAX_FANOUT_CONSTRAINT": "10",
}
_EXCLUDED = ("lgcp_1", "slgcp_1", "sighold", "sdfbbp_1", "dfrbp_2")
"""Both have the values of IHP's own settings. Synthesis does not choose the excluded cells."""
_UNUSED_FILES = """CELL_GDS FP_TRACKS_INFO MAGICRC MAGIC_TECH MAGIC_PDK_SETUP KLAYOUT_TECH
KLAYOUT_PROPERTIES KLAYOUT_DEF_LAYER_MAP NETGEN_SETUP"""
_UNUSED_VALUES = """PRIMARY_GDSII_STREAMOUT_TOOL RT_MIN_LAYER RT_MAX_LAYER FILL_CELLS DECAP_CELLS
CLOCK_UNCERTAINTY_CONSTRAINT CLOCK_TRANSITION_CONSTRAINT TIME_DERATING_CONSTRAINT
IO_DELAY_CONSTRAINT PLACE_SITE CELL_PAD_EXCLUDE PDN_RAIL_OFFSET PDN_RAIL_LAYER PDN_RAIL_WIDTH
PDN_VWIDTH PDN_HWIDTH PDN_VSPACING PDN_HSPACING PDN_VPITCH PDN_HPITCH PDN_VOFFSET PDN_HOFFSET
PDN_CORE_RING_VWIDTH PDN_CORE_RING_HWIDTH PDN_CORE_RING_VSPACING PDN_CORE_RING_HSPACING
PDN_CORE_RING_VOFFSET PDN_CORE_RING_HOFFSET PDN_HORIZONTAL_LAYER PDN_VERTICAL_LAYER
GRT_LAYER_ADJUSTMENTS DPL_CELL_PADDING GPL_CELL_PADDING IO_PIN_H_LAYER IO_PIN_V_LAYER
CTS_ROOT_BUFFER CTS_CLK_BUFFERS TIMING_VIOLATION_CORNERS"""
"""LibreLane requires these settings of a process, but only its layout steps read them."""


def _stand_in(root: Path, folder: Path, library: liberty.Library) -> Path:
    """A process root for synthesis, around one that has only Liberty and LEF files."""
    given, own = (root / sg13g2.NAME / "libs.ref").resolve(), folder / "pdk" / sg13g2.NAME
    for name in ("sg13g2_stdcell", "sg13g2_sram"):
        (own / "libs.ref" / name / "gds").mkdir(parents=True)
        for view in ("lib", "lef"):
            (own / "libs.ref" / name / view).symlink_to(given / name / view)
    for macro in sg13g2.MACROS:
        (own / f"libs.ref/sg13g2_sram/gds/{macro.name}.gds").touch()
    (own / "empty").touch()
    (own / "cells.v").write_text(models.headers(library), encoding="utf-8")
    (own / "excluded").write_text("".join(f"sg13g2_{n}\n" for n in _EXCLUDED), encoding="utf-8")

    home = "$::env(PDK_ROOT)/$::env(PDK)"
    cells = f"{home}/libs.ref/sg13g2_stdcell"
    libraries = (f"*_{c} {cells}/lib/sg13g2_stdcell_{c}.lib" for c, _ in sg13g2.CORNERS.values())
    settings = {
        **dict.fromkeys(_UNUSED_FILES.split(), f"{home}/empty"),
        **dict.fromkeys(_UNUSED_VALUES.split(), "1"),
        **_FOR_SYNTHESIS,
        "RCX_RULESETS": f"nom_* {home}/empty",
        "LIB": " ".join(libraries),
        "TECH_LEFS": f"* {cells}/lef/sg13g2_tech.lef",
        "CELL_LEFS": f"{cells}/lef/sg13g2_stdcell.lef",
        "CELL_VERILOG_MODELS": f"{home}/cells.v",
        "SYNTH_EXCLUDED_CELL_FILE": f"{home}/excluded",
        "PNR_EXCLUDED_CELL_FILE": f"{home}/excluded",
    }
    (scripts := own / "libs.tech/librelane/sg13g2_stdcell").mkdir(parents=True)
    (scripts / "config.tcl").touch()
    (scripts.parent / "config.tcl").write_text(
        "".join(f'set ::env({name}) "{value}"\n' for name, value in settings.items()),
        encoding="utf-8",
    )
    return own.parent


def _programs(folder: Path) -> Path:
    """A folder with `yosys` and `verilator`, as LibreLane calls them."""
    if (verilator := toolchain.verilator()) is None:
        raise InputError(str(toolchain.missing_tool()))
    root = [f"VERILATOR_ROOT={verilator.root}"] * (verilator.program.name == "verilator_bin")
    commands = {
        "yosys": [sys.executable, "-c", _YOSYS],
        "verilator": ["env", *root, str(verilator.program)],
    }
    (programs := folder / "bin").mkdir()
    for name, words in commands.items():
        (programs / name).write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n', "utf-8")
        (programs / name).chmod(0o755)
    return programs


def _synthesise(folder: Path, root: Path, top: str) -> Path:
    """Returns LibreLane's netlist."""
    options = f"--manual-pdk --pdk {sg13g2.NAME} --to {_LAST_STEP} --run-tag run --condensed"
    toolchain.run(
        [sys.executable, "-m", "librelane", *options.split(), "--hide-progress-bar", "--pdk-root",
         root.resolve(), "config.json"],
        folder / sg13g2.NAME,
        PATH=f"{_programs(folder)}:{tools.search_path()}",
    )  # fmt: skip
    (netlist,) = (folder / sg13g2.NAME / "runs/run").glob(f"*-yosys-synthesis/{top}.nl.v")
    return netlist


def _check_constraints(folder: Path, process: Process, top: str) -> list[str]:
    """OpenSTA must find every object that the constraints name. Returns the clocks."""
    for number, path in enumerate(process.typical):
        (folder / f"{number}.lib").write_bytes(path.read_bytes())
    script = [
        *(f"read_liberty {number}.lib" for number in range(len(process.typical))),
        *("read_verilog netlist.v", f"link_design {top}", f"read_sdc {top}.sdc"),
        'foreach clock [all_clocks] { puts "CLOCK [get_name $clock]" }',
        "check_setup -no_clock -no_input_delay -no_output_delay -loops -verbose",
    ]
    (folder / "constraints.tcl").write_text("\n".join(script), encoding="utf-8")
    log = tools.run("sta", ["-no_splash", "-exit", "constraints.tcl"], folder)
    clocks = re.findall(r"^CLOCK (\w+)", log, flags=re.MULTILINE)
    named = re.findall(r"_clock -name (\w+)", (folder / f"{top}.sdc").read_text(encoding="utf-8"))
    if re.search("Error|Warning(?!: No common period)", log) or set(clocks) != set(named):
        raise CheckError(f"the constraints do not fit LibreLane's netlist:\n{log[-2000:]}")
    return clocks


def _run_testbench(folder: Path, top: str) -> None:
    sources = [f"{top}_tb.v", "netlist.v", "models.v"]
    tools.run("iverilog", ["-g2005", "-s", f"{top}_tb", "-o", "bench.vvp", *sources], folder)
    verdict = tools.run("vvp", ["-n", "bench.vvp"], folder).splitlines()[-1]
    if verdict != "PASS":
        raise CheckError(f"the testbench does not pass on LibreLane's netlist: {verdict}")


def run(config: Config, process: Process, root: Path, out: Path) -> None:
    if not find_spec("librelane"):
        raise InputError('LibreLane is missing: run pip install ".[librelane]" in the clone')
    for tool in ("sta", "iverilog"):
        tools.find(tool)
    top, library = bundle.top_name(config), liberty.read(process.typical)
    files = bundle.every_file(config, asic=True).items()
    folder = tools.workspace(out, {name: text for name, text in files if isinstance(text, str)})
    if not (root / sg13g2.NAME / "libs.tech/librelane/config.tcl").is_file():
        root = _stand_in(root, folder, library)
    netlist = _synthesise(folder, root, top).read_text(encoding="utf-8")
    (folder / "netlist.v").write_text(netlist, encoding="utf-8")
    print(f"LibreLane's lint and synthesis pass. The netlist is {folder / 'netlist.v'}.")

    cells = re.findall(r"^ +(sg13g2_\w+|RM_\w+) \\?(\S+) +\(", netlist, flags=re.MULTILINE)
    settings = json.loads((folder / sg13g2.NAME / "config.json").read_bytes())
    placed = {
        (kind, name) for kind, macro in settings["MACROS"].items() for name in macro["instances"]
    }
    if placed != {cell for cell in cells if cell[0].startswith("RM_")}:
        raise CheckError("the netlist's macros are not those that the configuration places")
    counts = Counter(kind for kind, _ in cells)
    cells_mm2 = sum(library.cells[k].area * n for k, n in counts.items() if "sg13g2" in k) / 1e6
    left, bottom, right, upper = settings["CORE_AREA"]
    core_mm2 = (right - left) * (upper - bottom) / 1e6
    macros = [macro for kind, _ in placed for macro in sg13g2.MACROS if macro.name == kind]
    density = cells_mm2 / (core_mm2 - sg13g2.core_mm2(0, macros))
    print(
        f"It has {cells_mm2:.3f} mm² of cells, {counts['sg13g2_lgcp_1']} clock gates and "
        f"{len(placed)} macros. In the core of {core_mm2:.2f} mm², the cells fill {density:.0%} "
        "of the space between the macros."
    )

    clocks = _check_constraints(folder, process, top)
    print(f"OpenSTA reads the constraints on it, with the clocks {', '.join(clocks)}.", flush=True)
    kinds = [{"type": kind} for kind in counts]
    (folder / "models.v").write_text(models.verilog(library, kinds), encoding="utf-8")
    _run_testbench(folder, top)
    print("The testbench passes on it. Nothing has been placed or routed.\n", flush=True)
