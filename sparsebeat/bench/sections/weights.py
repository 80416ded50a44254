"""The included weights themselves, on every set with a heart rate that they never saw."""

from collections.abc import Sequence

import numpy as np

from sparsebeat.bench import scores
from sparsebeat.bench.scores import Figures
from sparsebeat.bench.section import Section

GOALS = {
    "rest": (1.0, 92, 1),
    "theatre": (0.3, 98, 0.1),
    "spc01-12": (1.4, 80, 0.5),
    "bami1": (1.6, 88, 0.5),
    "daily": (2.8, 75, 1),
    "dalia14": (2.1, 85, 2),
    "dalia/no-acc01": (3.5, 60, 2),
    "colours/wrist": (1.8, 88, 1),
    "paced": (1.5, 85, 1),
    "rhythm/other": (1.0, 92, 1),
}
"""At CR 10: the largest error in bpm, the least valid share, and the largest wrong share."""
UNSEEN_SETS = ("theatre", "spc01-12", "bami1", "dalia14", "dalia/no-acc01", "paced", "rhythm/other")


def add_targets(section: Section, case: str, name: str, runs: Sequence[Figures]) -> None:
    """For the mean of the runs."""
    error, valid, wrong = GOALS[name]
    means = np.mean([(f.error_bpm, f.valid_percent, f.wrong_percent) for f in runs], axis=0)
    section.at_most(f"{name}, {case}: error (bpm)", means[0], error)
    section.at_least(f"{name}, {case}: valid (%)", means[1], valid)
    section.at_most(f"{name}, {case}: wrong among valid (%)", means[2], wrong)


def measure(section: Section) -> None:
    sets = section.found_sets((*UNSEEN_SETS, "rhythm/af"))
    found = scores.score(scores.condition(sets, cr="10", weights=section.weights), {})
    for name, figures in found.items():
        if seen := sum(outcome.trained_on for outcome in figures.outcomes):
            section.gaps.append(f"**These weights have seen {seen} records of `{name}`.**")
        if name in UNSEEN_SETS:
            add_targets(section, "open weights", name, [figures])
            goal = GOALS[name][2]
            scores.limit_wrong_share(section, f"{name}, open weights", name, figures, goal)
    scores.add_table(section, "unseen", found)
