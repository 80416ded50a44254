"""The ratio of ratios and the calibration curve."""

from sparsebeat.models.golden.arithmetic import clamp, log16, saturate
from sparsebeat.spec import beats
from sparsebeat.spec.codes import Event
from sparsebeat.spec.registers import signed
from sparsebeat.spec.settings import Settings

Events = list[tuple[Event, int]]


def fraction(numerator: int, denominator: int) -> int:
    """In 1/4096 and below 8, from the upper 11 bits of the numerator. Negative counts as 0."""
    numerator = max(numerator, 0)
    excess = max(numerator.bit_length() - 11, 0)
    return min(
        (numerator >> excess << beats.RATIO_FRACTION) // max(denominator >> excess, 1), 32_767
    )


def square_root(value: int) -> int:
    """Three Newton steps from the power of two above, for a value under 2**22."""
    root = 2 << log16(value) // 32
    for _ in range(3):
        root = root + value // root >> 1 or 1
    return root


def saturation(
    settings: Settings, pulses: tuple[int, int], levels: tuple[int, ...], steady: bool
) -> Events:
    """From the pulse heights and the DC levels of the primary and the red light."""
    product = fraction(pulses[1], pulses[0]) * fraction(levels[0], levels[1])
    ratio = min(product >> beats.RATIO_FRACTION, beats.RATIO_LIMIT)
    a, b, c = (signed(term, 16) for term in (settings.curve_a, settings.curve_b, settings.curve_c))
    slope = saturate(b + (c * ratio >> beats.RATIO_FRACTION), 16)
    percent = clamp(a + (slope * ratio >> beats.RATIO_FRACTION), 0, beats.FULL_SATURATION)
    valid = steady and settings.has_curve and settings.ratio_min <= ratio <= settings.ratio_max
    return [(Event.RATIO, ratio), (Event.SPO2, percent | beats.VALID * valid)]
