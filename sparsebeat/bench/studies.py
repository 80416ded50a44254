"""Heart-rate error with whole studies left out of training."""

from pathlib import Path

from sparsebeat.bench import folds
from sparsebeat.bench.scores import Case, full_table, score_sets
from sparsebeat.bench.section import HEART_RATE_SETS, Section, records
from sparsebeat.training import recipe

_HALVES = (("theatre", "spc01-12", "daily"), ("rest", "bami1", "gym"))


def left_out(data: Path) -> list[list[Path]]:
    # The extra record of the same study would give that set away.
    groups = [[path for name in half for path in records(data, name)] for half in _HALVES]
    return [[*groups[0], *data.glob("motion/spc13.hea")], groups[1]]


def measure(data: Path) -> Section:
    section = Section("studies", "Heart rate on new sensors and studies", shown=("",))
    sets = {name: paths for name in HEART_RATE_SETS if (paths := section.found(data, name))}
    if not recipe.available() or not all(sets.keys() & set(half) for half in _HALVES):
        section.paragraphs.append("This needs the extra `train`, and sets from several studies.")
        return section
    found = score_sets(sets, Case(seeds=(0,)), folds.without(data, left_out(data)))
    for name, figures in found.items():
        section.at_most(f"{name}: valid and wrong (%)", figures.wrong_of_all_percent, 1)
    section.paragraphs += [
        "Each set is scored at CR 10 by weights that saw none of it, so its sensor, its study and "
        f"its people are all new. One training leaves out `{'`, `'.join(_HALVES[0])}`, and another "
        "leaves out the rest. The measures are those of the [accuracy page](accuracy.md).",
        full_table(found),
    ]
    return section
