"""Arrays in the compact form that `plots.js` unpacks: deflated, and then in base 64."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebeat.models.scene import Floats, Waveform
from sparsebeat.recordings import waveforms

_TICKS_HZ = 4096
_BLOCK = 128
_MISSING = 255
_HIGHEST_RATE_HZ = 512


def _packed(kind: str, values: NDArray[Any]) -> dict[str, str]:
    return {"packed": kind, "data": base64.b64encode(zlib.compress(values.tobytes())).decode()}


def numbers(values: NDArray[Any]) -> dict[str, str]:
    return _packed("numbers", values.astype("<f4"))


def times(times_s: Floats) -> dict[str, str]:
    """As the steps between them, which repeat."""
    return _packed("times", np.diff(np.rint(times_s * _TICKS_HZ), prepend=0).astype("<i4"))


def codes(values: NDArray[Any]) -> dict[str, str]:
    """Whole numbers from 0 to 255, as the steps between them."""
    return _packed("codes", np.diff(values.astype(np.uint8).ravel(), prepend=np.uint8(0)))


def wave(signal: Waveform, length_s: float, samples: int, least_hz: float) -> dict[str, Any]:
    """Averaged down to about so many samples, with 8 bits between the extremes of each block."""
    signal = Waveform(signal.values[: round(length_s * signal.rate_hz) + 1], signal.rate_hz)
    rate_hz = min(signal.rate_hz, _HIGHEST_RATE_HZ, max(samples / length_s, least_hz))
    values = signal.values if rate_hz == signal.rate_hz else waveforms.step_means(signal, rate_hz)
    blocks = np.pad(values, (0, -len(values) % _BLOCK), constant_values=np.nan).reshape(-1, _BLOCK)
    low, high = np.fmin.reduce(blocks, axis=1), np.fmax.reduce(blocks, axis=1)
    blocks -= low[:, None]
    blocks *= (_MISSING - 1) / np.where(high > low, high - low, 1)[:, None]
    return {
        "rate": rate_hz,
        "first": (1 / rate_hz - 1 / signal.rate_hz) / 2,
        "block": _BLOCK,
        "low": numbers(low),
        "high": numbers(high),
        "codes": codes(np.nan_to_num(np.rint(blocks, out=blocks), copy=False, nan=_MISSING)),
    }
