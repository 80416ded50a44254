"""The digital sensors beside the analog path."""

from sparsebeat.bench import folds, scores
from sparsebeat.bench.measures import ENERGY
from sparsebeat.bench.section import Section
from sparsebeat.spec.parts import SENSORS

_SETS = ("rest", "bami1")
_LARGEST_RATIO = 1.2
_ANALOG = "analog, CR 10"


def measure(section: Section) -> None:
    sets = {name: folds.left_out(paths)[0] for name, paths in section.found_sets(_SETS).items()}
    conditions = {_ANALOG: scores.condition(sets, cr="10")}
    conditions |= {n: scores.condition(sets, sensor=n) for n in SENSORS if "swapped" not in n}
    found, rows = scores.score_all(conditions, folds.weights_for(section, sets)), []
    for sensor, by_set in found.items():
        for name, figures in by_set.items():
            ratio = figures.error_bpm / found[_ANALOG][name].error_bpm
            if sensor != _ANALOG:
                case = f"{sensor}, {name}: error over the analog path's"
                section.at_most(case, ratio, _LARGEST_RATIO)
            shares = (figures.valid_percent, figures.wrong_percent)
            rows.append((sensor, name, figures.error_bpm, ratio, *shares, figures.led_energy))
    section.values["records"] = sum(map(len, sets.values()))
    titles = ("error (bpm)", "over analog", "valid (%)", "wrong among valid (%)", ENERGY)
    section.table("sensors", ("PPG signal from", "set", *titles), rows)
