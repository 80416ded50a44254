"""What a benchmark gives, and the runs that all of them make."""

import hashlib
import math
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat.models.scene import Floats, Scene
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import prepare
from sparsebeat.recordings import recording
from sparsebeat.references import sources
from sparsebeat.simulation.results import Results
from sparsebeat.simulation.run import execute, simulate

HEART_RATE_SETS = ("rest", "theatre", "spc01-12", "bami1", "daily", "gym")
_PATTERNS = {"spc01-12": "motion/spc*.hea", "bami1": "motion/bami1_*.hea"}
_PATTERNS |= {
    name: f"{name}*.hea" for name in ("rhythm/af", "rhythm/other", "colours/wrist", "alarms/slow")
}
SEEDS = (0, 1)
"""Of the front end's noise and mismatch."""


def records(data: Path, name: str) -> list[Path]:
    """Of a set or a folder. `spc13` is an extra record, and `slow313` has a doubtful reference."""
    found = sorted(data.glob(_PATTERNS.get(name, f"{name}/*.hea")))
    return [path for path in found if path.stem not in ("spc13", "slow313")]


def reference(record: Path) -> dict[float, float]:
    return sources.by_end(record.with_suffix(".hr.csv"))


def modelled(scene: Scene, **options: Any) -> Results:
    return execute(prepare(scene, RunOptions(**options)), "model")


def replayed(record: Path, **options: Any) -> Results:
    return simulate(recording.load(record), engine="model", **options)


def seeded(record: Path, seeds: Sequence[int] = SEEDS, **options: Any) -> list[Results]:
    """Each record has noise seeds of its own, so that a set averages over many."""
    loaded, first = recording.load(record), zlib.crc32(record.stem.encode())
    return [simulate(loaded, engine="model", seed=first + seed, **options) for seed in seeds]


def percent(holds: ArrayLike) -> float:
    """Not a number if there are none."""
    return 100 * float(np.mean(holds)) if np.size(holds) else math.nan  # type: ignore[arg-type]


def largest(values: Floats) -> float:
    """Not a number if there are none, so that a measure over no windows misses its target."""
    return float(values.max()) if len(values) else math.nan


def rounded(figure: float) -> str:
    """To three digits, and two decimals at most. A whole number keeps none."""
    if math.isnan(figure):
        return "none"
    whole = math.isinf(figure) or figure == round(figure) or abs(figure) >= 99.995
    return f"{figure:,.{0 if whole else 1 if 10 <= abs(figure) < 99 else 2}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [
        header,
        ["---"] * len(header),
        *([rounded(c) if isinstance(c, float) else str(c) for c in row] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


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
    title: str
    paragraphs: list[str] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)
    images: dict[str, bytes] = field(default_factory=dict)
    shown: tuple[str, ...] = ()
    """How the cases begin that the paragraphs show. The others get a table under `heading`."""
    heading: str = "Worst cases"
    published: bool = True
    """It has a page in the manual."""
    timed: bool = False
    """Its figures depend on the machine."""
    _names: list[str] = field(default_factory=list)

    @property
    def records(self) -> str:
        """Tells the records that were found from any others."""
        return hashlib.sha256(" ".join(sorted(set(self._names))).encode()).hexdigest()[:12]

    def at_most(self, case: str, measured: float, goal: float) -> None:
        self.targets.append(Target(case, float(measured), float(goal)))

    def at_least(self, case: str, measured: float, goal: float) -> None:
        self.targets.append(Target(case, float(measured), float(goal), at_least=True))

    def found(self, data: Path, name: str) -> list[Path]:
        """The records of a set, with a remark on the page if there are none."""
        if not (paths := records(data, name)):
            self.paragraphs.append(f"The set `{name}` was not found, so it was not scored.")
        self._names += [path.stem for path in paths]
        return paths

    def markdown(self) -> str:
        """The page: figures, peers and method."""
        parts = [
            f"# {self.title}",
            f"Simulated. Written by `sparsebeat bench DATA_DIR --only {self.name}`.",
        ]
        parts += self.paragraphs + [
            f"![{Path(name).stem.replace('-', ' ')}]({name})" for name in self.images
        ]
        rows = [(t.case, t.measured) for t in self.targets if not t.case.startswith(self.shown)]
        parts += [f"## {self.heading}", table(("case", "measured"), rows)] * bool(rows)
        return "\n\n".join(parts) + "\n"

    def verdicts(self, limits: Mapping[str, float]) -> str:
        """Each figure against its goal and its regression limit."""
        rows = [
            (t.case, t.measured, t.against(t.goal), t.against(limits.get(t.case)))
            for t in self.targets
        ]
        return table(("case", "measured", "goal", "limit"), rows) + "\n" if rows else ""
