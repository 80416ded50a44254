"""Checks a mapped netlist against its constraints, with OpenSTA."""

import re
from pathlib import Path

from flows import tools
from flows.netlist import Cell, Netlist
from flows.process import Process
from sparsebeat.errors import CheckError

_READING = """
{libraries}
read_verilog timing.v
link_design {top}
read_sdc {top}.sdc
"""
_CHECKS = """
foreach kind {max min} {
  foreach clock [all_clocks] {
    foreach path [find_timing_paths -path_delay $kind -to $clock] {
      puts "SLACK $kind [get_name $clock] [expr {[$path slack] * 1e9}]"
    }
  }
}
report_checks -path_delay min_max -slack_max -0.001
report_checks -path_delay min_max > paths_CORNER.txt
check_setup -no_clock -no_input_delay -no_output_delay -loops -verbose
"""
_TOO_QUICK = """
foreach path [find_timing_paths -path_delay min -group_count 100000 -slack_max 0.005] {
  puts "QUICK [get_full_name [[$path vertex] pin]]"
}
"""
_RAM = "sparsebeat_ram"
_RAM_ACCESS_NS, _RAM_SETUP_NS = 10, 2


def _shape(ram: Cell) -> tuple[int, int]:
    """Its words and their width."""
    return 1 << len(ram["connections"]["read_address"]), len(ram["connections"]["read_data"])


def _kind(cell: Cell) -> str:
    return "ram_{}x{}".format(*_shape(cell)) if cell["type"] == _RAM else str(cell["type"])


def _ram_library(shapes: set[tuple[int, int]]) -> str:
    """Stand-ins with generous times, so that paths into and out of the RAMs are checked too."""

    def table(kind: str, *names: str, value: float) -> str:
        values = " ".join(f'{name}(scalar) {{ values("{value}"); }}' for name in names)
        return f'timing() {{ related_pin: "clk"; timing_type: {kind}; {values} }}'

    setup = table("setup_rising", "rise_constraint", "fall_constraint", value=_RAM_SETUP_NS)
    access = table(
        "rising_edge",
        "cell_rise",
        "cell_fall",
        "rise_transition",
        "fall_transition",
        value=_RAM_ACCESS_NS,
    )
    types = "".join(
        f"type(bits{n}) {{ base_type: array; data_type: bit; bit_width: {n}; "
        f"bit_from: {n - 1}; bit_to: 0; }}\n"
        for n in sorted({n for words, width in shapes for n in (words.bit_length() - 1, width)})
    )
    cells = ""
    for words, width in sorted(shapes):
        address = words.bit_length() - 1
        buses = {"write_address": address, "read_address": address, "write_data": width}
        cells += f"cell(ram_{words}x{width}) {{ pin(clk) {{ direction: input; clock: true; }}\n"
        cells += "".join(
            f"pin({way}_enable) {{ direction: input; {setup} }}\n" for way in ("write", "read")
        )
        cells += "".join(
            f"bus({n}) {{ bus_type: bits{w}; direction: input; {setup} }}\n"
            for n, w in buses.items()
        )
        cells += f"bus(read_data) {{ bus_type: bits{width}; direction: output; {access} }} }}\n"
    limits = {"input": 50, "output": 50, "slew_lower": 20, "slew_upper": 80}
    thresholds = "".join(
        f"{k}_threshold_pct_{edge}: {v};\n" for k, v in limits.items() for edge in ("rise", "fall")
    )
    return (
        f'library(rams) {{ time_unit: "1ns"; '
        f"capacitive_load_unit(1,pf);\n{thresholds}{types}{cells}}}\n"
    )


def _logs(folder: Path, netlist: Netlist, process: Process, commands: str) -> dict[str, str]:
    """OpenSTA's answer to some commands, at each corner."""
    shapes = {_shape(cell) for cell in netlist.cells.values() if cell["type"] == _RAM}
    (folder / "timing.v").write_text(netlist.verilog(_kind), encoding="utf-8")
    (folder / "rams.lib").write_text(_ram_library(shapes), encoding="utf-8")
    logs = {}
    for corner, paths in process.corners.items():
        # Under plain names, so that no character of a path reaches Tcl.
        names = [f"{corner}{number}.lib" for number in range(len(paths))]
        for name, path in zip(names, paths, strict=True):
            (folder / name).write_bytes(path.read_bytes())
        libraries = "\n".join(
            f"read_liberty {name}" for name in [*names, *["rams.lib"] * bool(shapes)]
        )
        script = _READING.format(libraries=libraries, top=netlist.top) + commands
        (folder / "timing.tcl").write_text(script.replace("CORNER", corner), encoding="utf-8")
        logs[corner] = tools.run("sta", ["-no_splash", "-exit", "timing.tcl"], folder)
        (folder / f"timing_{corner}.log").write_text(logs[corner], encoding="utf-8")
    return logs


def too_quick(folder: Path, netlist: Netlist, process: Process) -> list[str]:
    """The pins that miss their hold time at any corner."""
    log = "".join(_logs(folder, netlist, process, _TOO_QUICK).values())
    return sorted(set(re.findall(r"^QUICK (\S+/\S+)", log, flags=re.MULTILINE)))


def check(folder: Path, netlist: Netlist, process: Process) -> list[str]:
    """Against the constraints in the folder. Returns each clock's slack at each corner."""
    constraints = (folder / f"{netlist.top}.sdc").read_text(encoding="utf-8")
    clocks, lines = re.findall(r"_clock -name (\w+)", constraints), []
    for corner, log in _logs(folder, netlist, process, _CHECKS).items():
        worst: dict[tuple[str, str], float] = {}
        for kind, clock, slack in re.findall(r"^SLACK (\w+) (\w+) (\S+)", log, flags=re.MULTILINE):
            worst[clock, kind] = min(float(slack), worst.get((clock, kind), float("inf")))
        lines += [
            f"{corner}: {clock} {'setup' if kind == 'max' else 'hold'} slack {slack:,.2f} ns"
            for (clock, kind), slack in sorted(worst.items())
        ]
        if (
            len(worst) != 2 * len(clocks)
            or min(worst.values()) < 0
            or re.search("Error|VIOLATED|Warning(?!: No common period)", log)
        ):
            problem = f"timing is not met or not fully checked at the {corner} corner"
            raise CheckError("\n".join([problem, *lines, log[-2000:]]))
    return lines
