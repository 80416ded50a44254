"""The list of the sections, and how they are run."""

import importlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from sparsebeat.bench import scopes
from sparsebeat.bench.section import Section
from sparsebeat.spec.weights import Weights


class Kind(NamedTuple):
    unused: tuple[str, ...] = scopes.BESIDE_THE_MODEL
    """The code that cannot change its figures."""
    has_weights: bool = True
    timed: bool = False
    """Its figures depend on the machine. It always runs the included weights."""
    images: tuple[str, ...] = ()
    aside: bool = False
    """It waits for one long process, so the other sections run meanwhile."""
    commands: tuple[str, ...] = ()
    """The code that it runs in processes of their own."""


_WITHOUT_TRACKER = Kind((*scopes.BESIDE_THE_MODEL, *scopes.TRACKER), has_weights=False)
_WHOLE = (*scopes.PRESENTATION, *scopes.PLUMBING)
_SIM = ("commands.sim.run",)
SECTIONS = {
    "classic": _WITHOUT_TRACKER,
    "accuracy": Kind(images=("wrong-against-valid.png", "bland-altman.png")),
    "light": Kind(images=("error-against-energy.png",)),
    **dict.fromkeys(("photodiodes", "weights", "conditioning", "variability", "rhythm"), Kind()),
    **dict.fromkeys(("slow", "breathing", "behaviour", "oximetry", "lamps"), Kind()),
    "beats": _WITHOUT_TRACKER,
    "ecg": _WITHOUT_TRACKER,
    **dict.fromkeys(("sensors", "seeds", "references", "quick"), Kind()),
    "speed": Kind(_WHOLE, timed=True, commands=_SIM),
    "library": Kind((*_WHOLE, *scopes.REPORTS), timed=True),
    "nights": Kind(_WHOLE, timed=True, aside=True, commands=_SIM),
}


def measure(name: str, data: Path, weights: Weights | None = None) -> Section:
    kind = SECTIONS[name]
    section = Section(
        name, data, weights if kind.has_weights and not kind.timed else None, kind.timed
    )
    importlib.import_module(f"sparsebeat.bench.sections.{name}").measure(section)
    return section


def measure_each(names: Sequence[str], data: Path, weights: Weights | None) -> Iterator[Section]:
    """Yields each section as soon as it has been measured."""
    with ThreadPoolExecutor(1) as pool:
        aside = {n: pool.submit(measure, n, data, weights) for n in names if SECTIONS[n].aside}
        yield from (measure(name, data, weights) for name in names if name not in aside)
        yield from (future.result() for future in aside.values())
