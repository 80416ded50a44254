"""The heart rate of patients with a slow pulse, with and without the beats of `rhythm`."""

from sparsebeat.bench import folds, scores
from sparsebeat.bench.section import Section

_SET = "alarms/slow"
_CASES = {"the tracker alone": (False, 80), "with rhythm": (True, 90)}
"""Whether each has `rhythm`, and its goal for the valid share."""


def measure(section: Section) -> None:
    if not (sets := section.found_sets([_SET])):
        return
    conditions = {case: scores.condition(sets, rhythm=on) for case, (on, _) in _CASES.items()}
    by_case = scores.score_all(conditions, folds.weights_for(section, sets))
    found = {case: by_set[_SET] for case, by_set in by_case.items()}
    for case, figures in found.items():
        section.at_most(f"{case}: error (bpm)", figures.error_bpm, 3)
        section.at_least(f"{case}: valid (%)", figures.valid_percent, _CASES[case][1])
        section.at_most(f"{case}: wrong among valid (%)", figures.wrong_percent, 4)
        scores.limit_wrong_share(section, case, _SET, figures, 4)
    section.values["records"] = len(sets[_SET])
    scores.add_table(section, "slow", found)
