"""A few minutes of each set: enough for CI to see the tracker get worse."""

from sparsebeat.bench import scores
from sparsebeat.bench.section import Section

_SETS = ("rest", "theatre", "spc01-12", "bami1", "daily")
_RECORDS, _SECONDS = 2, 180
_FIXED_VALID_PERCENT = 50


def measure(section: Section) -> None:
    sets = {name: paths[:_RECORDS] for name, paths in section.found_sets(_SETS).items()}
    conditions = {
        cr: scores.condition(sets, cr=cr, seconds=_SECONDS, weights=section.weights)
        for cr in ("10", "auto")
    }
    for cr, by_set in scores.score_all(conditions, {}).items():
        for name, found in by_set.items():
            case = f"{name}, CR {cr}"
            section.at_most(f"{case}: error (bpm)", found.error_bpm, 3)
            section.at_least(f"{case}: valid (%)", found.valid_percent, 68)
            section.at_most(f"{case}: valid and wrong (%)", found.wrong_of_all_percent, 1)
            wrong = found.wrong_at(_FIXED_VALID_PERCENT)
            section.at_most(f"{case}: wrong at {_FIXED_VALID_PERCENT} % valid (%)", wrong, 1)
            section.at_most(f"{case}: LED energy", found.led_energy, 13)
