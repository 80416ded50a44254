"""Puts a reference's time stamps on the time axis of its recording."""

import numpy as np

from sparsebeat.models.scene import Floats
from sparsebeat.recordings.start import DAY_S, Start, is_unix_time


def _overlap_s(first_s: float, length_s: float, duration_s: float) -> float:
    return min(first_s + length_s, duration_s) - max(first_s, 0)


def _by_clocks(own: Start, recording: Start) -> list[float]:
    """A clock without a zone is taken to show the same local time as the other."""
    assert own.day_s is not None and recording.day_s is not None
    if all(is_unix_time(each.stamp_s) and each.zone_s == 0 for each in (own, recording)):
        return [(own.stamp_s or 0) - (recording.stamp_s or 0)]
    zoned = own.zone_s is not None and recording.zone_s is not None
    zones_s = (own.zone_s or 0) - (recording.zone_s or 0)
    later_s = (own.day_s - recording.day_s - zones_s * zoned + DAY_S / 2) % DAY_S - DAY_S / 2
    return [later_s, later_s + DAY_S, later_s - DAY_S]


def placed(
    elapsed_s: Floats, own: Start, recording: Start, duration_s: float, notes: list[str]
) -> Floats:
    """`elapsed_s` counts from the reference's own start, and the result from the recording's.

    Where the two clocks can be read in several ways, the way with the longest overlap counts.
    """
    if own.day_s is not None and recording.day_s is not None:
        choices_s = _by_clocks(own, recording)
    elif own.day_s is not None:
        choices_s = [0]
        notes.append(
            "the reference has clock time and the recording has none, so they were taken to start "
            "together; correct that with --lag"
        )
    else:
        first_s = own.stamp_s or 0
        choices_s = [first_s - (recording.stamp_s or 0), first_s]
    length_s = float(np.max(elapsed_s))
    best_s = max(choices_s, key=lambda first_s: _overlap_s(first_s, length_s, duration_s))
    return elapsed_s + best_s
