"""The heart rate of patients with a slow pulse, with and without the beats of `rhythm`."""

from pathlib import Path

from sparsebeat.bench.scores import Case, full_table, score_sets
from sparsebeat.bench.section import SEEDS, Section
from sparsebeat.spec.weights import Weights

_SET = "alarms/slow"
_CASES = {"the tracker alone": (Case(), 80), "with rhythm": (Case(vitals=["rhythm"]), 90)}
"""Each with its goal for the valid share."""


def measure(data: Path, weights: Weights | None) -> Section:
    section = Section("slow", "Heart rate of slow pulses", shown=("",))
    if not (paths := section.found(data, _SET)):
        return section
    found = {}
    for name, (case, valid) in _CASES.items():
        found[name] = score_sets({_SET: paths}, case, dict.fromkeys(paths, weights))[_SET]
        section.at_most(f"{name}: error (bpm)", found[name].error_bpm, 3)
        section.at_least(f"{name}: valid (%)", found[name].valid_percent, valid)
        section.at_most(f"{name}: wrong among valid (%)", found[name].wrong_percent, 4)
    origin = "The given weights ran." if weights else "The shipped weights saw none of them."
    section.paragraphs += [
        f"These are the {len(paths)} records of `{_SET}`, at CR 10 with {len(SEEDS)} noise seeds, "
        f"by the method of [the accuracy page](accuracy.md). {origin} The rules by which "
        "[the beats give the rate](../reference/rhythm.md#the-heart-rate) were chosen with all of "
        "them in view.",
        full_table(found),
    ]
    return section
