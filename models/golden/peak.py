"""The strongest bin and its rate."""

from collections.abc import Sequence

from sparsebeat.spec.rates import STEPS_PER_HZ, bin_steps


def peak_bin(powers: Sequence[int]) -> int:
    """The lowest of the strongest bins."""
    return powers.index(max(powers))


def hr_bpm(index: int) -> int:
    return (60 * bin_steps(index) + STEPS_PER_HZ // 2) // STEPS_PER_HZ
