"""The digital sensors beside the analog path."""

from pathlib import Path

from sparsebeat.bench import folds
from sparsebeat.bench.scores import Case, Figures, runs_of
from sparsebeat.bench.section import Section, table
from sparsebeat.simulation.workers import each
from sparsebeat.spec.parts import SENSORS
from sparsebeat.spec.weights import Weights
from sparsebeat.training import recipe

_SETS = ("rest", "bami1")
_LARGEST_RATIO = 1.2


def measure(data: Path, given: Weights | None) -> Section:
    section = Section("sensors", "Digital sensors", shown=("",))
    groups = folds.of_people(data)
    sets = {name: [r for r in section.found(data, name) if r in groups[0]] for name in _SETS}
    chosen = [record for paths in sets.values() for record in paths]
    if not chosen:
        return section
    left_out = given is None and recipe.available() and len(groups) > 1
    weights = folds.without(data, groups[:1])[chosen[0]] if left_out else given

    found: dict[str | None, dict[str, Figures]] = {}
    for sensor in (None, *(name for name in SENSORS if "swapped" not in name)):
        jobs = [(record, Case(None, seeds=(0,), sensor=sensor), weights) for record in chosen]
        runs = dict(zip(chosen, each(runs_of, jobs, sensor or "analog"), strict=True))
        found[sensor] = {
            n: Figures([runs[r][0] for r in paths]) for n, paths in sets.items() if paths
        }
    rows = []
    for sensor, by_set in found.items():
        for name, figures in by_set.items():
            ratio = figures.error_bpm / found[None][name].error_bpm
            if sensor:
                section.at_most(
                    f"{sensor}, {name}: error over the analog path's", ratio, _LARGEST_RATIO
                )
            shares = (
                f"{figures.valid_percent:.1f}",
                figures.wrong_percent,
                f"{figures.pulses_hz:.1f}",
            )
            rows.append((sensor or "analog, CR 10", name, figures.error_bpm, ratio, *shares))
    header = (
        "light from",
        "set",
        "error (bpm)",
        "over analog",
        "valid (%)",
        "wrong among valid (%)",
    )
    section.paragraphs += [
        "The golden model of the [sensor controller](../guides/sensors.md) reads the models of the "
        "parts, with the ADXL362 on `bami1`. Every bus byte is simulated, which is slow, so this "
        f"is every fourth person: {len(chosen)} in all. Each has another seed, for the noise and "
        "for the error of the parts' clocks. "
        + (
            "The weights were trained without them. "
            if left_out
            else "**The weights may have seen them.** "
        )
        + "The measures are those of the [accuracy page](accuracy.md).",
        table((*header, "LED pulses/s"), rows),
    ]
    return section
