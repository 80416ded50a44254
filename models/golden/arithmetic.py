"""The integer operators that the models share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = NDArray[np.int64]


def clamp(value: int, lowest: int, highest: int) -> int:
    return lowest if value < lowest else highest if value > highest else value


def saturate(value: int, bits: int) -> int:
    """To the range of a signed word."""
    limit = 1 << bits - 1
    return -limit if value < -limit else value if value < limit else limit - 1


def clipped(values: ArrayLike, lowest: ArrayLike, highest: ArrayLike) -> Integers:
    """`clamp` of each value. It takes a third of the time of `np.clip` on small arrays."""
    result: Integers = np.minimum(np.maximum(values, lowest), highest)
    return result


def log16(value: int) -> int:
    """16·log2 of a value, on a straight line between powers of two. 0 gives 0."""
    exponent = max(value.bit_length() - 1, 0)
    return 16 * exponent + (value << 4 >> exponent) % 16


def logs16(values: ArrayLike) -> Integers:
    """`log16` of each value."""
    if isinstance(values, int | np.integer):
        return np.int64(log16(max(int(values), 1)))  # type: ignore[return-value]
    fraction, exponent = np.frexp(np.maximum(values, 1))
    return np.asarray(16 * (exponent - 2) + (32 * fraction).astype(np.int64))
