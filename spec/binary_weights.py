"""The weights as the C library takes them.

The file is `MAGIC`, the rows of both networks, and the CRC-32 of all that. Both words are
little-endian. Each layer has a row for its bias, and then one for each tap. A row has a signed
byte for each channel, and zeros up to `ROW` bytes.
"""

import struct
import zlib
from dataclasses import replace

from sparsebeat.spec import layouts
from sparsebeat.spec.weights import (
    Rows,
    Weights,
    from_layout,
    included,
    public_recordings,
    with_inferred_terms,
)

SIGNATURE = b"SBW"
LAYOUTS = {1: layouts.unnamed("tracker", "breathing")}
"""By format. The file does not name its taps, so each change of a network needs a new one."""
FORMAT = max(LAYOUTS)
MAGIC = int.from_bytes(SIGNATURE + bytes([FORMAT]), "little")
ROW = 8

_RELEASED = {
    0x6A7FA641: ("daily", "gym", "motion", "paced", "rest", "rhythm", "theatre"),
    0xD5B03562: ("alarms", "colours", "gym", "rest"),
}
"""By checksum: the sets behind the weights that releases have included. Their terms still apply."""


def rows(layer: Rows) -> list[tuple[int, ...]]:
    *taps, bias = zip(*layer, strict=True)
    return [row + (0,) * (ROW - len(row)) for row in (bias, *taps)]


def dumps(weights: Weights) -> bytes:
    layers = weights.layers + weights.for_breathing
    values = (weight % 256 for layer in layers for row in rows(layer) for weight in row)
    body = MAGIC.to_bytes(4, "little") + bytes(values)
    return body + zlib.crc32(body).to_bytes(4, "little")


def loads(data: bytes) -> Weights:
    """Reads a file of any format. Raises a `ValueError` that names what is wrong."""
    body, checksum = data[:-4], int.from_bytes(data[-4:], "little")
    if len(body) < 4 or zlib.crc32(body) != checksum:
        raise ValueError("it is damaged or cut short: its checksum does not match")
    if (layout := LAYOUTS.get(body[3])) is None:
        raise ValueError(f"its format is {body[3]}, and this version reads formats up to {FORMAT}")
    if len(body) != 4 + ROW * sum(len(shape.taps) + 1 for shape in layout.values()):
        raise ValueError(f"it does not have the length of format {body[3]}")
    values, stored = struct.iter_unpack(f"{ROW}b", body[4:]), {}
    for name, shape in layout.items():
        bias, *taps = (next(values) for _ in range(len(shape.taps) + 1))
        stored[name] = tuple(zip(*taps, bias, strict=True))[: shape.channels]
    weights = replace(from_layout(stored, layout), comment="from a file sbeat_weights.bin")
    if not weights.are_own:
        return included()
    sets = _RELEASED.get(checksum, ())
    seen = (each for each in public_recordings().items() if each[0].partition("/")[0] in sets)
    return with_inferred_terms(weights.having_seen(seen))
