"""Each kind of spectrum."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers, clipped
from sparsebeat.models.golden.coefficients import coefficients
from sparsebeat.models.scene import Floats
from sparsebeat.spec import breathing, tables, widths
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import Slots, instants, slots_of
from sparsebeat.spec.rates import BINS, HOP_SLOTS

_TERM_LIMIT = 1 << widths.TERM - 1


def _terms(sums: Integers, shift: int) -> Integers:
    return clipped(sums >> shift, -_TERM_LIMIT, _TERM_LIMIT - 1)


def _powers(parts: Integers) -> Integers:
    return np.asarray(np.minimum(parts[:, 0] + parts[:, 1], (1 << widths.POWER) - 1))


@cache
def _classic_tables(ratio: Ratio, own: Slots | None) -> tuple[Integers, Integers]:
    table = np.array(tables.lomb_scargle(ratio, own))
    return coefficients(slots_of(ratio, own), table[:, 0]), table[:, 1:]


def classic(ratio: Ratio, codes: Sequence[int], own: Slots | None = None) -> list[int]:
    """|C| + |S| of one window's ADC codes."""
    waves, norms = _classic_tables(ratio, own)
    sums = waves @ (np.array(codes) - sum(codes) // len(codes))
    terms = _terms(sums, widths.classic_shift(len(codes)))
    powers: list[int] = _powers(np.abs(terms) * norms >> widths.NORM_SHIFT).tolist()
    return powers


@cache
def _tracked_table(ratios: tuple[Ratio, ...], first_half: int, own: Slots | None) -> Floats:
    """In floats, which hold these sums exactly and multiply much faster."""
    hops = [
        np.array(instants(ratio, (first_half + age) % 2, own)) + age * HOP_SLOTS
        for age, ratio in enumerate(ratios)
    ]
    return coefficients(np.concatenate(hops)).reshape(2 * BINS, -1).astype(float)


def tracked_terms(
    ratios: Sequence[Ratio], first_stamp: int, values: Integers, own: Slots | None = None
) -> Integers:
    """C and S of four hops' samples, oldest first, by bin. A second axis of `values` is kept."""
    sums = (_tracked_table(tuple(ratios), first_stamp % 2, own) @ values).astype(np.int64)
    return _terms(sums.reshape(BINS, 2, *values.shape[1:]), widths.TRACKED_SHIFT)


def tracked(
    ratios: Sequence[Ratio], first_stamp: int, values: Integers, own: Slots | None = None
) -> Integers:
    """C² + S² of the same."""
    return squared(tracked_terms(ratios, first_stamp, values, own))


@cache
def _even_table() -> Floats:
    slots = breathing.POINT_SLOTS * np.arange(breathing.POINTS)
    return coefficients(slots, first_steps=breathing.FIRST_STEPS).astype(float)


def even(series: Integers) -> Integers:
    """C² + S² on the bins of the breathing rate, for each column of evenly spaced points."""
    return squared(_terms((_even_table() @ series).astype(np.int64), widths.TRACKED_SHIFT))


def squared(terms: Integers) -> Integers:
    return _powers(terms**2 >> widths.SQUARE_SHIFT)
