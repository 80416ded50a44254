"""The 2017 chip's own tests, and the fixed-point spectrum against a float one."""

from pathlib import Path

import numpy as np

from sparsebeat.bench.section import Section, modelled, replayed
from sparsebeat.models import reference, synthetic
from sparsebeat.simulation.workers import each
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import PATTERNS

_PHASES = 12


def _worst_sine_error(cr: int, frequency_hz: float) -> float:
    runs = (
        modelled(synthetic.sine(4, frequency_hz, seed=seed).scene, mode="classic", cr=cr, seed=seed)
        for seed in range(_PHASES)
    )
    return max(float(abs(results.hr_bpm[0] - 60 * frequency_hz)) for results in runs)


def _agreement(record: Path, cr: int) -> list[bool]:
    results, slots = (
        replayed(record, mode="classic", cr=cr, settings={"raw": 1}),
        PATTERNS[Ratio[f"CR{cr}"]],
    )
    windows = results.samples["phase0"][1].reshape(-1, len(slots))
    peaks = [reference.classic_spectrum(slots, window).argmax() for window in windows]
    return list(np.abs(results.spectra.argmax(axis=1) - peaks) <= 1)


def measure(data: Path) -> Section:
    section = Section("classic", "Classic mode", heading="Sines, and fixed point against float")
    frequencies = np.linspace(0.5, 3.4, 146)
    section.paragraphs.append(
        f"Sines: {len(frequencies)} frequencies from 0.5 to 3.4 Hz at {_PHASES} phases each, 20 "
        "nA peak to peak, through the front end. Pamula et al. publish a worst error of 10 bpm at "
        "CR 30."
    )
    for cr in (1, 8, 10, 30):
        worst = max(
            each(_worst_sine_error, [(cr, frequency) for frequency in frequencies], "sines")
        )
        section.at_most(f"sines, CR {cr}: worst error (bpm)", worst, 8 if cr == 30 else 6)
    if rest := section.found(data, "rest"):
        for cr in (1, 8, 10, 30):
            agreed = np.concatenate(
                each(_agreement, [(record, cr) for record in rest], "float peaks")
            )
            section.at_least(
                f"rest, CR {cr}: peak within a bin of the float peak (%)", 100 * agreed.mean(), 99
            )
    return section
