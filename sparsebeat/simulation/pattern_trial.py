"""Tries a user's sampling pattern on clean pulses, to say which heart rates it cannot measure."""

from functools import cache

import numpy as np

from sparsebeat.models import synthetic
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.sampling import mirror_note
from sparsebeat.planning.setup import Setup, prepare
from sparsebeat.report import scoring
from sparsebeat.simulation.runners import ModelRunner
from sparsebeat.spec.codes import Mode, Ratio
from sparsebeat.spec.patterns import Slots
from sparsebeat.spec.registers import REGISTERS
from sparsebeat.spec.weights import Weights

_TRIED_BPM = range(45, 200, 15)
_TRIED_S = 30


@cache
def _failing_rates_bpm(slots: Slots, weights: Weights | None) -> tuple[list[int], list[int]]:
    """Tries a pattern on clean pulses. Returns those that get no reading, and a wrong one."""
    unread, misread = [], []
    for bpm in _TRIED_BPM:
        scene = synthetic.pulse(_TRIED_S, bpm).scene
        setup = prepare(scene, RunOptions(pattern=slots, weights=weights))
        outputs = ModelRunner(setup.config).hops(setup.settings, setup.sensors(), setup.hops)
        words = (output.result or 0 for output in outputs)
        valid = [r["hr"] / 16 for r in map(REGISTERS["RESULT"].unpack, words) if r["valid"]]
        misread += [bpm] * bool(scoring.is_wrong(np.array(valid), np.array(bpm)).any())
        unread += [bpm] * (not valid)
    return unread, misread


def note(setup: Setup) -> str | None:
    slots, settings = setup.config.pattern, setup.settings
    if not slots or settings.fixed_ratio() != Ratio.CR10:
        return None
    if (mirrored := mirror_note(slots)) or settings.mode != Mode.TRACKED:
        return mirrored
    failing = zip(
        ("no reading", "a wrong valid reading"),
        _failing_rates_bpm(slots, setup.config.weights),
        strict=True,
    )
    faults = [f"{fault} at {', '.join(map(str, bpm))} bpm" for fault, bpm in failing if bpm]
    if not faults:
        return None
    return (
        f"this pattern of {len(slots)} slots does not cover all heart rates: on clean synthetic "
        f"pulses it gives {', and '.join(faults)}; use a searched pattern of 32 slots or more"
    )
