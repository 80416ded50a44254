"""The recordings of a study, from its table or from a folder."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from sparsebeat.errors import InputError
from sparsebeat.recordings import beside, dialect, formats, lines
from sparsebeat.references import sources
from sparsebeat.report.comparison import Lag, checked_lag

if TYPE_CHECKING:
    from pandas import DataFrame

Study: TypeAlias = "str | os.PathLike[str] | DataFrame"

_MOST_BYTES = 16 << 20
_HEAD_LINES = 50
_NAMED = 3


@dataclass(frozen=True)
class Entry:
    name: str
    """As the table gives it."""
    record: Path
    person: str
    activity: str = ""
    reference: str | None = None
    """As `sources.opened` takes it. A file has its whole path."""
    lag: Lag = None

    def files(self, reading: Mapping[str, Any]) -> list[Path | None]:
        """Those that no output may replace."""
        return [*beside.files(self.record, reading), sources.located(self.reference, self.record)]


def whole(reference: str | os.PathLike[str] | None, folder: Path = Path()) -> str | None:
    """Gives the name of a file its whole path, so that a worker finds it from anywhere."""
    if reference is None or not sources.names_a_file(reference):
        return None if reference is None else os.fspath(reference)
    return str(_within(folder, os.fspath(reference)))


def _within(folder: Path, name: str | Path) -> Path:
    """A table from Windows may have backslashes."""
    path = (folder / name).absolute()
    return path if path.exists() else (folder / str(name).replace("\\", "/")).absolute()


def _text(cell: object) -> str:
    """A spreadsheet stores the person 7 as the number 7.0."""
    text = "" if cell is None or cell != cell else str(cell).strip()
    return re.sub(r"^(\d+)\.0$", r"\1", text)


def _rows(path: Path) -> list[dict[str, str]]:
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"it is larger than {_MOST_BYTES >> 20} MB, the limit for a study's table")
    text = list(lines.as_saved(path, []).read())
    for number, line in enumerate(text[:_HEAD_LINES]):
        for separator in sorted("\t;,|", key=line.count, reverse=True):
            header = next(dialect.split([line], separator))
            if "record" in (names := [cell.strip().lstrip("# ").lower() for cell in header]):
                rows = dialect.split(text[number + 1 :], separator)
                return [dict(zip(names, map(_text, row), strict=False)) for row in rows]
    raise InputError(
        "a study is a folder, or a table with the column record, and optionally reference, person, "
        "activity and lag_s"
    )


def _entries(
    rows: Iterable[Mapping[str, str]], folder: Path, reference: str | None, lag: Lag
) -> list[Entry]:
    found = [
        Entry(
            name=row["record"],
            record=_within(folder, row["record"]),
            person=row.get("person") or row["record"],
            activity=row.get("activity", ""),
            reference=whole(row.get("reference") or None, folder) or reference,
            lag=checked_lag(row["lag_s"]) if row.get("lag_s") else lag,
        )
        for row in rows
        if row.get("record")
    ]
    if not found:
        raise InputError("its column record names no recording")
    return found


def in_folder(paths: Iterable[Path], folder: Path, reference: str | None, lag: Lag) -> list[Entry]:
    """Each recording counts as a person of its own."""
    names = {path: beside.reference(path, "").relative_to(folder).as_posix() for path in paths}
    return [Entry(name, path.absolute(), name, "", reference, lag) for path, name in names.items()]


def _recordings(
    folder: Path, reference: str | None, notes: list[str], ignored: Sequence[Path]
) -> list[Path]:
    """If some files have a reference beside them, the others are taken to be no recordings."""
    rank = {suffix: number for number, suffix in enumerate(formats.SUFFIXES)}
    files = {
        path: rank[suffix]
        for path in folder.rglob("*")
        if (suffix := Path(path.name.lower().removesuffix(".gz")).suffix) in rank
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        and path.is_file()
        and not any(other.exists() and path.samefile(other) for other in ignored)
    }
    references = {path: sources.located(reference, path) for path in files}
    others = {*beside.companions(list(files)), *references.values()}
    best = {beside.reference(p, ""): p for p in sorted(files, key=files.__getitem__, reverse=True)}
    paths = sorted(set(best.values()) - others)
    referenced = [path for path in paths if (own := references[path]) is None or own.is_file()]
    if reference is None:
        referenced = [path for path in paths if references[path]]
    if referenced and (left := [path.name for path in paths if path not in referenced]):
        more = f" and {len(left) - _NAMED:,} more" * (len(left) > _NAMED)
        notes.append(f"left out, because they have no reference: {', '.join(left[:_NAMED])}{more}")
    if not paths:
        raise InputError("it holds no recordings")
    return referenced or paths


def read(
    study: Study,
    reference: str | os.PathLike[str] | None,
    lag: Lag,
    notes: list[str],
    ignored: Sequence[Path] = (),
) -> list[Entry]:
    """`reference` and `lag` serve the rows that have none. Paths count from the table's folder.

    In a folder, the `ignored` files are no recordings.
    """
    common = (whole(reference), checked_lag(lag))
    try:
        if not isinstance(study, str | os.PathLike):
            rows = (
                {str(name).strip().lower(): _text(cell) for name, cell in row.items()}
                for row in study.astype(object).where(study.notna(), None).to_dict("records")
            )
            return _entries(rows, Path(), *common)
        if (path := Path(study)).is_dir():
            return in_folder(_recordings(path, common[0], notes, ignored), path, *common)
        return _entries(_rows(path), path.parent, *common)
    except (InputError, OSError) as error:
        name = study if isinstance(study, str | os.PathLike) else "the study"
        raise InputError(f"{name}: {getattr(error, 'strerror', None) or error}") from None
