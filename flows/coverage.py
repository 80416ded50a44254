"""Which lines of the ASIC build of `full` the system tests reach, and which bits they toggle."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from flows import mutate, tools
from sparsebeat.engines import verilated
from sparsebeat.errors import CheckError
from sparsebeat.export import reports
from sparsebeat.export.bundle import top_name
from sparsebeat.spec.config import FULL

_KINDS = ("lines", "ROM words", "toggles")
_ENTRY = re.compile(r"\x01(\w+)\x02([^\x01]*)")


class Point(NamedTuple):
    block: str
    kind: str
    line: int
    what: str


class Tally:
    """A pytest plug-in that adds up the counts which each closed core leaves in a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.reached: dict[str, bool] = {}
        """By Verilator's own name for each point."""

    def pytest_runtest_logfinish(self, nodeid: str) -> None:
        for path in self._folder.glob("*.dat"):
            for row in path.read_text(encoding="latin-1").split("\n")[1:-1]:
                key, _, count = row[3:].rpartition("' ")
                if count != "0" or key not in self.reached:
                    self.reached[key] = count != "0"
            path.unlink()
        print(nodeid, flush=True)


def points(reached: dict[str, bool], files: dict[str, str], top: str) -> dict[Point, bool]:
    """Those of the core's own file. A line of a ROM is one of its words."""
    blocks, block = [""], "top"
    for line in files[f"{top}.v"].split("\n"):
        if heading := re.fullmatch(r"// (?:The )?(\S+), from \S+\.py", line):
            block = heading[1]
        blocks.append(block)
    roms = {m.instance for m in reports.listed(files[f"{top}_memories.csv"]) if m.kind == "ROM"}
    found = {}
    for key, hit in reached.items():
        entry = dict(_ENTRY.findall(key))
        if entry["f"] == f"{top}.v":
            block = blocks[line_number := int(entry["l"])]
            kind = _KINDS[2 if "toggle" in entry["page"] else block in roms]
            found[Point(block, kind, line_number, entry["o"])] = hit
    return found


def _table(found: Iterable[tuple[Point, bool]]) -> Iterator[str]:
    counts: dict[str, Counter[tuple[str, bool]]] = defaultdict(Counter)
    for point, hit in found:
        counts["/".join(point.block.split("/")[1:2]) or "top"][point.kind, hit] += 1
    yield f"| block | {' | '.join(_KINDS)} |\n|---|--:|--:|--:|"
    for name, each in [*sorted(counts.items()), ("total", sum(counts.values(), Counter()))]:
        sizes = ((each[kind, True], each[kind, True] + each[kind, False]) for kind in _KINDS)
        shares = (f"{hit / size:.1%} of {size:,}" if size else "" for hit, size in sizes)
        yield f"| {name} | {' | '.join(shares).replace('%', ' %')} |"


def measure(out: Path) -> None:
    top, files = top_name(FULL), verilated.emitted(FULL, asic=True)
    folder = tools.workspace(out, {})
    options = ["--coverage-line", "--coverage-toggle"]
    tally = Tally(counts := tools.workspace(folder / "counts", {}))
    os.environ.update(
        SPARSEBEAT_LIBRARY=str(verilated.compile_library(folder, files, top, options)),
        SPARSEBEAT_SWITCHES="",
        SPARSEBEAT_COVERAGE=str(counts),
    )
    status = mutate.run_tests(mutate.TESTS, tally)
    found = points(tally.reached, files, top)
    missed = (point for point, hit in sorted(found.items()) if not hit)
    (folder / "missed.tsv").write_text(
        "".join("\t".join(map(str, point)) + "\n" for point in missed), encoding="utf-8"
    )
    print("", *_table(found.items()), sep="\n")
    print(f"\n{folder / 'missed.tsv'} lists the rest, by their lines in {top}.v beside it.")
    if status:
        raise CheckError("a test failed, so these figures do not count: run `make test`")
