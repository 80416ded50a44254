"""Decides whether the peak of a `classic` spectrum stands out."""

from collections.abc import Sequence

from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.peak import peak_bin
from sparsebeat.spec import prominence
from sparsebeat.spec.codes import Reason


def gain(powers: Sequence[int], codes: Sequence[int]) -> int:
    """The evidence for a pulse that one window gives."""
    mean, peak = sum(codes) // len(codes), max(powers)
    deviations = sum(abs(code - mean) for code in codes)
    total = sum(powers) + prominence.deviation_weight(len(codes)) * deviations
    if peak_bin(powers) < prominence.DRIFT_BINS or len(codes) < prominence.FEW_SAMPLES:
        return int(total < prominence.AMBIGUOUS_SPREAD * peak)
    if total < prominence.CLEAR_SPREAD * peak:
        return prominence.VALID_EVIDENCE
    return int(total < prominence.FAINT_SPREAD * peak)


class Prominence:
    """Adds up the evidence of successive windows whose peaks agree."""

    def __init__(self) -> None:
        self._evidence = self._bin = 0

    def decide(self, powers: Sequence[int], bank: Bank) -> tuple[Reason, int]:
        """Returns why the reading is invalid, if it is, and its confidence."""
        found = peak_bin(powers)
        gained = 0 if bank.dark or bank.saturated else gain(powers, bank.codes)
        kept = self._evidence if gained and abs(found - self._bin) <= prominence.REACH_BINS else 0
        self._evidence, self._bin = min(kept + gained, len(prominence.CONFIDENCES) - 1), found
        if bank.dark:
            reason = Reason.NO_CONTACT
        elif bank.saturated:
            reason = Reason.SATURATED
        elif self._evidence < prominence.VALID_EVIDENCE:
            reason = Reason.WEAK_PULSE
        else:
            reason = Reason.NONE
        return reason, prominence.CONFIDENCES[self._evidence]
