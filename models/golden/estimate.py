"""What an estimator hands to the result register."""

from typing import NamedTuple

from sparsebeat.spec.codes import Ratio, Reason
from sparsebeat.spec.registers import REGISTERS


class Estimate(NamedTuple):
    hr: int
    """In 1/16 bpm."""
    reason: Reason
    confidence: int

    def word(self, ratio: Ratio, stamp: int) -> int:
        valid = self.reason == Reason.NONE
        return REGISTERS["RESULT"].pack(**self._asdict(), valid=valid, used_cr=ratio, stamp=stamp)
