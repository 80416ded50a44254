"""Recognises a recording by its first 30 s, whatever its name, format, scale or sample rate.

The fingerprint is a locality-sensitive hash (Charikar, STOC 2002): the signs of 128 fixed random
projections of its spectrum. Two copies of a signal differ in few of those bits.
The signal cannot be rebuilt from them.
"""

import hashlib
from collections.abc import Iterable

import numpy as np

from sparsebeat.models.scene import Waveform
from sparsebeat.recordings import waveforms

_STEPS, _STEP_HZ = 232, 8
_BINS = slice(3, 100)
_FLOOR = 0.02
_BITS = 128
_MOST_DIFFERENT_BITS = 16


def of(pulse: Waveform) -> str:
    """Empty for a signal that is too short, or does not change."""
    with np.errstate(invalid="ignore"):
        first = int(np.argmax(np.abs(np.diff(pulse.values, append=np.nan)) > 0))
    first *= first > pulse.rate_hz  # a recording may begin before the sensor does
    values = pulse.values[first : first + round((_STEPS + 2) / _STEP_HZ * pulse.rate_hz)]
    if len(values) * _STEP_HZ / pulse.rate_hz < _STEPS + 1:
        return ""
    changes = np.nan_to_num(
        np.diff(waveforms.step_means(Waveform(values, pulse.rate_hz), _STEP_HZ))
    )
    if not (usual := np.median(np.abs(changes[:_STEPS]))) > 0:
        return ""
    # The limit keeps one large step, such as a finger being put on, from deciding every bit.
    limited = np.tanh(changes[:_STEPS] / usual / 4)
    spectrum = np.fft.rfft(limited * np.hanning(_STEPS))[_BINS]
    # Two steady pulses of one rate and phase differ only in their weak bins, so those are raised.
    evened = spectrum / (np.abs(spectrum) + _FLOOR * np.abs(spectrum).max())
    features = np.append(evened.real, evened.imag)
    stream = hashlib.shake_128(b"sparsebeat fingerprint 1").digest(_BITS * len(features))
    projections = np.frombuffer(stream, np.uint8).reshape(_BITS, -1) - 127.5
    return np.packbits(projections @ features > 0).tobytes().hex()


def is_among(fingerprint: str, known: Iterable[str]) -> bool:
    """An inverted signal has every bit inverted."""
    distances = (
        (int(fingerprint, 16) ^ int(other, 16)).bit_count()
        for other in known
        if other and fingerprint
    )
    return any(min(bits, _BITS - bits) <= _MOST_DIFFERENT_BITS for bits in distances)
