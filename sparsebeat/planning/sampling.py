"""From a user's ratio or pattern to the ratio in the register and the pattern in the ROM."""

from functools import cache

from sparsebeat.errors import InputError
from sparsebeat.files.pattern_file import GivenPattern, load_pattern
from sparsebeat.spec import pattern_search
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import OWN_SAMPLES, Slots, ratio_of
from sparsebeat.spec.rates import WINDOW_SLOTS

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
