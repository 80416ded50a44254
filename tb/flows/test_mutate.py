"""The counting behind `make mutate`, on a suite whose faults are known."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from flows import mutants

ROOT = Path(__file__).parents[2]

SUITE = """
import os
import pytest

pytestmark = pytest.mark.any_build

def on():
    return {int(name[6:]) for name in os.environ["SPARSEBEAT_SWITCHES"].split()}

def test_sees_two_faults():
    assert not on() & {2, 7}

def test_sees_only_a_pair():
    assert not on() >= {3, 4}

def test_hangs():
    while on() in ({1, 3, 4, 5, 6}, {1, 3}, {1}):
        pass
"""

HUNT = """
import sys
from pathlib import Path
sys.path.append(sys.argv[1])
from flows import mutate
mutate._SLACK_S = 1
print(mutate.survivors(Path(), range(1, 8), ["suite.py"]))
"""


def hunt(folder, suite):
    (folder / "suite.py").write_text(suite)
    return subprocess.run(
        [sys.executable, "-c", HUNT, ROOT], cwd=folder, capture_output=True, text=True, check=False
    )


def test_only_a_mutant_that_fails_or_hangs_on_its_own_is_killed(tmp_path):
    *kills, alive = hunt(tmp_path, SUITE).stdout.splitlines()
    assert alive == "[3, 4, 5, 6]"
    assert sorted(kills) == [
        "1 is killed by suite.py::test_hangs",
        "2 is killed by suite.py::test_sees_two_faults",
        "7 is killed by suite.py::test_sees_two_faults",
    ]


def test_a_test_that_always_fails_kills_nothing(tmp_path):
    done = hunt(tmp_path, SUITE.partition("def on")[0] + "def test_broken():\n    assert False\n")
    assert not done.stdout and "test_broken fails without any mutation" in done.stderr


@pytest.mark.parametrize(
    ("mode", "port", "bit", "changes"),
    [
        ("const0", "B", 0, False),
        ("const1", "B", 1, False),
        ("inv", "Y", 1, False),
        ("const1", "B", 0, True),
        ("inv", "B", 0, True),
        ("const0", "A", 0, True),
        ("const0", "Y", 0, True),
    ],
)
def test_only_mutations_that_change_nothing_are_drawn_again(tmp_path, mode, port, bit, changes):
    """An adder of an input and the constant 2, whose upper output bit is left open."""
    adder = {"connections": {"A": [2], "B": ["0", "1"], "Y": [3, 4]}}
    module = {"ports": {"a": {"bits": [2]}, "y": {"bits": [3]}}, "cells": {"$add": adder}}
    (tmp_path / "top.json").write_text(json.dumps({"modules": {"top": module}}))
    command = f"mutate -mode {mode} -module top -cell $add -port {port} -portbit {bit}"
    assert mutants.changes_circuit(tmp_path / "top.json")(command) == changes
