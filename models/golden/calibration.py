"""The offset DAC's trims."""

from collections.abc import Sequence

from sparsebeat.models.golden.arithmetic import saturate
from sparsebeat.spec import servo, widths
from sparsebeat.spec.settings import Settings

SLOTS_PER_BIT = 2 * servo.CALIBRATION_PAIRS


def probe(slot: int) -> tuple[int, int]:
    """The offset code and the value of `dac_test` in a slot."""
    bit = slot // SLOTS_PER_BIT % servo.DAC_BITS
    return (1 << bit) - 1 + slot % 2, bit + 1


def trims(settings: Settings, codes: Sequence[int]) -> list[int]:
    """From the codes of one hop."""
    found: list[int] = []
    for bit in range(servo.DAC_BITS):
        pairs = codes[bit * SLOTS_PER_BIT : (bit + 1) * SLOTS_PER_BIT]
        carry = (
            sum(pairs[::2]) - sum(pairs[1::2]) << servo.CALIBRATION_GAIN
        ) // servo.CALIBRATION_PAIRS
        exists = 1 << bit <= settings.dac_max
        trim = saturate(carry - settings.dac_step + sum(found), widths.TRIM)
        found.append(trim if exists else 0)
    return found
