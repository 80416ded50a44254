"""The LED energy with `auto`, in off-body standby, and for spot readings."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sparsebeat.bench import folds
from sparsebeat.bench.scores import WRIST_PERCENT, Case, Figures, full_table, score_sets
from sparsebeat.bench.section import Section, modelled, replayed, table
from sparsebeat.models import synthetic
from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.recordings import recording, stimulus
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights

_GOALS = {
    "rest": (1.3, 90, 1.5, 1.15),
    "theatre": (0.45, 96, 1.2, 0),
    "spc01-12": (2.3, 74, 7.2, 0.41),
    "bami1": (1.9, 85, 6, 0.25),
    "daily": (3.0, 68, 10, 2.55),
    "gym": (10, 21, 12.4, 5.33),
    f"spc01-12 at {WRIST_PERCENT} %": (2.3, 74, 13, 0.5),
    f"bami1 at {WRIST_PERCENT} %": (1.9, 85, 16, 0.5),
    f"gym at {WRIST_PERCENT} %": (12, 21, 26, 5.33),
    "daily in its raw counts": (2.7, 85, 11.5, 2.5),
    f"rest at {WRIST_PERCENT} %": (1.3, 88, 6, 1.15),
}
"""The largest error in bpm, the least valid share, the most energy, and the most wrong of those."""
_WRISTS = ("spc01-12", "bami1", "gym")
_SURFACES = {"in the dark": 0, "on a table": 1600, "on a dull table": 300}
_MODES = ({"cr": "auto"}, {"cr": 10}, {"mode": "sparse"}, {"cr": "auto", "sensor": "max86141"})
_OFF_S, _ASLEEP_S, _ON_S = 30, 90, 300
_MOVING_FROM_S, _MOVING_S = 90, 120


def _unworn(level_na: float, options: int, seed: int, weights: Weights | None) -> list[float]:
    """The energy once it should be asleep, and the seconds to a valid reading once worn again."""
    on_s = _ON_S + 3.7 * seed
    made = synthetic.pulse(on_s + 60, 55 + 20 * seed, seed=seed).scene
    assert made.primary
    time_s = np.arange(len(made.primary.values)) / made.primary.rate_hz
    light = np.where((time_s > _OFF_S) & (time_s < on_s), level_na, made.primary.values)
    scene = replace(made, primary=Waveform(light, made.primary.rate_hz))
    results = modelled(scene, sleep=True, seed=seed, weights=weights, **_MODES[options])
    asleep = (results.end_s > _OFF_S + _ASLEEP_S) & (results.end_s <= _ON_S)
    again_s = results.end_s[results.valid & (results.end_s > on_s)]
    return [results.led_energy[asleep].mean() / 2, min(again_s, default=np.inf) - on_s]


def _spots(record: Path, weights: Weights | None) -> tuple[float, float]:
    results = replayed(record, cr="auto", every=60, weights=weights)
    minutes = np.ceil(results.end_s / 60)
    return results.score({}).led_energy, len(set(minutes[results.valid])) / minutes[-1]


def _first_reading(record: Path, weights: Weights | None) -> float:
    """From a start in the middle of the exercise."""

    def cut(wave: Waveform) -> Waveform:
        return Waveform(wave.values[round(_MOVING_FROM_S * wave.rate_hz) :], wave.rate_hz)

    whole = stimulus.scene_for(recording.load(record))[0]
    assert whole.primary
    axes = tuple(map(cut, whole.acceleration_g))
    scene = Scene(_MOVING_S, cut(whole.primary), acceleration_g=axes)
    results = modelled(scene, cr="auto", weights=weights)
    return float(min(results.end_s[results.valid], default=np.inf))


def _resting(section: Section, given: Weights | None) -> None:
    jobs = [
        (level, options, seed, given)
        for level in _SURFACES.values()
        for options in range(len(_MODES))
        for seed in range(3)
    ]
    worst = np.reshape(each(_unworn, jobs, "unworn"), (len(_SURFACES), -1, 2)).max(axis=1)
    section.at_most("asleep: LED energy, worst", worst[:, 0].max(), 0.5)
    section.at_most("worn again: valid after, worst (s)", worst[:, 1].max(), 16)
    section.paragraphs += [
        "## Off-body standby",
        f"A synthetic pulse is taken off and put on again. The energy is counted from "
        f"{_ASLEEP_S} s after it is taken off. Each figure is the worst of three rates, with "
        "`auto`, at CR 10, in `sparse` mode, and through the MAX86141.",
        table(
            ("the sensor lies", "LED energy", "valid again after (s)"),
            ((surface, *row) for surface, row in zip(_SURFACES, worst, strict=True)),
        ),
    ]


def _held_to_goals(section: Section, found: dict[str, Figures]) -> None:
    for name, figures in found.items():
        error, valid, energy, wrong = _GOALS[name]
        section.at_most(f"{name}: error (bpm)", figures.error_bpm, error)
        section.at_least(f"{name}: valid (%)", figures.valid_percent, valid)
        section.at_most(f"{name}: LED energy", figures.led_energy, energy)
        section.at_most(f"{name}: wrong among valid (%)", figures.wrong_percent, wrong)


def _with_rhythm(
    section: Section, paths: list[Path], weights: dict[Path, Weights | None], without: Figures
) -> None:
    case = Case("auto", sleep=True, keep_dc=True, vitals=["rhythm"])
    found = score_sets({"daily": paths}, case, weights)["daily"]
    more = found.led_energy / without.led_energy
    section.at_most("daily with rhythm: LED energy over that without", more, 1.5)
    section.paragraphs += [
        "## With rhythm",
        full_table({"daily in its raw counts": found}),
        f"That is {more:.2f} times the LED energy without rhythm. HRV is reported in "
        f"{found.hrv_percent:.0f} % of the windows.",
    ]


def measure(data: Path, given: Weights | None) -> Section:
    section = Section("light", "LED energy with automatic control", shown=("",))
    sets, weights, origin = folds.chosen(section, data, given)
    auto = Case("auto", sleep=True)
    dim = auto._replace(perfusion_percent=WRIST_PERCENT)

    def scored(names: tuple[str, ...], case: Case, label: str) -> dict[str, Figures]:
        found = score_sets({n: sets[n] for n in names if n in sets}, case, weights)
        return {name + label: figures for name, figures in found.items()}

    plain = scored(tuple(sets), auto, "") | scored(("rest",), dim, f" at {WRIST_PERCENT} %")
    worn = scored(_WRISTS, dim, f" at {WRIST_PERCENT} %")
    worn |= scored(("daily",), auto._replace(keep_dc=True), " in its raw counts")
    _held_to_goals(section, plain | worn)
    slept = max((f.slept_percent for f in (plain | worn).values()), default=0)
    section.at_most("worn: windows slept through, worst record (%)", slept, 0.5)
    section.paragraphs += [
        f"{origin} The runs use `--cr auto --sleep`, and the measures of the [accuracy "
        "page](accuracy.md). *LED energy* is current times time, in nominal pulses/s. The chip of "
        "Pamula et al. spends 13 at CR 10. The perfusion is 2.8 %, unless a row states another.",
        full_table(plain),
        "These are the wrist recordings at a wrist's typical perfusion:",
        full_table(worn),
        f"The core was in off-body standby for at most {slept:.1f} % of the windows of any of "
        "these records.",
    ]
    if "daily" in sets:
        _with_rhythm(section, sets["daily"], weights, worn["daily in its raw counts"])
    _resting(section, given)

    if rest := sets.get("rest"):
        energy, read = np.mean(each(_spots, [(r, weights[r]) for r in rest], "spots"), axis=0)
        section.at_most("a reading a minute at rest: LED energy", energy, 0.6)
        section.paragraphs += [
            "## Spot readings",
            f"With `--every 60` on `rest`, the LED energy is {energy:.2f}, and {read:.0%} of the "
            "minutes get a valid reading.",
        ]
    rows = []
    for name in (name for name in _WRISTS[:2] if name in sets):
        waits_s = np.array(each(_first_reading, [(r, weights[r]) for r in sets[name]], "starts"))
        shares = (f"{np.mean(waits_s <= limit_s):.0%}" for limit_s in (30, _MOVING_S))
        section.at_most(f"{name}: first reading in motion, median (s)", np.median(waits_s), 30)
        rows.append((name, f"{np.median(waits_s):.0f}", *shares))
    section.paragraphs += [
        "## The first reading in motion",
        f"The core starts {_MOVING_FROM_S} s into each record, when its wearer walks or runs.",
        table(("set", "median wait (s)", "within 30 s", f"within {_MOVING_S} s"), rows),
    ]
    return section
