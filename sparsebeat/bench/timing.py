"""Measures the processor time and the memory of a whole command."""

import subprocess
import sys
from pathlib import Path

from sparsebeat.errors import CheckError

_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""
"""A child's peak memory includes that of its parent, so a small process stands between them."""


def timed_sim(path: Path, out: Path, engine: str, *options: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of `sparsebeat sim`, report included."""
    command = [sys.executable, "-m", "sparsebeat", "sim", path, "--engine", engine, "--out", out]
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *map(str, command), *options],
        capture_output=True,
        check=False,
    )
    if done.returncode:
        raise CheckError(f"{path.name} did not run")
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)
