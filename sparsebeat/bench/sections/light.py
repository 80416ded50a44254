"""The LED energy with `auto`, in off-body standby, and for spot readings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sparsebeat.bench import folds, plots, scores
from sparsebeat.bench.measures import ENERGY
from sparsebeat.bench.scores import WRIST_PERCENT, Chosen, Figures, among, condition
from sparsebeat.bench.section import Section
from sparsebeat.bench.sets import HEART_RATE_SETS, Sets
from sparsebeat.bench.stresses import Stress
from sparsebeat.models import synthetic
from sparsebeat.models.scene import Waveform
from sparsebeat.report.readings import Readings
from sparsebeat.simulation.run import modelled
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights

_DIM, _RAW = f" at {WRIST_PERCENT} %", " in its raw counts"
_GOALS = {
    "rest": (1.3, 90, 1.5, 1.15),
    "theatre": (0.45, 96, 1.2, 0),
    "spc01-12": (2.3, 74, 7.2, 0.41),
    "bami1": (1.9, 85, 6, 0.25),
    "daily": (3.0, 68, 10, 2.55),
    "gym": (10, 21, 12.4, 5.33),
    f"spc01-12{_DIM}": (2.3, 74, 13, 0.5),
    f"bami1{_DIM}": (1.9, 85, 16, 0.5),
    f"gym{_DIM}": (12, 21, 26, 5.33),
    f"dalia14{_DIM}": (3.0, 75, 13, 3),
    f"daily{_RAW}": (2.7, 85, 11.5, 2.5),
    f"rest{_DIM}": (1.3, 88, 6, 1.15),
}
"""The largest error in bpm, the least valid share, the most energy, and the most wrong of those."""
_WRISTS = ("spc01-12", "bami1", "gym", "dalia14")
_CURVE_SETS = ("rest", "spc01-12", "daily")
_RATIOS, _LIGHT_GOALS = ("1", "8", "10", "30"), (2, 5, 11)
_SURFACES = {"in the dark": 0, "on a table": 1600, "on a dull table": 300}
_MODES = ({"cr": "auto"}, {"cr": 10}, {"mode": "sparse"}, {"cr": "auto", "sensor": "max86141"})
_OFF_S, _ASLEEP_S, _ON_S = 30, 90, 300
_MOVING_FROM_S, _MOVING_S = 90, 120
_MOST_PROBES = 4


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


def _standby(section: Section) -> None:
    jobs = [
        (level, options, seed, section.weights)
        for level in _SURFACES.values()
        for options in range(len(_MODES))
        for seed in range(3)
    ]
    worst = np.reshape(each(_unworn, jobs, "unworn"), (len(_SURFACES), -1, 2)).max(axis=1)
    section.at_most("asleep: LED energy, worst", worst[:, 0].max(), 0.5)
    section.at_most("worn again: valid after, worst (s)", worst[:, 1].max(), 16)
    section.table(
        "standby",
        ("the sensor lies", ENERGY, "valid again after (s)"),
        ((surface, *row) for surface, row in zip(_SURFACES, worst, strict=True)),
    )


def _slept_percent(run: Readings) -> float:
    return 100 * float(np.mean((run.reason == "no_contact") & (run.led_pulses <= _MOST_PROBES)))


def _automatic(section: Section, sets: Sets, weights: Chosen) -> dict[str, Figures]:
    def auto(names: tuple[str, ...], **options: object) -> scores.Condition:
        return condition(among(sets, names), None, None, cr="auto", sleep=True, **options)

    conditions = {
        "": auto(HEART_RATE_SETS),
        _DIM: auto(("rest", *_WRISTS), perfusion_percent=WRIST_PERCENT),
        _RAW: auto(("daily",), keep_dc=True),
        "rhythm": auto(("daily",), keep_dc=True, rhythm=True),
    }
    by_label = scores.score_all(conditions, weights)
    rhythm = by_label.pop("rhythm").get("daily")
    found = {name + label: f for label, by_set in by_label.items() for name, f in by_set.items()}
    for row, figures in found.items():
        error, valid, energy, wrong = _GOALS[row]
        section.at_most(f"{row}: error (bpm)", figures.error_bpm, error)
        section.at_least(f"{row}: valid (%)", figures.valid_percent, valid)
        section.at_most(f"{row}: LED energy", figures.led_energy, energy)
        section.at_most(f"{row}: wrong among valid (%)", figures.wrong_percent, wrong)
        scores.limit_wrong_share(section, row, row.split()[0], figures, wrong)
    scores.add_table(section, "auto", found)
    slept = max((_slept_percent(run) for f in found.values() for run in f.readings), default=0)
    section.at_most("worn: windows slept through, worst record (%)", slept, 0.5)
    section.values["slept"] = slept
    if rhythm:
        more = rhythm.led_energy / found[f"daily{_RAW}"].led_energy
        section.at_most("daily with rhythm: LED energy over that without", more, 1.5)
        scores.add_table(section, "rhythm", {f"daily{_RAW}": rhythm})
        given = np.mean([np.mean(~np.isnan(run.hrv_ms)) for run in rhythm.readings])
        section.values |= {"energy with rhythm": more, "hrv": 100 * given}
    return found


def _curve(section: Section, sets: Sets, weights: Chosen, usual: Mapping[str, Figures]) -> None:
    if not (sets := among(sets, _CURVE_SETS)):
        return
    conditions = {f"CR {cr}": condition(sets, cr=cr) for cr in _RATIOS}
    for goal in _LIGHT_GOALS:
        goals = {"light_goal": goal}
        conditions[f"`light_goal` {goal}"] = condition(sets, cr="auto", sleep=True, settings=goals)
    found = scores.score_all(conditions, weights)
    found["`light_goal` 8, the default"] = {name: usual[name] for name in sets}
    order = sorted(
        found, key=lambda row: (not row.startswith("CR"), int(row.split()[1].strip(",")))
    )
    section.table(
        "curve",
        ("", *sets),
        (
            [row, *((f.led_energy, f.error_bpm, f.valid_percent) for f in found[row].values())]
            for row in order
        ),
    )
    section.images["error-against-energy.png"] = plots.error_against_energy(
        {row: found[row] for row in order}
    )


def _spot_readings(section: Section, sets: Sets, weights: Chosen) -> None:
    for figures in scores.score(
        condition(among(sets, ["rest"]), cr="auto", every=60), weights
    ).values():
        minutes = [np.ceil(run.end_s / 60) for run in figures.readings]
        read = [
            len(set(m[run.valid])) / m[-1] for m, run in zip(minutes, figures.readings, strict=True)
        ]
        section.at_most("a reading a minute at rest: LED energy", figures.led_energy, 0.6)
        section.values |= {"spot energy": figures.led_energy, "spot minutes": 100 * np.mean(read)}


def _first_readings(section: Section, sets: Sets, weights: Chosen) -> None:
    late = Stress(from_s=_MOVING_FROM_S)
    how, rows = condition(among(sets, _WRISTS[:2]), late, cr="auto", seconds=_MOVING_S), []
    for name, figures in scores.score(how, weights).items():
        waits_s = np.array([min(run.end_s[run.valid], default=np.inf) for run in figures.readings])
        shares = (100 * np.mean(waits_s <= limit_s) for limit_s in (30, _MOVING_S))
        section.at_most(f"{name}: first reading in motion, median (s)", np.median(waits_s), 30)
        rows.append((name, np.median(waits_s), *shares))
    header = ("set", "median wait (s)", "within 30 s (%)", f"within {_MOVING_S} s (%)")
    section.table("first reading", header, rows)


def measure(section: Section) -> None:
    sets = section.found_sets((*HEART_RATE_SETS, "dalia14"))
    weights = folds.weights_for(section, sets)
    _curve(section, sets, weights, _automatic(section, sets, weights))
    _standby(section)
    _spot_readings(section, sets, weights)
    _first_readings(section, sets, weights)
