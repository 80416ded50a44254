"""A copy of the package that a test may edit, and run in a process of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def copied(folder):
    """Returns the copy's package folder."""
    skipped = shutil.ignore_patterns("__pycache__", "hdl", "models", "spec")
    package = shutil.copytree(ROOT / "sparsebeat", folder / "sparsebeat", ignore=skipped)
    for name in ("hdl", "models", "spec"):
        shutil.copytree(ROOT / name, package / name, ignore=shutil.ignore_patterns("__pycache__"))
    return package


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text, f"{path.name} no longer has {old!r}"
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def run(package, *words):
    """Runs the command line of the copy, in the folder that holds it."""
    code = "import sys; from sparsebeat import cli\n"
    code += f"assert cli.__file__.startswith({str(package)!r})\n"
    code += "sys.exit(cli.main(sys.argv[1:]))"
    return subprocess.run(
        [sys.executable, "-B", "-c", code, *map(str, words)],
        cwd=package.parent,
        env=os.environ | {"PYTHONPATH": str(package.parent)},
        capture_output=True,
        text=True,
    )
