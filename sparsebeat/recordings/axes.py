"""Which columns are an accelerometer's, and in what unit."""

import re
from collections.abc import Sequence

import numpy as np

from sparsebeat.recordings import channels
from sparsebeat.recordings.table import Column

WORD = re.compile(r"(user|linear)?(acc|accl|accel|accelerometer|acceleration|acm|xyz)")
_PER_G = (1, 9.80665, 1000)
_SPREAD = 0.15


def _is_acceleration(column: Column) -> bool:
    return channels.gravities_per_unit(column) is not None or any(
        map(WORD.fullmatch, channels.words(column.name))
    )


def _magnitude(axes: Sequence[Column], samples: int, offset: float = 0) -> float:
    lengths = np.linalg.norm([axis.values[:samples] - offset for axis in axes], axis=0)
    return float(np.median(lengths[~np.isnan(lengths)])) if not np.isnan(lengths).all() else 0.0


def _known_gravity(magnitude: float, tolerance: float) -> float | None:
    return next((g for g in _PER_G if 1 / tolerance < magnitude / g < tolerance), None)


def find(columns: Sequence[Column], samples: int) -> list[Column]:
    """By their usual names, by a word or a unit of acceleration, or by measuring one gravity."""
    usual = [found[0] for axis in "xyz" if (found := channels.named(columns, axis))]
    # A lone `x` or `y` is more likely a plot's axis than an accelerometer's.
    if len(usual) == 3 or any(len(axis.name) > 1 for axis in usual):
        return usual
    marked = [column for column in columns if _is_acceleration(column)]
    lettered = [
        found[0]
        for axis in "xyz"
        if (found := [c for c in marked if axis in channels.words(c.name)])
    ]
    if lettered or marked:
        return lettered or marked[:3]
    unknown = channels.unknown(columns)
    for first in reversed(range(len(unknown) - 2)):
        axes = unknown[first : first + 3]
        alike = len({len(axis.values) for axis in axes}) == 1
        if alike and _known_gravity(_magnitude(axes, samples), 1 + _SPREAD):
            return axes
    return []


def in_g(axes: Sequence[Column], samples: int, notes: list[str]) -> tuple[float, float]:
    """The value that means 0 g, and the values in one g. Both come from the first samples."""
    if stated := channels.gravities_per_unit(axes[0]):
        return 0, 1 / stated
    first = np.array([axis.values[:samples] for axis in axes])
    medians = np.nan_to_num(
        np.nanmedian(np.where(np.isnan(first).all(1, keepdims=True), 0, first), 1)
    )
    # Signed axes lie on both sides of zero, or far apart. Counts around mid-scale do neither.
    offset = 0.0
    if len(axes) == 3 and np.nanmin(first) > 0 and medians.min() > max(medians.max() / 2.5, 12):
        middle = float(np.median(medians))
        power = 2.0 ** round(np.log2(middle))
        offset = power if abs(middle - power) < np.ptp(medians) else middle
    magnitude = _magnitude(axes, samples, offset)
    if not offset and (known := _known_gravity(magnitude, 2) or magnitude < 1):
        return 0, float(known)
    notes.append(
        f"the acceleration has no unit; from gravity, {magnitude:.4g} counts were taken as 1 g"
        + f", around {offset:.5g}" * bool(offset)
    )
    return offset, magnitude or 1
