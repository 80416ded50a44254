"""The figures that one section of the benchmark gathers."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sparsebeat.bench import markdown, sets
from sparsebeat.spec.weights import Weights


@dataclass(frozen=True)
class Target:
    case: str
    measured: float
    goal: float
    at_least: bool = False

    def reaches(self, limit: float) -> bool:
        """A figure that could not be measured reaches nothing."""
        return bool(self.measured >= limit if self.at_least else self.measured <= limit)

    def against(self, limit: float | None) -> str:
        if limit is None:
            return "none"
        bound = f"{'≥' if self.at_least else '≤'} {round(limit, 2):,g}"
        return bound if self.reaches(limit) else f"{bound}: **missed**"


@dataclass
class Section:
    name: str
    data: Path = Path()
    weights: Weights | None = None
    """Those of `--weights`."""
    timed: bool = False
    """Its figures depend on the machine."""
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    targets: list[Target] = field(default_factory=list)
    images: dict[str, bytes] = field(default_factory=dict)
    references: dict[str, str] = field(default_factory=dict)
    """The hash of each set that it has read."""
    gaps: list[str] = field(default_factory=list)
    """A sentence for each part that could not be measured."""
    _names: list[str] = field(default_factory=list)

    @property
    def records(self) -> str:
        """Tells the records that were found from any others."""
        return hashlib.sha256(" ".join(sorted(set(self._names))).encode()).hexdigest()[:12]

    def at_most(self, case: str, measured: float, goal: float) -> None:
        self.targets.append(Target(case, float(measured), float(goal)))

    def at_least(self, case: str, measured: float, goal: float) -> None:
        self.targets.append(Target(case, float(measured), float(goal), at_least=True))

    def table(self, name: str, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
        """A cell is a text, a number, or a tuple of numbers that the page formats."""
        self.tables[name] = {"header": list(header), "rows": [list(row) for row in rows]}

    def reads(self, name: str) -> None:
        """Makes a set part of the stamp."""
        self.references[name] = sets.digest(self.data, name)

    def found(self, name: str) -> list[Path]:
        """Returns the records of a set that is to be scored."""
        if paths := sets.records(self.data, name):
            self.reads(name)
        else:
            self.gaps.append(f"The set `{name}` was not found, so it was not scored.")
        self._names += [path.stem for path in paths]
        return paths

    def found_sets(self, names: Iterable[str]) -> dict[str, list[Path]]:
        return {name: paths for name in names if (paths := self.found(name))}

    def verdicts(self, limits: Mapping[str, float]) -> str:
        """Each figure against its goal and its regression limit."""
        rows = [
            (t.case, t.measured, t.against(t.goal), t.against(limits.get(t.case)))
            for t in self.targets
        ]
        return markdown.table(("case", "measured", "goal", "limit"), rows) + "\n" if rows else ""
