"""A few minutes of each set: enough for CI to see the tracker get worse."""

from pathlib import Path

from sparsebeat.bench.scores import Case, score_sets
from sparsebeat.bench.section import Section, table
from sparsebeat.spec.weights import Weights

_SETS = ("rest", "theatre", "spc01-12", "bami1", "daily")
_RECORDS, _SECONDS = 2, 180


def measure(data: Path, given: Weights | None) -> Section:
    section = Section("quick", "A quick check for regressions", published=False)
    sets = {name: paths[:_RECORDS] for name in _SETS if (paths := section.found(data, name))}
    weights = {record: given for paths in sets.values() for record in paths}
    rows = []
    for cr in ("10", "auto"):
        for name, found in score_sets(
            sets, Case(cr, seeds=(0,), seconds=_SECONDS), weights
        ).items():
            case = f"{name}, CR {cr}"
            section.at_most(f"{case}: error (bpm)", found.error_bpm, 3)
            section.at_least(f"{case}: valid (%)", found.valid_percent, 68)
            section.at_most(f"{case}: valid and wrong (%)", found.wrong_of_all_percent, 1)
            section.at_most(f"{case}: LED energy", found.led_energy, 13)
            rows.append((case, found, found.led_energy))
    section.paragraphs += [
        f"The first {_SECONDS} s of {_RECORDS} records of each set, with weights that have seen "
        "them. These figures only show a change: they are no measure of accuracy.",
        table(("", "error in bpm, and valid", "LED energy"), rows),
    ]
    return section
