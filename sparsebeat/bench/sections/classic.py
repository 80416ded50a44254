"""The 2017 chip's own tests, the fixed-point spectrum against a float one, and the valid flag."""

from pathlib import Path

import numpy as np

from sparsebeat.bench import scores
from sparsebeat.bench.measures import percent
from sparsebeat.bench.section import Section
from sparsebeat.bench.sets import HEART_RATE_SETS
from sparsebeat.models import hazards, reference, synthetic
from sparsebeat.recordings import recording
from sparsebeat.simulation.run import modelled, simulate
from sparsebeat.simulation.workers import each
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import PATTERNS

_PHASES = 12
_RATIOS = (1, 8, 10, 30)
_NOISES = ("white noise", "drifting noise", "a flat line", "100 Hz flicker", "120 Hz flicker")
_NOISE_SEEDS, _NOISE_S = range(1000, 1060), 120
_SETTLED_S = 16


def _worst_sine_error(cr: int, frequency_hz: float) -> float:
    runs = (
        modelled(synthetic.sine(4, frequency_hz, seed=seed).scene, mode="classic", cr=cr, seed=seed)
        for seed in range(_PHASES)
    )
    return max(float(abs(results.hr_bpm[0] - 60 * frequency_hz)) for results in runs)


def _agreement(record: Path, cr: int) -> list[bool]:
    results, slots = (
        simulate(
            recording.load(record), engine="model", mode="classic", cr=cr, settings={"raw": 1}
        ),
        PATTERNS[Ratio[f"CR{cr}"]],
    )
    windows = results.samples["phase0"][1].reshape(-1, len(slots))
    peaks = [reference.classic_spectrum(slots, window).argmax() for window in windows]
    return list(np.abs(results.spectra.argmax(axis=1) - peaks) <= 1)


def _valid_without_pulse(kind: str, cr: int) -> float:
    runs = (
        modelled(hazards.no_pulse(kind, _NOISE_S, seed), mode="classic", cr=cr, seed=seed).valid
        for seed in _NOISE_SEEDS
    )
    return percent(np.concatenate(list(runs)))


def _valid_with_pulse(cr: int) -> float:
    runs = (
        modelled(synthetic.pulse(40, bpm, seed=bpm).scene, mode="classic", cr=cr, seed=bpm)
        for bpm in range(35, 205, 2)
    )
    return percent([results.valid[results.end_s >= _SETTLED_S] for results in runs])


def _validity(section: Section) -> None:
    rows: list[list[object]] = []
    for kind in _NOISES:
        shares = each(_valid_without_pulse, [(kind, cr) for cr in _RATIOS], kind)
        for cr, share in zip(_RATIOS, shares, strict=True):
            section.at_most(f"no pulse, {kind}, CR {cr}: valid windows (%)", share, 1)
        rows.append([kind, *shares])
    shares = each(_valid_with_pulse, [(cr,) for cr in _RATIOS], "pulses")
    for cr, share in zip(_RATIOS, shares, strict=True):
        section.at_least(f"clean pulses, CR {cr}: valid (%)", share, 80 if cr == 30 else 95)
    rows.append([f"clean pulses of 35 to 203 bpm, from {_SETTLED_S} s", *shares])
    section.values["windows"] = len(_NOISE_SEEDS) * _NOISE_S // 4
    section.table("valid", ("signal", *(f"CR {cr}" for cr in _RATIOS)), rows)


def _recordings(section: Section) -> None:
    sets = section.found_sets(HEART_RATE_SETS)
    found = scores.score(scores.condition(sets, mode="classic", cr="10"), {})
    for name, figures in found.items():
        section.at_most(f"set {name}: valid and wrong (%)", figures.wrong_of_all_percent, 5)
    scores.add_table(section, "recordings", found)


def measure(section: Section) -> None:
    frequencies = np.linspace(0.5, 3.4, 146)
    section.values |= {"frequencies": len(frequencies), "phases": _PHASES}
    for cr in _RATIOS:
        worst = max(
            each(_worst_sine_error, [(cr, frequency) for frequency in frequencies], "sines")
        )
        section.at_most(f"sines, CR {cr}: worst error (bpm)", worst, 8 if cr == 30 else 6)
    if rest := section.found("rest"):
        for cr in _RATIOS:
            agreed = np.concatenate(
                each(_agreement, [(record, cr) for record in rest], "float peaks")
            )
            section.at_least(
                f"rest, CR {cr}: peak within a bin of the float peak (%)", 100 * agreed.mean(), 99
            )
    _validity(section)
    _recordings(section)
