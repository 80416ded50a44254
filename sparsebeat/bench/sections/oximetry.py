"""SpO2 through the four front ends."""

import math
from pathlib import Path

import numpy as np

from sparsebeat.bench.measures import largest
from sparsebeat.bench.section import Section
from sparsebeat.bench.sections.behaviour import errors
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.afe.description import PAPERS, paper
from sparsebeat.models.scene import NOMINAL_DC_NA
from sparsebeat.recordings import recording
from sparsebeat.recordings.recording import load_pairs
from sparsebeat.report import scoring
from sparsebeat.simulation.run import modelled, simulate
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights
from sparsebeat.training import curve

_MODES = {"continuous": 1.0, "sparse": 1.5, "tracked": 1.5}
"""With the limit on the error for a synthetic signal."""


def _synthetic(
    afe: str, mode: str, percent: int, weights: Weights | None
) -> tuple[float, float, float]:
    """The worst errors of SpO2 and of the heart rate, and the share of windows with an SpO2."""
    made = synthetic.pulse(
        30,
        50 + 2 * (percent - 70),
        seed=percent,
        pulse_na=NOMINAL_DC_NA / 100,
        spo2_percent=percent,
    )
    results = modelled(made.scene, mode=mode, afe=afe, seed=percent, weights=weights)
    settled = results.end_s >= 14
    given = results.spo2_percent[~np.isnan(results.spo2_percent)]
    worst = largest(np.abs(given - percent))
    return (
        worst,
        float(errors(made, results)[settled].max()),
        float(np.mean(~np.isnan(results.spo2_percent[settled]))),
    )


def _ratio(record: Path, mode: str, weights: Weights | None) -> float:
    return float(
        np.nanmedian(
            simulate(recording.load(record), engine="model", mode=mode, weights=weights).ratio
        )
    )


def _invented(kind: str, mode: str, seed: int, weights: Weights | None) -> int:
    if kind == "no finger":
        scene = hazards.lifted(synthetic.pulse(40, spo2_percent=97).scene, 0, 41, seed / 100)
    else:
        scene = hazards.no_pulse(kind, 40, seed, red=True)
    return int(
        np.count_nonzero(
            ~np.isnan(modelled(scene, mode=mode, seed=seed, weights=weights).spo2_percent)
        )
    )


def _recorded(section: Section, weights: Weights | None) -> None:
    if not section.found("spo2"):
        return
    data = section.data
    pairs = load_pairs(data / "spo2" / "reference.csv", "record", "spo2_percent")
    percents = np.array([percent for _, percent in pairs])
    for mode in _MODES:
        ratios = np.array(
            each(_ratio, [(data / "spo2" / name, mode, weights) for name, _ in pairs], "spo2")
        )
        error = math.nan if np.isnan(ratios).any() else curve.leave_one_out_rms(ratios, percents, 1)
        section.at_most(f"spo2, {mode}: linear fit, leaving one out (% rms)", error, 3.5)


def measure(section: Section) -> None:
    weights = section.weights
    cases = [(afe, mode) for afe in PAPERS for mode in _MODES]
    made = np.reshape(
        each(_synthetic, [(*c, p, weights) for c in cases for p in range(70, 101, 5)], "synthetic"),
        (len(cases), -1, 3),
    )
    two_leds = [paper(afe).leds > 1 for afe, _ in cases]
    for mode, limit in _MODES.items():
        chosen = [two and own == mode for two, (_, own) in zip(two_leds, cases, strict=True)]
        section.at_most(
            f"synthetic, {mode}: worst error of any valid window (%)",
            made[chosen, :, 0].max(),
            limit,
        )
    _recorded(section, weights)

    jobs = [
        (kind, mode, seed, weights)
        for kind in ("no finger", *hazards.NO_PULSE)
        for mode in _MODES
        for seed in range(3)
    ]
    section.at_most(
        "no finger, or no pulse: windows with an SpO2", sum(each(_invented, jobs, "no pulse")), 0
    )

    rows = [
        [
            afe,
            mode,
            runs[:, 1].max(),
            runs[:, 0].max() if two else "",
            100 * scoring.mean(runs[:, 2]) if two else "",
        ]
        for (afe, mode), two, runs in zip(cases, two_leds, made, strict=True)
    ]
    titles = ("worst rate error (bpm)", "worst SpO2 error (%)", "with an SpO2 (%)")
    section.table("synthetic", ("front end", "mode", *titles), rows)
