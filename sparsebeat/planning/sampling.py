"""From a user's ratio or pattern to the ratio in the register and the pattern in the ROM."""

import math
from functools import cache

from sparsebeat.errors import InputError
from sparsebeat.files.pattern_file import GivenPattern, load_pattern
from sparsebeat.spec import pattern_search, tables, widths
from sparsebeat.spec.codes import Mode, Ratio
from sparsebeat.spec.patterns import LEAST_SAMPLES, OWN_SAMPLES, Slots, instants, ratio_of
from sparsebeat.spec.rates import BINS, SLOT_HZ, STEPS_PER_HZ, WINDOW_SLOTS, bin_steps

RATIOS = {ratio.name.lower().removeprefix("cr"): ratio for ratio in Ratio}
_SEARCHED = range(WINDOW_SLOTS // OWN_SAMPLES[-1], WINDOW_SLOTS // OWN_SAMPLES[0] + 1)
_search = cache(pattern_search.search)


def checked_ratio(cr: int | str) -> str:
    if str(cr) not in (*RATIOS, *map(str, _SEARCHED)):
        raise InputError(
            f"the compression ratio is 1, a whole number from {_SEARCHED[0]} to {_SEARCHED[-1]}, "
            f"or auto, not {cr!r}"
        )
    return str(cr)


def chosen(cr: int | str | None, pattern: GivenPattern | None) -> tuple[str | None, Slots | None]:
    """One of `RATIOS`, and the slots that take the place of CR 10's."""
    cr = None if cr is None else checked_ratio(cr)
    if pattern is not None:
        slots = load_pattern(pattern)
        if cr not in (None, "10", "auto", str(ratio_of(Ratio.CR10, slots))):
            raise InputError(f"a pattern takes the place of CR 10, so --cr {cr} would not use it")
        return "auto" if cr == "auto" else "10", slots
    if cr is None or cr in RATIOS:
        return cr, None
    return "10", _search(round(WINDOW_SLOTS / int(cr)))


def objection(slots: Slots, mode: Mode) -> str | None:
    """Why a mode cannot use a pattern."""
    if mode.times_beats:
        return "it chooses its own samples, to time each beat"
    fewest = min(len(instants(Ratio.CR10, half, slots)) for half in range(2))
    if mode == Mode.TRACKED and fewest < LEAST_SAMPLES:
        return f"it scales every 2 s by itself, which takes {LEAST_SAMPLES} samples, not {fewest}"
    for index, (_, *norms) in enumerate(tables.lomb_scargle(Ratio.CR10, slots)):
        if mode == Mode.CLASSIC and max(norms) == widths.LARGEST_NORM:
            return (
                f"its samples meet a sine of {60 * bin_steps(index) / STEPS_PER_HZ:.0f} bpm only "
                "near its zeros, so the Lomb-Scargle norm of that bin does not fit its ROM"
            )
    return None


def mirror_note(slots: Slots) -> str | None:
    """Slots on a coarse grid cannot tell a rate from its mirror image."""
    half_bpm = 30 * SLOT_HZ / math.gcd(*(slot - slots[0] for slot in slots), WINDOW_SLOTS)
    if half_bpm > 60 * bin_steps(BINS) / STEPS_PER_HZ:
        return None
    return (
        f"these slots are evenly spaced, so a rate over {half_bpm:.0f} bpm gives the same samples "
        "as one as far under it: a valid reading may be the mirror image of the true rate"
    )
