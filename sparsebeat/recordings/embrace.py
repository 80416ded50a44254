"""The Avro files of Empatica's EmbracePlus. Each holds up to half an hour."""

import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats
from sparsebeat.recordings.table import (
    HIGHEST_RATE_HZ,
    Column,
    Table,
    check_bytes,
    check_size,
    missing_extra,
)

MOST_BYTES = 64 << 20
"""Of one file, unpacked."""
_SYNC_BYTES = 16
_FACTOR_FROM = (6, 5)
"""From this version of the schema, a factor converts counts to g, and not the two ranges."""


class _Part(NamedTuple):
    start_s: float
    rate_hz: float
    values: Floats


def files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix.lower() == ".avro")


def _sessions(path: Path) -> Iterator[Any]:
    """Every block's unpacked size is checked before the library reads one."""
    try:
        import fastavro
    except ImportError:
        raise missing_extra("Avro") from None
    check_bytes(size := path.stat().st_size, MOST_BYTES, "Avro")
    with path.open("rb") as file:
        header: Any = fastavro.reader(file)
        if "rawData" not in str(header.writer_schema) or header.codec not in ("null", "deflate"):
            raise InputError("it is Avro, but not as EmbracePlus writes it; save it as CSV")
        unpacked = 0
        while header.codec == "deflate" and file.tell() < size:
            lengths: list[Any] = [fastavro.schemaless_reader(file, "long") for _ in range(2)]
            block = file.read(max(lengths[1], 0) + _SYNC_BYTES)
            unpacked += len(zlib.decompressobj(-15).decompress(block, MOST_BYTES + 1))
            check_bytes(unpacked, MOST_BYTES, "Avro")
        file.seek(0)
        yield from fastavro.reader(file)


def _g_per_count(session: Any) -> float:
    version, imu = session.get("schemaVersion"), session["rawData"]["accelerometer"]["imuParams"]
    newer = version is None or (version["major"], version["minor"]) >= _FACTOR_FROM
    if newer and imu.get("conversionFactor"):
        return float(imu["conversionFactor"])
    span_g = imu["physicalMax"] - imu["physicalMin"]
    return float(span_g / (imu["digitalMax"] - imu["digitalMin"]))


def _part(sensor: Any, key: str, scale: float = 1) -> _Part:
    values = np.array(sensor[key], dtype=float) * scale
    return _Part(sensor["timestampStart"] / 1e6, sensor["samplingFrequency"], values)


def _joined(name: str, unit: str, parts: Sequence[_Part], start_s: float) -> Column:
    """On one grid from `start_s`. The time between two parts stays empty."""
    rate_hz = float(np.median([part.rate_hz for part in parts]))
    if not all(0 < part.rate_hz <= HIGHEST_RATE_HZ for part in parts):
        raise InputError(f"its channel {name} states no usable sample rate")
    spans_s = [
        (p.start_s - start_s, p.start_s - start_s + len(p.values) / p.rate_hz) for p in parts
    ]
    last_s = max(0, *(end_s for _, end_s in spans_s))
    check_size(round(last_s * rate_hz), last_s)
    values = np.full(round(last_s * rate_hz), np.nan)
    for part, (first_s, end_s) in zip(parts, spans_s, strict=True):
        index = np.arange(max(round(first_s * rate_hz), 0), round(end_s * rate_hz))
        places = (index / rate_hz - first_s) * part.rate_hz
        values[index] = np.interp(places, np.arange(len(part.values)), part.values)
    return Column(name, values, unit, rate_hz)


def read(path: Path) -> Table:
    """One file, or all files of a folder, joined by their time stamps."""
    pulse: list[_Part] = []
    axes: dict[str, list[_Part]] = {}
    for file in files_in(path) if path.is_dir() else [path]:
        for session in _sessions(file):
            bvp, accelerometer = map(session["rawData"].get, ("bvp", "accelerometer"))
            pulse += [_part(bvp, "values")] if bvp and bvp["values"] else []
            for axis in "xyz" if accelerometer and accelerometer["x"] else ():
                axes.setdefault(axis, []).append(_part(accelerometer, axis, _g_per_count(session)))
    if not pulse:
        raise InputError("it has no samples in rawData.bvp")
    start_s = min(part.start_s for part in pulse)
    columns = [_joined("BVP", "", pulse, start_s)]
    columns += [_joined(f"acc_{axis}", "g", parts, start_s) for axis, parts in axes.items()]
    return Table("EmbracePlus", columns, start_s=start_s)
