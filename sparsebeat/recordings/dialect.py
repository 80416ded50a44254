"""How a text table is written: its separator, decimal mark, and where its data starts."""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.recordings import cells, preamble

_RUN = 4
"""Data starts where this many rows in a row look like data."""
_EARLY_ROWS = 100
_UNIT = re.compile(
    r"[\[(]?(|s|sec|seconds|hz|%|°?c|k?pa|mmhg|bpm|k?ohms?|ticks?|no.?units?|n/?a|none|raw|adc"
    r"|[kmuµμn]?[svg]|[muµμn][at]|m/\(?s\S*|(deg|rad|°)/s\w*|degrees?.*|local.?flux|a\.?u\.?|nu"
    r"|counts?|lsb|(hh:mm|yyyy)\S*( \S+)?|-)[\])]?",
    re.I,
)
_TITLE = re.compile(
    r"[#%\s]*(channel|signal|column)?\W?(s|titles?|names?|labels?)?\s*[=:]?(?<=.)", re.I
)
_MARK = re.compile(r"(un)?cal(ibrated)?|raw|", re.I)

Row = list[str]


def split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """One row a line, so that a stray quote in a title cannot swallow the data."""
    for line in lines:
        line = line.rstrip("\r\n\0\x1a")
        if '"' in line:
            yield next(
                csv.reader(
                    [line.strip() if separator == " " else line],
                    delimiter=separator,
                    skipinitialspace=True,
                )
            )
        else:
            yield line.split(None if separator == " " else separator)


@dataclass(frozen=True)
class Dialect:
    separator: str
    decimal: str
    first_line: int
    """Of the data, from 0."""
    names: Row
    numeric: list[int]
    clocks: list[int]
    """The columns that hold numbers, and those that hold times of day."""
    values: int
    """How many cells of the first lines it makes sense of, less those that it does not."""

    def is_data(self, row: Row) -> bool:
        return _is_data(row, self.numeric, self.clocks, self.decimal)


def _cell(row: Row, index: int) -> str:
    return row[index] if index < len(row) else ""


def _is_data(row: Row, numeric: list[int], clocks: list[int], decimal: str) -> bool:
    values = {index: cells.number(_cell(row, index), decimal) for index in numeric}
    values |= {index: cells.time_of_day(_cell(row, index)) for index in clocks}
    absent = [index for index, value in values.items() if math.isnan(value)]
    return len(absent) < len(values) and all(
        cells.is_missing(_cell(row, index)) for index in absent
    )


def _is_spoiled_data(above: list[Row], numeric: list[int], decimal: str) -> bool:
    """Whether the last row is a sample with a cell missing or in words, and so no header."""
    if all(map(cells.is_missing, above[-1])):
        return True
    counts = [
        sum(not math.isnan(cells.number(_cell(row, index), decimal)) for index in numeric)
        for row in above[-2:]
    ]
    if above[-1][0].rstrip().endswith("="):
        return False
    # Half will do under a header, unless the row starts with words alone, as "rate,64" does.
    first = _cell(above[-1], numeric[0])
    labelled = all(math.isnan(cells.number(part, decimal)) for part in (first, *first.split()))
    return 2 * counts[-1] > len(numeric) - (counts[0] == 0 and not labelled)


def _is_units(row: Row) -> bool:
    """Most cells will do, since no list of units is complete. No row of names is mostly units."""
    filled = [cell for cell in row if cell]
    return 3 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) >= 2 * len(filled)


def _titled(above: list[Row], width: int) -> Row | None:
    """The names after a cell such as `ChannelTitle=`, which stands over any time column."""
    for row in ([cells.clean(cell) for cell in row] for row in reversed(above)):
        while row and not row[-1]:
            row.pop()
        if len(row) == width + 1 and _TITLE.fullmatch(row[0]):
            return row[1:]
        if len(row) == width and _TITLE.fullmatch(row[0]) and row[0][-1] in "=:":
            return ["", *row[1:]]
    return None


def _header(above: list[Row], last_column: int) -> Row:
    """The nearest row above the data that reaches across it, joined with a row of units."""
    rows = [[cells.clean(cell).lstrip("#% ") for cell in row] for row in above]
    rows = [
        row
        for row in rows
        if len(row) > last_column and sum(map(bool, row)) > min(last_column - 1, 1)
    ]
    rows = [row for row in rows if any(re.search(r"[^\W\d]", cell) for cell in row)]
    rows = [row for row in rows[:-1] if not all(map(_MARK.fullmatch, row))] + rows[-1:]
    if len(rows) > 1 and _is_units(rows[-1]):
        return [
            f"{name} [{unit}]" if unit else name
            for name, unit in zip(
                rows[-2], (re.sub(r"[][()]", "", u) for u in rows[-1]), strict=False
            )
        ]
    return ["" if cell == "-" else cell for cell in rows[-1]] if rows else []


def _ending_early(rows: list[Row], body: list[Row], numeric: list[int], decimal: str) -> list[int]:
    """The columns of numbers that are empty further down, as axes are that stop."""
    if not any(len(row) > len(numeric) for row in rows[_RUN : len(rows) // 2 : _RUN]):
        return []
    early = [
        row for row in rows[: len(rows) // 2][:_EARLY_ROWS] if _is_data(row, numeric, [], decimal)
    ]
    return [
        index
        for index in range(max(map(len, early), default=0))
        if all(cells.is_missing(_cell(row, index)) for row in body)
        and sum(not math.isnan(cells.number(_cell(row, index), decimal)) for row in early)
        > max(0.9 * len(early), _EARLY_ROWS / 4)
    ]


def _try(lines: list[str], separator: str, decimal: str) -> Dialect | None:
    rows = list(split(lines, separator))
    filled = [(line, row) for line, row in enumerate(rows) if any(map(cells.clean, row))]
    body = [row for _, row in filled[len(filled) // 2 :]]
    body = body[:: len(body) // 100 + 1]
    numeric: list[int] = []
    clocks: list[int] = []
    values = 0
    for index in range(median_low(map(len, body)) if body else 0):
        present = [cell for row in body if not cells.is_missing(cell := _cell(row, index))]
        numbers = sum(not math.isnan(cells.number(cell, decimal)) for cell in present)
        times = sum(not math.isnan(cells.time_of_day(cell)) for cell in present if _whole(cell))
        if 2 * max(numbers, times) > len(present):
            (numeric if numbers >= times else clocks).append(index)
        values += 2 * max(numbers, times) - len(present)
    if not numeric:
        return None
    numeric += _ending_early([row for _, row in filled], body, numeric, decimal)
    numeric.sort()
    data = [_is_data(row, numeric, clocks, decimal) for _, row in filled]
    start = next((i for i in range(len(data)) if all(data[i : i + _RUN])), None)
    if start is None:
        return None
    # Nothing above the last line that states a fact is a sample or a header.
    first = max((i + 1 for i in range(start) if preamble.is_fact(lines[filled[i][0]])), default=0)
    while start > first and _is_spoiled_data([row for _, row in filled[:start]], numeric, decimal):
        start -= 1
    first_line = filled[start][0]
    while first_line and lines[first_line - 1].strip() == cells.EMPTY:
        first_line -= 1
    above = [r[1:] if separator == " " and r[0] in "#%" else r for _, r in filled[first:start]]
    names = _titled(above, max(numeric + clocks) + 1) or _header(above, max(numeric))
    return Dialect(separator, decimal, first_line, names, numeric, clocks, values)


def _whole(cell: str) -> bool:
    """Whether the cell can be one value, rather than several that another separator would part."""
    return not re.search(r"[;\t|]", cell)


def _commas_are_decimal(lines: list[str], parted: Dialect) -> bool:
    """For lines like `512,25`, which are one decimal number or two whole ones."""
    if parted.names:
        return False
    rows = [row for row in split(lines[parted.first_line :], ",") if parted.is_data(row)]
    if any(len(row) == 1 or re.fullmatch(r"0\d+", row[1].strip()) for row in rows):
        return True
    whole, part = np.nan_to_num([[cells.number(cell) for cell in row[:2]] for row in rows]).T
    counts_up = bool(np.all(np.diff(whole) > 0))
    return not counts_up and (len(set(whole)) <= 3 or np.diff(part).std() > 0.7 * part.std())


def sniff(lines: list[str], notes: list[str]) -> Dialect:
    """From the first lines of a file."""
    # A comma parts cells only when no rarer separator does: otherwise it is a decimal mark.
    tried = {(s, d): _try(lines, s, d) for s in ";\t|, " for d in ".," if s != d}
    found = {key: dialect for key, dialect in tried.items() if dialect is not None}
    if not found:
        raise InputError("it has no column of numbers")

    def merit(dialect: Dialect) -> tuple[bool, int]:
        width = len(dialect.numeric + dialect.clocks)
        return dialect.separator in ";\t|" and width > 1, dialect.values

    best = max(found.values(), key=merit)
    single = found.get((";", ","))
    if (
        best.separator == ","
        and best.numeric == [0, 1]
        and single
        and _commas_are_decimal(lines, best)
    ):
        notes.append(
            f"lines like {lines[single.first_line].strip()!r:.40} were read as one number with a "
            "decimal comma; if they hold two, put a line with both names above them"
        )
        return single
    return best
