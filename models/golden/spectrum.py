"""Both kinds of spectrum."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from sparsebeat.models.golden.coefficients import Integers, coefficients
from sparsebeat.spec import tables, widths
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import PATTERNS, instants
from sparsebeat.spec.rates import HOP_SLOTS

_TERM_LIMIT = 1 << widths.TERM - 1


def _terms(sums: Integers, shift: int) -> Integers:
    return np.asarray(np.clip(sums >> shift, -_TERM_LIMIT, _TERM_LIMIT - 1))


def _powers(parts: Integers) -> list[int]:
    powers: list[int] = np.minimum(parts.sum(axis=1), (1 << widths.POWER) - 1).tolist()
    return powers


@cache
def _classic_tables(ratio: Ratio) -> tuple[Integers, Integers]:
    table = np.array(tables.lomb_scargle(ratio))
    return coefficients(PATTERNS[ratio], table[:, 0]), table[:, 1:]


def classic(ratio: Ratio, codes: Sequence[int]) -> list[int]:
    """|C| + |S| of one window's ADC codes."""
    waves, norms = _classic_tables(ratio)
    sums = waves @ (np.array(codes) - sum(codes) // len(codes))
    return _powers(
        np.abs(_terms(sums, widths.classic_shift(len(codes)))) * norms >> widths.NORM_SHIFT
    )


@cache
def _tracked_table(ratios: tuple[Ratio, ...], first_half: int) -> Integers:
    hops = [
        np.array(instants(ratio, (first_half + age) % 2)) + age * HOP_SLOTS
        for age, ratio in enumerate(ratios)
    ]
    return coefficients(np.concatenate(hops))


def tracked(ratios: Sequence[Ratio], first_stamp: int, values: Integers) -> list[int]:
    """C² + S² of four hops' entries, oldest first."""
    sums = _tracked_table(tuple(ratios), first_stamp % 2) @ values
    return _powers(_terms(sums, widths.TRACKED_SHIFT) ** 2 >> widths.SQUARE_SHIFT)
