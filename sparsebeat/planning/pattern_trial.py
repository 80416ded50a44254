"""Tries a user's sampling pattern on clean pulses, and refuses it if a valid reading is wrong."""

from functools import cache
from itertools import product

from sparsebeat.errors import InputError
from sparsebeat.models import synthetic
from sparsebeat.models.afe.description import paper
from sparsebeat.models.afe.sensors import Sensors
from sparsebeat.models.golden.core import GoldenCore
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.settings import settings_for
from sparsebeat.spec import pattern_limits, widths
from sparsebeat.spec.codes import Mode
from sparsebeat.spec.patterns import Slots
from sparsebeat.spec.rates import HOP_S
from sparsebeat.spec.registers import REGISTERS

_RATES_BPM = range(40, 206, 2)
_HARMONICS = ((1, 0.3), (1, 0.6, 0.3))
_SECONDS = 24
_WRONG_SHARE = 0.2
"""An alias is at least this far from the true rate."""


def _valid_rates_bpm(slots: Slots, bpm: int, harmonics: tuple[float, ...]) -> list[float]:
    scene = synthetic.pulse(_SECONDS, bpm, seed=bpm, harmonics=harmonics).scene
    design = paper("pamula")
    settings = settings_for(scene, design, RunOptions())
    core = GoldenCore(settings, Sensors(design, scene, bpm), own=slots)
    results = (REGISTERS["RESULT"].unpack(core.hop().result or 0) for _ in range(_SECONDS // HOP_S))
    return [result["hr"] / (1 << widths.HR_FRACTION) for result in results if result["valid"]]


@cache
def objection(slots: Slots) -> str | None:
    """Returns a message if `tracked` mode cannot use the pattern.

    The trial uses the default weights, so that the verdict depends on the pattern alone.
    """
    if why := pattern_limits.objection(slots, Mode.TRACKED):
        return why
    for bpm, harmonics in product(reversed(_RATES_BPM), _HARMONICS):
        for found in _valid_rates_bpm(slots, bpm, harmonics):
            if abs(found - bpm) > _WRONG_SHARE * bpm:
                return (
                    f"tracked mode cannot use this pattern: it reads a clean pulse of {bpm} bpm as "
                    f"{found:.0f} bpm; `sparsebeat patterns` searches for another"
                )
    return None


def check(slots: Slots | None) -> None:
    """Raises an `InputError` if `tracked` mode cannot use the pattern."""
    if slots and (why := objection(slots)):
        raise InputError(why)
