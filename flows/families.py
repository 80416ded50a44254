"""The core's size on FPGA families for which only synthesis is run."""

import json
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from flows import figures, tools
from sparsebeat.engines.verilated import emitted
from sparsebeat.errors import CheckError
from sparsebeat.export import reports
from sparsebeat.export.bundle import top_name
from sparsebeat.spec.config import FULL, HR, Config


class Family(NamedTuple):
    synthesis: str
    kinds: dict[str, tuple[str, ...]]
    """For each resource, how the names of its cells begin."""
    smallest_words: int = 0
    """Yosys puts a RAM of fewer words into lookup tables, whatever its attributes say."""


FAMILIES = {
    "AMD 7 series": Family(
        "synth_xilinx -family xc7 -flatten -noiopad -nowidelut",
        {"LUTs": ("LUT",), "flip-flops": ("FD",), "block RAMs": ("RAMB",), "DSPs": ("DSP48",)},
    ),
    "Intel Cyclone V": Family(
        "synth_intel_alm -family cyclonev -noiopad",
        {
            "LUTs": ("MISTRAL_ALUT",),
            "flip-flops": ("MISTRAL_FF",),
            "block RAMs": ("MISTRAL_M10K",),
            "DSPs": ("MISTRAL_MUL",),
        },
        smallest_words=32,
    ),
    "Gowin GW2A": Family(
        "synth_gowin -family gw2a -noiopads -nowidelut",
        {
            "LUTs": ("LUT", "ALU"),
            "flip-flops": ("DFF",),
            "block RAMs": ("SP", "SDP", "DP", "pROM"),
            "DSPs": ("MULT",),
        },
    ),
}


def outside_block_ram(
    rams: list[reports.Memory], cells: dict[str, str], family: Family
) -> list[reports.Memory]:
    """`cells` has each cell's type. Yosys names a block RAM after the memory that it holds."""
    blocks = [name for name, kind in cells.items() if kind.startswith(family.kinds["block RAMs"])]
    paths = {ram: ram.instance.replace("/", ".") + "." for ram in rams}
    return [ram for ram, path in paths.items() if not any(n.startswith(path) for n in blocks)]


def _size(name: str, config: Config, out: Path) -> dict[str, Any]:
    family, top, files = FAMILIES[name], top_name(config), emitted(config)
    folder = tools.workspace(out / f"{name.split()[0].lower()}-{config.name}", files)
    # The last step would rename the cells.
    script = [f"read_verilog {top}.v", f"{family.synthesis} -top {top} -run :check"]
    tools.yosys("\n".join([*script, "blackbox =A:whitebox", "write_json n.json"]), folder)
    found = json.loads((folder / "n.json").read_bytes())["modules"][top]["cells"]
    cells = {name: cell["type"] for name, cell in found.items()}
    missed = outside_block_ram(reports.rams(files[f"{top}_memories.csv"]), cells, family)
    if large := [ram.instance for ram in missed if ram.words >= family.smallest_words]:
        raise CheckError(f"on {name}, these RAMs are not in block RAM: {', '.join(large)}")
    counts = Counter(cells.values())
    size = {
        resource: sum(count for kind, count in counts.items() if kind.startswith(names))
        for resource, names in family.kinds.items()
    }
    return size | {"RAMs outside block RAM": len(missed)}


def measure(out: Path, *, record: bool) -> None:
    for config in (HR, FULL):
        for name in FAMILIES:
            size = _size(name, config, out)
            listed = ", ".join(f"{count:,} {resource}" for resource, count in size.items())
            print(f"{config.name} on {name}: {listed}", flush=True)
            if record:
                figures.record(figures.FPGA, "families", f"{name}, {config.name}", size)
