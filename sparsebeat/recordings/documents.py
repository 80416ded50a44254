"""JSON: an array of samples, an array for each channel, or a record for each sample."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sparsebeat.errors import InputError
from sparsebeat.recordings import frames, lines, variables
from sparsebeat.recordings.table import Column, Table, check_bytes

MOST_BYTES = 256 << 20
"""A parsed document takes about ten times its size in memory."""
_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[{"]|null|NaN|-?[\d.]+([eE][+-]?\d+)?\s*,\s*[-\dnN]))')
_HEAD_CHARACTERS = 4096
_MOST_CHANNELS = 256
_LEAST_ROWS = 2


def is_json(path: Path) -> bool:
    with lines.open_text(path) as file:
        return bool(_START.match(file.read(_HEAD_CHARACTERS)))


def _parsed(text: str) -> Any:
    """One document, or the list of several that follow each other, as in JSON Lines."""
    decoder, blank, found, place = json.JSONDecoder(), re.compile(r"\s*"), [], 0
    while (gap := blank.match(text, place)) and gap.end() < len(text):
        document, place = decoder.raw_decode(text, gap.end())
        found.append(document)
    return found[0] if len(found) == 1 else found


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, list) and len(value) <= _MOST_CHANNELS:
            value = dict(zip("xyz" if len(value) == 3 else range(len(value)), value, strict=True))
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}_")
        else:
            yield f"{prefix}{key}", value


def _columns(rows: list[Any], name: str) -> list[Column]:
    import pandas

    if isinstance(rows[0], dict):
        records = [dict(_flattened(row)) for row in rows if isinstance(row, dict)]
        width = len({key for record in records for key in record})
    elif isinstance(rows[0], list):
        records, width = rows, min(len(rows), max(map(len, rows)))
    else:
        records, width = [], 1
    if width > _MOST_CHANNELS:
        raise InputError(f"it has more than {_MOST_CHANNELS} channels, which is the limit for JSON")
    frame = pandas.DataFrame(records or {name: rows})
    if isinstance(rows[0], list):
        frame = frame.T if frame.shape[1] > len(frame) else frame
        if frame.shape[1] == 3 and name.lower().startswith("acc"):
            frame.columns = [f"{name}_{axis}" for axis in "xyz"]
    return frames.table_of(frame.infer_objects(), "JSON").columns


def _found(document: Any, name: str, rate_hz: float | None) -> Iterator[Column]:
    """Each column with the nearest sample rate that the document states."""
    if isinstance(document, list) and len(document) >= _LEAST_ROWS:
        for column in _columns(document, name):
            column.rate_hz, column.number = rate_hz, 0
            yield column
    elif isinstance(document, list) and document:
        yield from _found(document[0], name, rate_hz)
    elif isinstance(document, dict):
        rates = variables.rates_in(document)
        for key, value in document.items():
            inner = name if name and key.lower() in variables.PLAIN_NAMES else key
            yield from _found(value, inner, variables.rate_of(key, rates, rate_hz))


def read(path: Path) -> Table:
    check_bytes(path.stat().st_size, MOST_BYTES, "JSON")
    with lines.open_text(path) as file:
        columns = list(_found(_parsed(file.read()), "", None))
    if not columns:
        raise InputError("it is JSON without an array of samples or of records")
    rates_hz, longest = {c.rate_hz for c in columns}, max(len(c.values) for c in columns)
    if len(rates_hz) > 1:
        return Table("JSON", [column for column in columns if column.rate_hz])
    kept = [column for column in columns if len(column.values) >= 0.99 * longest]
    notes = [
        f"{column.label} has only {len(column.values):,} of {longest:,} samples and no rate of its "
        "own, so it was left out"
        for column in columns
        if column not in kept and len(column.values) > _MOST_CHANNELS
    ]
    for column in kept:
        column.rate_hz, column.values = None, column.values[: min(len(c.values) for c in kept)]
    return Table("JSON", kept, notes, rates_hz.pop())
