"""Builds one simulation of the `full` profile that holds many faults, each with its own switch."""

import re
from dataclasses import dataclass
from pathlib import Path

from sparsebeat.engines import verilated
from sparsebeat.export import top_name, verilog_files
from sparsebeat.flows import tools

# Constants and unused bits are removed first: a fault in logic that is not built means nothing.
_LIST = """
read_verilog {top}.v
hierarchy -top {top}
proc
flatten
opt -full
wreduce
opt -full
memory -nomap
opt_clean
mutate -list {count} -seed {seed} -o mutations.ys
write_rtlil sound.il
"""


@dataclass(frozen=True)
class Mutants:
    library: Path
    """Holding its input `mutantN` high switches fault N on."""
    faults: dict[int, str]
    """What each is, in Yosys's words."""


def build(count: int, seed: int, out: Path) -> Mutants:
    top = top_name("full")
    folder = tools.workspace(out, verilog_files("full"))
    tools.yosys(_LIST.format(top=top, count=count, seed=seed), folder, "list")
    commands = dict(
        enumerate((folder / "mutations.ys").read_text(encoding="utf-8").splitlines(), 1)
    )
    script = [
        "read_rtlil sound.il",
        *(f"{command} -ctrl switch{number} 1 1" for number, command in commands.items()),
        "opt_clean",
        "delete -port w:switch*",
        *(f"add -input mutant{number} 1" for number in commands),
        "write_verilog -noattr mutants.v",
    ]
    tools.yosys("\n".join(script), folder, "apply")

    # Verilator evaluates whatever an input reaches at every step, so the switches are flip-flops.
    text = re.sub(
        r"wire switch(\d+);",
        r"reg switch\1; always @(posedge clk) switch\1 <= mutant\1;",
        (folder / "mutants.v").read_text(encoding="utf-8"),
    )
    return Mutants(
        verilated.compile_library(
            tools.workspace(folder / "simulation", {}), {"mutants.v": text}, top
        ),
        {number: _described(command) for number, command in commands.items()},
    )


def _described(command: str) -> str:
    return re.sub(r"^mutate | -module \S+| -src \S+|\$flatten|\\", "", command)
