"""CSV, TSV and their relatives."""

import math
from array import array
from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats
from sparsebeat.recordings import cells, dates, lines, preamble
from sparsebeat.recordings.dialect import Dialect, Row, sniff, split
from sparsebeat.recordings.table import EPOCHS_S, HIGHEST_RATE_HZ, Column, Table, check_size

_CHUNK_ROWS = 20_000
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def _numbers(texts: Sequence[str], decimal: str) -> Floats:
    try:
        # A point in a file of decimal commas is a thousands separator, which only `number` knows.
        plain = (
            texts
            if decimal == "."
            else [text.replace(".", "?").replace(",", ".") for text in texts]
        )
        values = np.array(plain, dtype=float)
    except ValueError:
        values = np.array([cells.number(text, decimal) for text in texts])
    values[~np.isfinite(values)] = math.nan
    return values


def _chunk(rows: list[Row], dialect: Dialect) -> tuple[Floats, list[int]]:
    """The values, one column to a row of the array, and which rows hold text instead."""
    texts = list(zip_longest(*rows, fillvalue=""))
    texts += [("",) * len(rows)] * (max(dialect.numeric + dialect.clocks) + 1 - len(texts))
    values = np.array(
        [_numbers(texts[index], dialect.decimal) for index in dialect.numeric]
        + [np.array([cells.time_of_day(text) for text in texts[index]]) for index in dialect.clocks]
    )
    wordy = [
        int(row)
        for place, index in enumerate(dialect.numeric + dialect.clocks)
        for row in np.flatnonzero(np.isnan(values[place]))
        if texts[index][row] and not cells.is_missing(texts[index][row])
    ]
    return values, sorted(set(wordy))


def read(path: Path) -> Table:
    """Empty rows and rows of words are passed over. A cell without a number is a missing sample."""
    notes: list[str] = []
    source = lines.of(path, notes)
    head = source.head()
    dialect = sniff(head, notes)
    indices = dialect.numeric + dialect.clocks
    stores = [array("d") for _ in indices]  # these grow in place, which NumPy's arrays do not
    wordy, count = set[int](), 0
    last_rows: list[Row] = []
    days = Counter[str]()
    filled = (
        line
        for line in islice(source.read(), dialect.first_line, None)
        if line.strip(' ,;|"\t\r\n\0\x1a') or (len(indices) == 1 and cells.EMPTY in line)
    )
    while rows := list(islice(split(filled, dialect.separator), _CHUNK_ROWS)):
        values, with_words = _chunk(rows, dialect)
        for index in dialect.clocks[:1]:
            some = rows[:: dates.ROW_STEP]
            days += dates.before_times(row[index] for row in some if index < len(row))
        prose = [row for row in with_words if np.isnan(values[:, row]).all()]
        wordy |= {count + row - bisect(prose, row) for row in with_words if row not in prose}
        for store, part in zip(stores, np.delete(values, prose, axis=1), strict=True):
            store.frombytes(part.tobytes())
        count = len(stores[0])
        check_size(count * len(indices))
        last_rows = [*last_rows, *rows[-2:]][-2:]

    while count - 1 in wordy:  # a footer, such as a row of totals
        count -= 1
    if count == len(stores[0]) and len(last_rows) == 2:
        before, last = last_rows
        if len(last) <= max(indices) < len(before) and dialect.is_data(last):
            count -= 1
            notes.append("the last row is cut short and was left out")
    if spoiled := sum(row < count for row in wordy):
        rows_have = "1 row has" if spoiled == 1 else f"{spoiled:,} rows have"
        notes.append(f"{rows_have} text in place of a number; those samples count as missing")
    if count == 0:
        raise InputError("it has no rows of numbers")
    if dialect.clocks:
        dates.check(days, np.frombuffer(stores[len(dialect.numeric)])[:count])

    facts = preamble.read(head[: dialect.first_line])
    stated = len(facts.names) > max(indices) and not any(dialect.names)
    names = facts.names if stated else dialect.names
    first_row = next(split(head[dialect.first_line :], dialect.separator), [])
    zones_s = dict(enumerate(map(cells.zone_s, first_row)))
    columns = [
        Column(
            name=names[index] if index < len(names) else "",
            values=np.frombuffer(stores[place])[:count],
            unit=facts.unit * (len(indices) == 1),
            is_clock=index in dialect.clocks,
            number=index + 1,
            zone_s=zones_s.get(index),
        )
        for place, index in sorted(enumerate(indices), key=lambda pair: pair[1])
    ]
    kind = source.kind
    if kind == "text":
        kind += f" with {_SEPARATORS[dialect.separator]}" * (len(columns) > 1)
        kind += ", decimal commas" * (dialect.decimal == ",")
    return _with_start_and_rate(Table(kind, columns, notes, facts.rate_hz))


def _with_start_and_rate(table: Table) -> Table:
    """A first row of one date, as seconds since 1970, and a second of one rate are no samples."""
    first = np.array([column.values[:3] for column in table.columns])
    if first.shape[1] < 3 or (first[:, :2] != first[0, :2]).any():
        return table
    start_s, rate_hz, _ = first[0]
    if (
        EPOCHS_S[0] < start_s < EPOCHS_S[1]
        and 0 < rate_hz <= HIGHEST_RATE_HZ
        and not abs(first[0, 2] - start_s) < start_s / 2
    ):
        table.start_s, table.rate_hz = float(start_s), float(rate_hz)
        for column in table.columns:
            column.values = column.values[2:]
    return table


def read_pairs(path: Path, key: str, value: str) -> list[tuple[str, float]]:
    """Two named columns of a small table: one as text, one as numbers."""
    source = lines.of(path, [])
    head = source.head()
    dialect = sniff(head, [])
    headers = (
        (line, [cells.clean(cell).lstrip("#% ").lower() for cell in row])
        for line, row in enumerate(split(head, dialect.separator))
    )
    line, names = next((found for found in headers if {key, value} <= set(found[1])), (0, []))
    if not names:
        raise InputError(f"it needs a header with the columns {key} and {value}")
    first, second = names.index(key), names.index(value)
    rows = list(split(islice(source.read(), line + 1, None), dialect.separator))
    pairs = [
        (cells.clean(row[first]), cells.number(row[second], dialect.decimal))
        for row in rows
        if len(row) > max(first, second)
    ]
    return [(label, number) for label, number in pairs if label and not math.isnan(number)]
