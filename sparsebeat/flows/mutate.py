"""Measures the tests: how many seeded faults in the Verilog do they catch?"""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tqdm import tqdm

from sparsebeat.engines import verilated
from sparsebeat.errors import CheckError
from sparsebeat.export import top_name, verilog_files
from sparsebeat.flows import tools

_TARGET_SHARE = 0.9
_TIMEOUT_S = 900

# Constants and unused bits are removed first: a fault in logic that is not built means nothing.
_PREPARE = """
read_verilog {top}.v
hierarchy -top {top}
proc
flatten
opt -full
wreduce
opt -full
memory -nomap
opt_clean
"""


def _survives(library: Path, number: int) -> bool:
    """Runs the system tests on one mutant; 0 is the sound core."""
    command = [
        sys.executable,
        "-m",
        "pytest",
        "tb/system",
        "-x",
        "-q",
        "-p",
        "no:cacheprovider",
        "-m",
        "not data",
    ]
    environment = os.environ | {
        "SPARSEBEAT_MUTANTS": str(library),
        "SPARSEBEAT_MUTANT": str(number),
    }
    try:
        done = subprocess.run(
            command, env=environment, capture_output=True, timeout=_TIMEOUT_S, check=False
        )
    except subprocess.TimeoutExpired:
        return False  # a core that never answers
    library.with_name(f"mutant{number}.log").write_bytes(done.stdout)
    return done.returncode == 0


def score(count: int, seed: int, out: Path) -> None:
    top = top_name("full")
    folder = tools.workspace(out, verilog_files("full"))
    listing = f"mutate -list {count} -seed {seed} -ctrl mutant 16 1 -o mutations.ys\n"
    script = (
        _PREPARE.format(top=top)
        + listing
        + "script mutations.ys\nopt_clean\nwrite_verilog -noattr mutants.v\n"
    )
    tools.yosys(script, folder)
    files = {"mutants.v": (folder / "mutants.v").read_text(encoding="utf-8")}
    library = verilated.compile_library(tools.workspace(folder / "simulation", {}), files, top)
    mutations = (folder / "mutations.ys").read_text(encoding="utf-8").splitlines()

    numbers = range(len(mutations) + 1)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = pool.map(lambda number: _survives(library, number), numbers)
        sound, *survived = tqdm(outcomes, total=len(numbers), unit="mutant", disable=None)
    if not sound:
        raise CheckError(
            f"the tests fail without any mutation: see {library.with_name('mutant0.log')}"
        )
    for number, mutation in enumerate(mutations, 1):
        if survived[number - 1]:
            print(
                f"survivor {number}:",
                re.sub(r"mutate -ctrl \S+ \d+ \d+ | -module \S+| -src \S+", "", mutation),
            )
    killed = survived.count(False)
    print(f"The system tests kill {killed} of {len(mutations)} mutants.")
    if killed < _TARGET_SHARE * len(mutations):
        raise CheckError(f"that is under the target of {_TARGET_SHARE:.0%}")
