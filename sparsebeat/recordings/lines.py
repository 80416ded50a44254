"""Any file that holds a table as text, as lines of one sample each."""

import codecs
import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple, TextIO

import charset_normalizer

from sparsebeat.errors import InputError
from sparsebeat.recordings import cells, logs
from sparsebeat.recordings.table import check_size

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_HEAD_LINES = 1500
_HEAD_BYTES = 1 << 16
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_CONTROL = re.compile(rb"\0+|[\x01-\x08\x0e-\x1a]")
_FAR_CELL = re.compile(rb'<c r="([A-Z]{3}\d+)"[^>]*?(?:/>|>.*?</c>)', re.DOTALL)
_LONG_ROW = 100
_MOST_LONG_ROWS = 32
"""A file of at most this many lines with so many numbers each has its samples in rows."""


class Lines(NamedTuple):
    kind: str
    read: Callable[[], Iterator[str]]
    """From the start, each time."""

    def head(self) -> list[str]:
        return list(islice(self.read(), _HEAD_LINES))


def open_text(path: Path) -> TextIO:
    """Code pages agree on digits, so a wrong guess among them can only spoil a name."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    encoding = next((name for marks, name in _BYTE_ORDER_MARKS if head.startswith(marks)), None)
    if encoding is None and head.count(0) > len(head) // 4:
        guess = charset_normalizer.from_bytes(
            head, cp_isolation=["utf_16_le", "utf_16_be", "utf_32_le"]
        ).best()
        encoding = guess.encoding if guess else None
    if encoding is None:
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
            raise InputError(
                "it is an archive, or a workbook under another name; unpack or rename it"
            )
        # A serial port or a memory card leaves a few NUL bytes in a log.
        if b"\0" in head.rstrip(b"\0") and len(_CONTROL.findall(head)) > 2 + len(head) // 50:
            raise InputError(
                "it is not a text table, nor named as a workbook or a WFDB, EDF, MATLAB, "
                "NumPy, Parquet or Avro file"
            )
        try:
            codecs.getincrementaldecoder("utf-8")().decode(head)
            encoding = "utf-8"
        except UnicodeDecodeError:
            encoding = "cp1252"
    return path.open(encoding=encoding, errors="replace")


def _text(path: Path) -> Lines:
    def read() -> Iterator[str]:
        with open_text(path) as file:
            yield from (line.replace("\0", "") for line in file)

    return Lines("text", read)


def _spelled(cell: object) -> str:
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    return " ".join(str(cell).split()) or cells.EMPTY


def _without_strays(path: Path, notes: list[str]) -> io.BytesIO:
    """An .xlsx file less its few cells past column ZZ, for which every row would grow as wide."""
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(copy := io.BytesIO(), "w") as kept:
        check_size(sum(member.file_size for member in book.infolist()) // 8)
        for name in book.namelist():
            content = book.read(name)
            strays = _FAR_CELL.findall(content) if "worksheets/" in name else []
            if 0 < len(strays) < _LONG_ROW:
                notes.append(f"the far cell {strays[0].decode()} was left out, and any like it")
                content = _FAR_CELL.sub(b"", content)
            kept.writestr(name, content)
    copy.seek(0)
    return copy


def _workbook(path: Path, notes: list[str]) -> Lines:
    """The sheet with the most cells."""
    from python_calamine import CalamineWorkbook

    try:
        tidied = path.suffix.lower() in (".xlsx", ".xlsm") and zipfile.is_zipfile(path)
        book = CalamineWorkbook.from_object(_without_strays(path, notes) if tidied else str(path))
        sheets = [
            book.get_sheet_by_name(name, load_merged_cells=False) for name in book.sheet_names
        ]
        sheet = max(sheets, key=lambda sheet: sheet.height * sheet.width)
        check_size(sheet.height * sheet.width)
        rows = ["\t".join(map(_spelled, row)) for row in sheet.to_python()]
    except InputError:
        raise
    except Exception as error:  # the library fails on a damaged file in ways of its own
        raise InputError(
            f"it cannot be read as a workbook, so it may be truncated or damaged ({error!s:.120})"
        ) from None
    if others := [s.name for s in sheets if s is not sheet and s.height > _LONG_ROW]:
        notes.append(
            f"the sheet {sheet.name!r} was read and {', '.join(map(repr, others))} left out; save "
            "another as a file of its own, and name one with the acceleration by --acc FILE"
        )
    return Lines("workbook", lambda: iter(rows))


def _row_cells(line: str) -> list[str]:
    separator = next((mark for mark in ";\t|," if mark in line), None)
    return [
        cells.clean(cell).replace(",", ".") or "nan"
        for cell in line.strip(" ,;|\t\r\n").split(separator)
    ]


def _is_long_row(line: str) -> bool:
    row = _row_cells(line[:_HEAD_BYTES])
    return len(row) >= _LONG_ROW and sum(map(cells.is_number, row)) > 0.8 * len(row)


def _transposed(kind: str, lines: list[str]) -> Lines:
    """A word before a row's samples becomes its name. Short lines stay above the table."""
    above = [line for line in lines if not _is_long_row(line)]
    rows = [_row_cells(line) for line in lines if _is_long_row(line)]
    check_size(sum(map(len, rows)))
    turned = above + ["\t".join(row) for row in zip_longest(*rows, fillvalue="nan")]
    return Lines(f"{kind} with its samples in rows", lambda: iter(turned))


def as_saved(path: Path, notes: list[str]) -> Lines:
    """Of a text file, or of a workbook with tabs between its cells."""
    return _workbook(path, notes) if path.suffix.lower() in WORKBOOKS else _text(path)


def of(path: Path, notes: list[str]) -> Lines:
    found = as_saved(path, notes)
    head = found.head()
    filled = [line for line in head if line.strip()]
    if not filled:
        raise InputError("it is empty")
    if len(filled) <= _MOST_LONG_ROWS and any(map(_is_long_row, filled)):
        return _transposed(found.kind, filled)
    if any(len(line) >= _HEAD_BYTES for line in head):
        raise InputError("its lines are far too long for a table: save one sample to a row")
    if layout := logs.recognise(filled):
        return Lines("log", lambda: logs.tabulated(found.read(), layout))
    return found
