"""What further photodiodes gain, and what a faulty one costs."""

from sparsebeat.bench import folds, scores
from sparsebeat.bench.scores import Chosen, Figures, among, condition
from sparsebeat.bench.section import Section
from sparsebeat.bench.sets import Sets
from sparsebeat.bench.stresses import Stress
from sparsebeat.models.hazards import PHOTODIODE_FAULTS

_SETS = {
    "spc01-12": (("PPG", "PD2"), (1.2, 88, 0.5)),
    "bami1": (("PPG", "PD2", "PD3"), (1.4, 95, 0.5)),
}
"""The channels, and the goals: the error in bpm, the valid share, and the wrong share of those."""
_FAULTY_SET = "spc01-12"
_PLACES = ("second", "first")


def _combined(section: Section, sets: Sets, weights: Chosen, cr: str) -> None:
    rows: dict[str, Figures] = {}
    for name in sets:
        channels, (error, valid, wrong) = _SETS[name]
        choices = (*channels[: None if cr == "10" else 1], ",".join(channels))
        # The first channel is the default one, whose runs other sections have cached.
        conditions = {
            ppg: condition(among(sets, [name]), None, ppg if ppg != channels[0] else None, cr=cr)
            for ppg in choices
        }
        found = {ppg: each[name] for ppg, each in scores.score_all(conditions, weights).items()}
        rows |= {f"{name}, `{ppg}`": figures for ppg, figures in found.items()}
        case, together = f"{name}, {len(channels)} photodiodes, CR {cr}", found[choices[-1]]
        section.at_most(f"{case}: error (bpm)", together.error_bpm, error)
        section.at_least(f"{case}: valid (%)", together.valid_percent, valid)
        section.at_most(f"{case}: wrong among valid (%)", together.wrong_percent, wrong)
        scores.limit_wrong_share(section, case, name, together, wrong)
        section.at_most(f"{case}: LED energy", together.led_energy, found[channels[0]].led_energy)
    scores.add_table(section, cr, rows)


def _faults(section: Section, sets: Sets, weights: Chosen) -> None:
    alone = scores.score(condition(sets, cr="10"), weights)[_FAULTY_SET]
    conditions = {
        (fault, place): condition(sets, Stress(fault=fault, fault_first=place == "first"))
        for fault in PHOTODIODE_FAULTS
        for place in _PLACES
    }
    rows: dict[str, list[object]] = {fault: [fault] for fault in PHOTODIODE_FAULTS}
    for (fault, place), by_set in scores.score_all(conditions, weights).items():
        found, case = by_set[_FAULTY_SET], f"{fault} as the {place} photodiode"
        rows[fault] += [found.error_bpm, found.valid_percent, found.wrong_percent]
        section.at_most(f"{case}: error (bpm)", found.error_bpm, alone.error_bpm)
        section.at_least(f"{case}: valid (%)", found.valid_percent, alone.valid_percent)
    measures = ("error (bpm)", "valid (%)", "wrong among valid (%)")
    titles = (f"{place}: {each}" for place in _PLACES for each in measures)
    section.table("faults", ("fault", *titles), rows.values())


def measure(section: Section) -> None:
    sets = section.found_sets(_SETS)
    weights = folds.weights_for(section, sets)
    for cr in ("10", "auto"):
        _combined(section, sets, weights, cr)
    if _FAULTY_SET in sets:
        _faults(section, among(sets, [_FAULTY_SET]), weights)
