"""The commands and the Python snippets of the README and the guides run as they are printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/guides/*.md")),
    ROOT / "docs/reference/python.md",
]
PROGRAMS = {
    "iverilog": ["iverilog"],
    "cmake": ["cmake"],
    "examples/microcontroller": ["arm-none-eabi-gcc", "qemu-system-arm"],
}
"""What a page needs if its commands have these words."""

pytestmark = [pytest.mark.slow, pytest.mark.extras]


def blocks(page):
    """A comment before a block excludes it, and gives the reason."""
    pattern = r"(<!-- not run: .+? -->\s*)?```(sh|python)\n(.*?)```"
    found = re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL)
    return [(language, code) for excluded, language, code in found if not excluded]


def write_recording(path, seconds, bpm, *, moving=False):
    time_s = np.arange(100 * seconds) / 100
    phase = 2 * np.pi * bpm / 60 * time_s
    table = {
        "time_s": time_s,
        "ppg": np.round(30_000 - 300 * np.sin(phase) - 100 * np.sin(2 * phase)),
    }
    if moving:
        table |= {"ax": 0.3 * np.sin(2 * np.pi * 2.4 * time_s), "ay": 0.1, "az": 1.0}
    pd.DataFrame(table).to_csv(path, index=False)


@pytest.fixture
def clone(tmp_path):
    """The Makefile, this Python as its `.venv`, and the recordings that the pages name."""
    for name in ("Makefile", "pyproject.toml", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv/bin").symlink_to(Path(sys.executable).parent)
    (tmp_path / ".venv/ready").touch()
    write_recording(tmp_path / "finger.csv", 14, 72)
    write_recording(tmp_path / "wrist.csv", 14, 96, moving=True)
    write_recording(tmp_path / "night.csv", 60, 54)
    (tmp_path / "study").mkdir()
    for person, bpm in (("p1", 66), ("p2", 84)):
        write_recording(tmp_path / f"study/{person}.csv", 14, bpm)
        rows = "".join(f"{end},{bpm}\n" for end in range(8, 16, 2))
        (tmp_path / f"study/{person}.hr.csv").write_text(f"end_s,hr_bpm\n{rows}")
    (tmp_path / "study.csv").write_text("record,person\nstudy/p1.csv,p1\nstudy/p2.csv,p2\n")
    return tmp_path


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.stem)
def test_the_examples_run(clone, compiler, page):
    text = "".join(code for _, code in blocks(page))
    for program in (each for word in PROGRAMS if word in text for each in PROGRAMS[word]):
        if not shutil.which(program):
            pytest.skip(f"{program} is missing")
    outer = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    environment = {n: v for n, v in outer.items() if n not in ("ARGS", "REC", "PROFILE", "MFLAGS")}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, code in blocks(page):
        script = re.sub(r"(?m)^make test\b.*", "", code)  # which would run this test again
        program = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
        done = subprocess.run(
            [*program, script], cwd=clone, env=environment, text=True, capture_output=True
        )
        assert done.returncode == 0, f"{code}\n{done.stderr[-2000:]}"
        if "vvp" in code:
            assert done.stdout.splitlines()[-1] == "PASS"
