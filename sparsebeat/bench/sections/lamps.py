"""How much ambient light each front end and mode survives."""

import math
from dataclasses import replace
from itertools import takewhile

import numpy as np

from sparsebeat.bench.measures import largest
from sparsebeat.bench.section import Section
from sparsebeat.bench.sections.behaviour import errors
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.afe.description import PAPERS, paper
from sparsebeat.simulation.run import modelled
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights

_MODES = ("tracked", "continuous", "sparse")
_LED_NA = 500
_BPM, _SPO2 = 75, 95
_FLICKERS_NA = (250, 500, 1000, 2000, 5000)
_FLICKERS_HZ = (100.02, 119.97)
_SETTLED_S = 12
_ENOUGH_PERCENT = 90


def _finger(seconds: float, red: bool) -> synthetic.Synthetic:
    return synthetic.pulse(
        seconds, _BPM, dc_na=_LED_NA, pulse_na=_LED_NA / 50, spo2_percent=_SPO2 if red else None
    )


def _flickering(afe: str, red: bool, mode: str, weights: Weights | None) -> list[tuple[float, int]]:
    """For each strength, the good windows in % at the worse frequency, and the wrong ones."""
    made, found = _finger(32, red), []
    for flicker_na in _FLICKERS_NA:
        good, wrong = [], np.int64(0)
        for hertz in _FLICKERS_HZ:
            scene = replace(made.scene, flicker_na=flicker_na, flicker_hz=hertz)
            results = modelled(scene, mode=mode, afe=afe, weights=weights)
            off_bpm = errors(made, results)
            good.append(
                100 * np.mean((results.valid & (off_bpm <= 2))[results.end_s >= _SETTLED_S])
            )
            wrong += np.sum(results.valid & (off_bpm > 5) | (abs(results.spo2_percent - _SPO2) > 2))
        found.append((float(min(good)), int(wrong)))
    return found


def _stepping(
    afe: str, red: bool, mode: str, weights: Weights | None
) -> tuple[float, float, float]:
    """The worst errors of a valid rate and of a given SpO2, and the valid share in %."""
    made = _finger(50, red)
    scene = hazards.stepping_ambient(made.scene, 10 * _LED_NA, 13.3)
    results = modelled(scene, mode=mode, afe=afe, weights=weights)
    given = results.spo2_percent[~np.isnan(results.spo2_percent)]
    worst_spo2 = largest(abs(given - _SPO2)) if red else math.nan
    return largest(errors(made, results)[results.valid]), worst_spo2, 100 * results.valid.mean()


def measure(section: Section) -> None:
    weights = section.weights
    cases = [
        (afe, red, mode)
        for afe in PAPERS
        for red in (False, True)[: paper(afe).leds]
        for mode in _MODES
    ]
    jobs = [(*case, weights) for case in cases]
    flickers = np.array(each(_flickering, jobs, "flicker"))
    steps = np.array(each(_stepping, jobs, "steps"))
    good = flickers[:, _FLICKERS_NA.index(_LED_NA), 0]
    for mode in _MODES:
        section.at_least(
            f"{mode}, flicker as large as the LED's light: valid and within 2 bpm, worst (%)",
            min(share for case, share in zip(cases, good, strict=True) if case[2] == mode),
            _ENOUGH_PERCENT,
        )
    section.at_most(
        "any flicker: valid windows off by 5 bpm or 2 % SpO2", flickers[..., 1].sum(), 0
    )
    section.at_most("a switched lamp: worst error of a valid rate (bpm)", steps[:, 0].max(), 2)
    with_red = [red for _, red, _ in cases]
    section.at_most("a switched lamp: worst error of a given SpO2 (%)", steps[with_red, 1].max(), 1)

    def survived(shares: list[float]) -> object:
        count = len(list(takewhile(lambda share: share >= _ENOUGH_PERCENT, shares)))
        return float(_FLICKERS_NA[count - 1]) if count else f"under {_FLICKERS_NA[0]}"

    titles = ("largest flicker survived (nA)", f"good at {_LED_NA} nA (%)")
    section.table(
        "lamps",
        ("front end", "LEDs", "mode", *titles, "valid under the switched lamp (%)"),
        (
            (afe, 1 + red, mode, survived(found[:, 0]), share, step[2])
            for (afe, red, mode), found, share, step in zip(
                cases, flickers, good, steps, strict=True
            )
        ),
    )
