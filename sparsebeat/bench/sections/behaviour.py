"""The tracker on synthetic signals whose truth is known."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sparsebeat.bench.section import Section
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.scene import Floats
from sparsebeat.simulation.results import Results
from sparsebeat.simulation.run import modelled
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights

_SETTLED_S = 12
_SHAPES = 400
_RATIOS = ("1", "8", "10", "30", "auto")


def delay_until(
    results: Results, since_s: float, good: NDArray[np.bool_], until_s: float = math.inf
) -> float:
    """From `since_s` to the first estimate from which on `good` holds without a break."""
    counted = (results.end_s > since_s) & (results.end_s <= until_s)
    ends, bad = results.end_s[counted], np.flatnonzero(~good[counted])
    first = bad[-1] + 1 if len(bad) else 0
    return float(ends[first] - since_s) if first < len(ends) else math.inf


def errors(made: synthetic.Synthetic, results: Results) -> Floats:
    return np.asarray(
        np.abs(results.hr_bpm - list(map(made.rate_bpm, results.start_s, results.end_s)))
    )


def _invented(weights: Weights | None, kind: str, mode: str, cr: str, seed: int) -> float:
    return float(
        modelled(
            hazards.no_pulse(kind, 60 if cr == "1" else 200, seed),
            mode=mode,
            cr=cr,
            seed=seed,
            weights=weights,
        ).valid.mean()
    )


def _sweep(weights: Weights | None, bpm: int, second: float) -> float:
    made = synthetic.pulse(
        40,
        bpm,
        seed=bpm,
        harmonics=(1, second),
        shuffle_phases=True,
        variability=0.01 * (30 < bpm < 210),
    )
    results = modelled(made.scene, seed=bpm, weights=weights)
    return float(errors(made, results)[results.end_s >= _SETTLED_S].max())


def any_shape(seed: int, seconds: float = 30) -> synthetic.Synthetic:
    """A clean pulse of 32 to 205 bpm: five harmonics of any strength and phase, or two waves."""
    rng = np.random.default_rng([seed, 1])
    bpm = 32 * (205 / 32) ** rng.random()
    if seed % 2:
        harmonics = (1, *rng.uniform(0, (1.2, 1.2, 0.8, 0.6)))
        return synthetic.pulse(
            seconds, bpm, seed=seed, harmonics=harmonics, shuffle_phases=True, variability=0.01
        )
    return synthetic.two_waves(
        seconds,
        bpm,
        width_s=rng.uniform(0.04, 0.12) * min(1, 80 / bpm),
        delay_s=min(rng.uniform(0.2, 0.55), rng.uniform(0.3, 0.5) * 60 / bpm),
        second=rng.uniform(0, 0.65),
    )


def _shape(weights: Weights | None, seed: int) -> tuple[bool, bool, bool]:
    """Whether it is valid from 12 s on, ever wrong from then on, and ever wrong and valid."""
    made = any_shape(seed)
    results = modelled(made.scene, seed=seed, weights=weights)
    wrong, settled = errors(made, results) > 5, results.end_s >= _SETTLED_S
    return all(results.valid[settled]), any(wrong[settled]), any(wrong & results.valid)


def _step(weights: Weights | None, before: int, after: int, seed: int) -> float:
    step_s = 30 + seed / 4
    made = synthetic.pulse(
        70, lambda time_s: np.where(time_s < step_s, before, after), seed=seed, variability=0.01
    )
    results = modelled(made.scene, seed=seed, weights=weights)
    return delay_until(results, step_s, np.abs(results.hr_bpm - after) <= 3)


def _lift(weights: Weights | None, cr: str, remaining: float, seed: int) -> tuple[float, float]:
    off_s, on_s = 20 + seed / 4, 40 + seed / 4
    made = synthetic.pulse(70, 60 + 9 * seed, seed=seed)
    results = modelled(
        hazards.lifted(made.scene, off_s, on_s, remaining), cr=cr, seed=seed, weights=weights
    )
    right = results.valid & (errors(made, results) <= 3)
    return delay_until(results, off_s, ~results.valid, on_s), delay_until(results, on_s, right)


def _cold_start(
    weights: Weights | None, dc_na: float, perfusion: float, seed: int
) -> tuple[float, float]:
    made = synthetic.pulse(60, 60 + 15 * seed, seed=seed, dc_na=dc_na, pulse_na=dc_na * perfusion)
    results = modelled(made.scene, seed=seed, weights=weights)
    settled = results.end_s >= 20
    return float(errors(made, results)[settled].max()), float(results.valid[settled].mean())


def measure(section: Section) -> None:
    weights = section.weights
    columns = [("tracked", cr) for cr in _RATIOS] + [("continuous", "1"), ("sparse", "1")]
    jobs = [
        (kind, *column, seed)
        for kind in hazards.NO_PULSE
        for column in columns
        for seed in range(6)
    ]
    invented = 100 * np.reshape(
        each(partial(_invented, weights), jobs, "no pulse"),
        (len(hazards.NO_PULSE), len(columns), -1),
    ).mean(axis=2)
    section.at_most(
        "no pulse: valid windows, worst kind and CR (%)", invented[:, : len(_RATIOS)].max(), 1
    )

    lifts = each(
        partial(_lift, weights),
        [("10", remaining, seed) for remaining in (0, 0.01, 0.3, 20) for seed in range(8)],
        "lifts",
    )
    section.at_most("finger lifted: invalid after, worst (s)", max(off for off, _ in lifts), 6)
    section.at_most(
        "finger replaced: valid and within 3 bpm after, worst (s)", max(on for _, on in lifts), 12
    )
    for second in (0, 0.4, 1):
        worst = max(
            each(partial(_sweep, weights), [(bpm, second) for bpm in range(30, 211, 2)], "rates")
        )
        section.at_most(
            f"30 to 210 bpm, second harmonic {second:g}: worst error from {_SETTLED_S} s (bpm)",
            worst,
            2,
        )
    prompt, wrong, ever_valid = np.sum(
        each(partial(_shape, weights), [(s,) for s in range(_SHAPES)], "shapes"), axis=0
    )
    shapes = f"{_SHAPES} clean pulses of any shape, 32 to 205 bpm"
    section.at_most(f"{shapes}: not valid throughout from {_SETTLED_S} s", _SHAPES - prompt, 0)
    section.at_most(f"{shapes}: ever off by 5 bpm from {_SETTLED_S} s", wrong, 0)
    section.at_most(f"{shapes}: ever valid and off by 5 bpm", ever_valid, 0)
    steps = each(
        partial(_step, weights),
        [(*rates, seed) for rates in ((80, 120), (120, 80)) for seed in range(8)],
        "steps",
    )
    section.at_most("80 to 120 bpm and back: within 3 bpm after, worst (s)", max(steps), 12)

    corners = [(dc_na, share) for dc_na in (100, 500, 1600, 10_000) for share in (0.002, 0.04)]
    starts = np.reshape(
        each(
            partial(_cold_start, weights),
            [(*c, seed) for c in corners for seed in range(4)],
            "starts",
        ),
        (len(corners), -1, 2),
    )
    section.table(
        "no pulse",
        ("signal", *(f"CR {cr}" if mode == "tracked" else mode for mode, cr in columns)),
        ([kind, *row] for kind, row in zip(hazards.NO_PULSE, invented, strict=True)),
    )
    section.table(
        "cold start",
        ("DC (µA)", "pulse (% of DC)", "worst error (bpm)", "valid (%)"),
        (
            (dc / 1000, 100 * share, runs[:, 0].max(), 100 * runs[:, 1].mean())
            for (dc, share), runs in zip(corners, starts, strict=True)
        ),
    )
