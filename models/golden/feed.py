"""A sample that is already digital."""

from sparsebeat.models.golden.servo import Reading


def fed(sample: int) -> Reading:
    return Reading(
        code=sample // 16,
        value=4 * sample,
        level=4 * sample,
        saturated=sample in (0, 0xFFFF),
        bright=False,
    )
