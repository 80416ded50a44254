"""Measures the tests: how many seeded faults in the Verilog do they catch?

Each test first meets all living mutants at once, and then halves of any group that fails it. So the
survivors cost one run between them. Only a mutant that fails a test on its own counts as killed:
faults that hide each other can lower the score, but never raise it.
"""

import multiprocessing
import os
import resource
import sys
from collections.abc import Sequence
from pathlib import Path

import pytest

from flows import mutants
from sparsebeat.errors import CheckError, InputError

_TARGET_SHARE = 0.9
_FILES = "registers equivalence faults sleeping_host light lamps_and_leads vitals"
"""From quick to slow, so that most faults die early."""
TESTS = tuple(f"tb/system/test_{name}.py" for name in _FILES.split())
_PATIENCE = 10
_SLACK_S = 10
"""A mutant hangs if a test needs so many times the sound core's processor time, and this more."""


class Hunt:
    """A pytest plug-in that runs every test against the mutants that are still alive."""

    def __init__(self, library: Path, numbers: Sequence[int]) -> None:
        self._library = library
        self.alive = list(numbers)
        self.broken: str | None = None
        """The test that failed on the sound core, if one did."""

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        for item in session.items:
            before_s = os.times().children_user
            if self._failing(item, [[]], resource.getrlimit(resource.RLIMIT_CPU)[1]):
                self.broken = item.nodeid
                break
            limit_s = round(_PATIENCE * (os.times().children_user - before_s)) + _SLACK_S
            groups = [list(self.alive)] * bool(self.alive)
            while failing := self._failing(item, groups, limit_s):
                groups = []
                for group in failing:
                    if half := len(group) // 2:
                        groups += [group[:half], group[half:]]
                    else:
                        self.alive.remove(group[0])
                        print(f"{group[0]} is killed by {item.nodeid}", flush=True)
        return True

    def _failing(self, item: pytest.Item, groups: list[list[int]], limit_s: int) -> list[list[int]]:
        """The groups that fail the test. Each runs in a process of its own, since it may hang."""
        failing, cores = [], os.cpu_count() or 1
        for first in range(0, len(groups), cores):
            batch = groups[first : first + cores]
            runs = [
                multiprocessing.get_context("fork").Process(
                    target=self._run, args=(item, group, limit_s), daemon=True
                )
                for group in batch
            ]
            for run in runs:
                run.start()
            for run, group in zip(runs, batch, strict=True):
                run.join()
                if run.exitcode:
                    failing.append(group)
        return failing

    def _run(self, item: pytest.Item, group: list[int], limit_s: int) -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (limit_s, limit_s))
        os.environ["SPARSEBEAT_LIBRARY"] = str(self._library)
        os.environ["SPARSEBEAT_SWITCHES"] = " ".join(f"mutant{number}" for number in group)
        item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
        sys.exit(item.session.testsfailed)


def run_tests(tests: Sequence[str], plugin: object) -> int:
    """Those that run on any build of the Verilog. Returns pytest's status."""
    quiet = ["-p", "no:terminal", "-p", "no:cacheprovider", "-o", "addopts=", "--capture=no"]
    chosen = ["-m", "any_build", "--import-mode=importlib"]
    return pytest.main([*tests, *quiet, *chosen], plugins=[plugin])


def survivors(library: Path, numbers: Sequence[int], tests: Sequence[str] = TESTS) -> list[int]:
    hunt = Hunt(library, numbers)
    if run_tests(tests, hunt):
        raise CheckError("the tests cannot be collected: `make test` shows why")
    if hunt.broken:
        raise CheckError(f"{hunt.broken} fails without any mutation")
    return hunt.alive


def score(count: int, seed: int, out: Path) -> None:
    if count < 1:
        raise InputError("--count must be 1 or more")
    built = mutants.build(count, seed, out)
    print(f"{built.replaced} mutations changed nothing in the netlist, and were drawn again.")
    alive = survivors(built.library, list(built.faults))
    for number in alive:
        print(f"{number} survives: {built.faults[number]}")
    total = len(built.faults)
    print(f"The system tests kill {total - len(alive)} of {total} mutants.")
    if total - len(alive) < _TARGET_SHARE * total:
        raise CheckError(f"that is under the target of {_TARGET_SHARE:.0%}")
