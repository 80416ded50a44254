"""Opens a recording with the library of its format."""

import datetime
import gzip
import re
import tempfile
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.recordings import documents, embrace, frames, lines, text, variables
from sparsebeat.recordings.table import MOST_BYTES, Column, Table, check_size

_GZIP = b"\x1f\x8b"
_WFDB_BITS = {
    "8": 8,
    "80": 8,
    "16": 16,
    "61": 16,
    "160": 16,
    "24": 24,
    "32": 32,
    "212": 12,
    "310": 10,
    "311": 10,
}


def _day_s(start: datetime.time | None) -> float | None:
    """Midnight is what anonymised files state, so it counts as unknown."""
    if start is None:
        return None
    return 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6 or None


def _wfdb(path: Path) -> Table:
    import wfdb  # like the other readers' libraries, slow to import

    record = str(path.with_suffix(""))
    header = wfdb.rdheader(record)
    check_size((header.sig_len or 0) * header.n_sig, (header.sig_len or 0) / header.fs)
    bits: dict[str, int] = {}
    if not isinstance(header, wfdb.MultiRecord):
        for name, form, each in zip(
            header.file_name, header.fmt, header.samps_per_frame, strict=True
        ):
            bits[name] = bits.get(name, 0) + _WFDB_BITS.get(form, 0) * (each or 1) * (
                header.sig_len or 0
            )
    for name, needed in bits.items():
        if not (signals := path.parent / name).is_file():
            raise InputError(f"its signal file {name} is missing")
        if 8 * signals.stat().st_size < needed:
            raise InputError(
                f"{name} is truncated: it has {signals.stat().st_size:,} of {needed // 8:,} bytes"
            )
    data = wfdb.rdrecord(record, smooth_frames=False)
    described = zip(data.sig_name, data.e_p_signal, data.units, data.samps_per_frame, strict=True)
    return Table(
        "WFDB",
        [
            Column(name or "", values, unit or "", data.fs * each)
            for name, values, unit, each in described
        ],
        day_s=_day_s(header.base_time),
    )


def _edf(path: Path) -> Table:
    import edfio

    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        data: Any = (edfio.read_bdf if path.suffix.lower() == ".bdf" else edfio.read_edf)(path)
    notes = []
    if any("data records" in str(warning.message) for warning in raised):
        notes.append(
            f"it was cut short, or its header never closed; its {data.duration:,.0f} whole seconds "
            "were read"
        )
    if not data.is_continuous:
        raise InputError("it is a discontinuous EDF+ file; export one continuous part of it")
    check_size(
        round(sum(s.sampling_frequency for s in data.signals) * data.duration), data.duration
    )
    try:
        day_s = _day_s(data.starttime)
    except ValueError:
        day_s = None
    return Table(
        "EDF",
        [
            Column(s.label, np.array(s.data), s.physical_dimension, s.sampling_frequency)
            for s in data.signals
        ],
        notes,
        day_s=day_s,
    )


def _matlab(path: Path) -> Table:
    from scipy import io

    try:
        return variables.table_of("MATLAB", io.loadmat(path, simplify_cells=True))
    except NotImplementedError:  # version 7.3, which is HDF5
        import h5py

        with h5py.File(path) as file:
            sizes: list[int] = []
            file.visititems(lambda _, item: sizes.append(getattr(item, "size", None) or 0))
            check_size(sum(sizes))
            return variables.table_of("MATLAB 7.3", _hdf5(file))


def _hdf5(group: Any) -> dict[str, Any]:
    """Its numbers. Links to other files are not followed, and text is stored as numbers too."""
    import h5py

    found: dict[str, Any] = {}
    for name in group:
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        item = group[name]
        if isinstance(item, h5py.Group):
            found[name] = _hdf5(item)
        elif item.attrs.get("MATLAB_class") not in (b"char", "char") and not item.external:
            if item.size and not item.id.get_storage_size():
                raise InputError(f"{name!r} declares {item.size:,} values and holds none")
            found[name] = item[()]
    return found


def _numpy(path: Path) -> Table:
    loaded = np.load(path, allow_pickle=False)
    return variables.table_of(
        "NumPy", {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    )


_READERS: dict[str, tuple[str, Callable[[Path], Table]]] = {
    ".hea": ("a WFDB record", _wfdb),
    ".edf": ("EDF", _edf),
    ".bdf": ("BDF", _edf),
    ".mat": ("a MATLAB file", _matlab),
    ".npy": ("a NumPy file", _numpy),
    ".npz": ("a NumPy file", _numpy),
    ".avro": ("an EmbracePlus file", embrace.read),
    **dict.fromkeys((".parquet", ".pq"), ("Parquet", frames.parquet)),
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), ("JSON", documents.read)),
}
_TEXT = (".csv", ".txt", ".tsv", ".log")
SUFFIXES = (".hea", *_TEXT, *list(_READERS)[1:], *lines.WORKBOOKS)
"""By which a recording is known in a folder, in the order of preference."""


def locate(path: Path) -> Path:
    """The file to open: for a WFDB record, named with or without an extension, its header."""
    headers = [Path(f"{path}.hea")] * (not path.is_file())
    if path.suffix.lower() in (".dat", ".mat"):
        headers.append(path.with_suffix(".hea"))
    found = next((header for header in headers if header.is_file()), path)
    if found.is_dir():
        if embrace.files_in(found):
            return found
        raise InputError("it is a folder; name one recording in it")
    if not found.exists():
        raise InputError("there is no such file or WFDB record")
    if not found.is_file():
        raise InputError("it is not a regular file; save it to one first")
    return found


def _unzipped(path: Path) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        inner = Path(folder) / (re.sub(r"(?i)\.gz$", "", path.name) or "table")
        try:
            with gzip.open(path) as packed, inner.open("wb") as file:
                while (part := packed.read(1 << 20)) and file.tell() <= MOST_BYTES:
                    file.write(part)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise InputError("its gzip is truncated or damaged") from None
        return _plain(inner)


def read(path: Path) -> Table:
    if path.is_dir():
        return _by_library(path, ".avro")
    with path.open("rb") as file:
        zipped = file.read(len(_GZIP)) == _GZIP
    return _unzipped(path) if zipped else _plain(path)


def _plain(path: Path) -> Table:
    if path.stat().st_size == 0:
        raise InputError("it is empty")
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"it is larger than {MOST_BYTES >> 30} GB, which is the limit; split it")
    if (suffix := path.suffix.lower()) in _READERS:
        return _by_library(path, suffix)
    if suffix not in lines.WORKBOOKS and documents.is_json(path):
        return _by_library(path, ".json")
    return text.read(path)


def _by_library(path: Path, suffix: str) -> Table:
    kind, reader = _READERS[suffix]
    try:
        table = reader(path)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library fails on a damaged file in ways of its own
        raise InputError(
            f"it cannot be read as {kind}, so it may be truncated or damaged ({error!s:.120})"
        ) from None
    for column in table.columns:
        column.values[~np.isfinite(column.values)] = np.nan
    return table
