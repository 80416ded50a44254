"""Times `sparsebeat sim` against that of an earlier commit, in one run."""

import sys
import time
from pathlib import Path

from flows import tools
from sparsebeat.bench.comparison.commits import check_out
from sparsebeat.engines import toolchain

_ROUNDS = 3


def _seconds(tree: Path, *words: str | Path) -> float:
    start = time.perf_counter()
    toolchain.run([sys.executable, "-m", "sparsebeat", "sim", *words], tree, PYTHONPATH=str(tree))
    return time.perf_counter() - start


def compare(commit: str, recording: Path, out: Path) -> None:
    """Each compiles its core first. Then they take turns, and each one's best time counts."""
    trees = {
        commit: check_out(Path.cwd(), commit, tools.workspace(out, {})),
        "this tree": Path.cwd(),
    }
    for tree in trees.values():
        _seconds(tree, recording.resolve(), "--seconds", "8")
    rounds = [[_seconds(t, recording.resolve()) for t in trees.values()] for _ in range(_ROUNDS)]
    for name, times in zip(trees, zip(*rounds, strict=True), strict=True):
        print(f"{name}: {', '.join(f'{seconds:.1f}' for seconds in times)} s")
    before, now = map(min, zip(*rounds, strict=True))
    print(f"This tree is {before / now:.2f} times as fast.")
