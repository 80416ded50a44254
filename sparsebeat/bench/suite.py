"""Finds a section by its name."""

import importlib
from pathlib import Path
from types import ModuleType

from sparsebeat.bench.section import Section
from sparsebeat.spec.weights import Weights

_WITH_TRACKER = (
    "quick",
    "accuracy",
    "light",
    "photodiodes",
    "behaviour",
    "oximetry",
    "lamps",
    "variability",
    "rhythm",
    "slow",
    "breathing",
    "sensors",
)


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"sparsebeat.bench.{name}")


def files(name: str) -> list[str]:
    """Returns the names of the files that a section may write."""
    return [f"{name}.md", *getattr(_module(name), "IMAGES", ())]


def measure(name: str, data: Path, weights: Weights | None = None) -> Section:
    section: Section = _module(name).measure(data, *[weights] * (name in _WITH_TRACKER))
    return section
