"""The sampling patterns that each mode can use."""

import numpy as np

from sparsebeat.spec import tables, widths
from sparsebeat.spec.codes import Mode, Ratio
from sparsebeat.spec.patterns import Slots, instants
from sparsebeat.spec.rates import SLOT_HZ, STEPS_PER_HZ, WINDOW_SLOTS, bin_steps

LEAST_TRACKED_SAMPLES = 13
"""In each 2 s. With fewer, the tracker marks a half or a third of some clean rates valid. CR 30 has
fewer, but the network was trained on its very slots."""

_ALIAS_LIMITS = {Mode.CLASSIC: (7.0, 0.7), Mode.TRACKED: (8.75, 0.5)}
"""A distance in Hz, and the largest share of a tone's amplitude that may be aliased that far.

Aliasing over up to 7 Hz mirrors one heart rate onto another. Up to 8.75 Hz, it mirrors the second
harmonic of a rate onto half that rate, which the tracker then takes for the fundamental.
"""


def _strongest_alias(slots: Slots, within_hz: float) -> tuple[float, float]:
    """Returns the distance in Hz and the height of the spectral window's highest side lobe."""
    lines = np.fft.rfft(np.isin(np.arange(WINDOW_SLOTS), slots))
    heights = np.abs(lines[1 : round(within_hz * WINDOW_SLOTS / SLOT_HZ) + 1]) / len(slots)
    line = int(heights.round(6).argmax())
    return (line + 1) * SLOT_HZ / WINDOW_SLOTS, float(heights[line])


def _fault(slots: Slots, mode: Mode) -> str | None:
    if mode.times_beats:
        return "it chooses its own samples, to time each beat"
    fewest = min(len(instants(Ratio.CR10, half, slots)) for half in range(2))
    if mode == Mode.TRACKED and fewest < LEAST_TRACKED_SAMPLES:
        return (
            f"it has {fewest} samples in 2 s, and fewer than {LEAST_TRACKED_SAMPLES} give wrong "
            f"heart rates; use a searched pattern of {2 * LEAST_TRACKED_SAMPLES} samples or more, "
            f"or --cr 30"
        )
    for index, (_, *norms) in enumerate(tables.lomb_scargle(Ratio.CR10, slots)):
        if mode == Mode.CLASSIC and max(norms) == widths.LARGEST_NORM:
            return (
                f"its samples meet a sine of {60 * bin_steps(index) / STEPS_PER_HZ:.0f} bpm only "
                "near its zeros, so the Lomb-Scargle norm of that bin does not fit its ROM"
            )
    within_hz, limit = _ALIAS_LIMITS[mode]
    distance_hz, height = _strongest_alias(slots, within_hz)
    if height > limit:
        return (
            f"its slots nearly repeat at {distance_hz:g} Hz, so it confuses some heart rates with "
            "their aliases; `sparsebeat patterns` searches for one that does not"
        )
    return None


def objection(slots: Slots, mode: Mode) -> str | None:
    """Returns a message if the mode cannot use the pattern."""
    why = _fault(slots, mode)
    return why and f"{mode.name.lower()} mode cannot use this pattern: {why}"
