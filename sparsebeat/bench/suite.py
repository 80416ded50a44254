"""Finds a section by its name."""

import importlib
from pathlib import Path

from sparsebeat.bench.section import Section


def measure(name: str, data: Path) -> Section:
    section: Section = importlib.import_module(f"sparsebeat.bench.{name}").measure(data)
    return section
