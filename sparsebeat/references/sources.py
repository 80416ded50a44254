"""Opens a reference, wherever it comes from."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats
from sparsebeat.recordings import beside, formats, frames, recording
from sparsebeat.recordings.recording import Recording
from sparsebeat.recordings.start import Start
from sparsebeat.recordings.table import MOST_HOURS, Column
from sparsebeat.references import alignment, beats, tables
from sparsebeat.references.kinds import Intervals, Reference
from sparsebeat.spec.rates import HOP_S, SPAN_HOPS

if TYPE_CHECKING:
    from pandas import DataFrame

Given: TypeAlias = "str | os.PathLike[str] | Mapping[float, float] | DataFrame"
"""A file, an ending such as ".qrs", "ecg", a table, or rates by the ends of their windows."""

OWN_ECG = "ecg"
_BREATHS_PER_MIN = (2, 100)


def _ecg_choice(given: "str | os.PathLike[str]") -> str | bool | None:
    """`ecg` asks for the recording's ECG, and `ecg:COLUMN` for one of its columns."""
    name, _, column = str(given).partition(":")
    if name.lower() != OWN_ECG or Path(str(given)).is_file():
        return None
    return column or True


def names_a_file(given: "str | os.PathLike[str]") -> bool:
    """Otherwise it asks for the ECG, or is the ending of a file beside the recording."""
    text = os.fspath(given)
    is_ending = text.startswith(".") and Path(text).name == text and not Path(text).exists()
    return not is_ending and not _ecg_choice(text)


def located(given: "str | os.PathLike[str] | None", record: Path | None) -> Path | None:
    """The file that is meant, if it is one. By default it is the one beside the recording."""
    if given is not None and _ecg_choice(given):
        return None
    if given is not None and (names_a_file(given) or record is None):
        return Path(given)
    if record is None or not record.name:
        return None
    if given is not None:
        return beside.reference(record, os.fspath(given))
    usual = (beside.reference(record, ending) for ending in beside.REFERENCES)
    return next(filter(Path.is_file, usual), None)


def _own_ecg(loaded: Recording | None, choice: str | bool) -> Reference:
    if loaded and loaded.origin and not (loaded.ecg_mv and choice is True):
        loaded = recording.load(
            loaded.origin.path, **{**loaded.origin.options, "ecg": choice}, acc=[]
        )
    if loaded is None or loaded.ecg_mv is None:
        raise InputError("the reference is to come from the recording's ECG, and there is none")
    try:
        return beats.detected(loaded.ecg_mv, f"the recording's {loaded.sources.get('ecg', 'ECG')}")
    except InputError as error:
        raise InputError(f"{loaded.name}: {error}") from None


def _in_file(path: Path, loaded: Recording | None) -> Reference:
    when, duration_s = (loaded.start, loaded.duration_s) if loaded else (Start(), np.inf)
    try:
        if path.suffix.lower() in beats.ANNOTATORS and path.is_file():
            return beats.annotated(path, loaded.main.rate_hz if loaded else None)
        if not tables.holds_ecg(table := formats.read(formats.locate(path))):
            return tables.reference_in(table, path.name, when, duration_s)
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    other = recording.load(path, ecg=True, acc=[])
    found = _own_ecg(other, True)
    times_s = alignment.placed(found.times_s, other.start, when, duration_s, found.notes)
    return replace(found, source=f"the ECG of {path.name}, by XQRS", times_s=times_s)


def _in_memory(given: "Mapping[float, float] | DataFrame", loaded: Recording | None) -> Reference:
    import pandas

    when, duration_s = (loaded.start, loaded.duration_s) if loaded else (Start(), np.inf)
    try:
        if isinstance(given, pandas.DataFrame) or any(isinstance(k, str) for k in dict(given)):
            table = frames.table_of(pandas.DataFrame(given), "a table")
            return tables.reference_in(table, "the given table", when, duration_s)
        ends_s, rates = np.array(list(dict(given).items()), dtype=float).reshape(-1, 2).T
        return tables.window_rates("the given rates", ends_s, Column("its rate", rates))
    except InputError as error:
        raise InputError(f"the reference: {error}") from None
    except (TypeError, ValueError):
        raise InputError(
            "a reference is a file, a DataFrame, or a dictionary from end_s to bpm, and not this "
            f"{type(given).__name__}"
        ) from None


def opened(given: "Given | None", loaded: Recording | None) -> Reference | None:
    """On the recording's time axis. By default it is the file beside the recording, if any."""
    record = formats.locate(loaded.origin.path) if loaded and loaded.origin else None
    if given is not None and not isinstance(given, str | os.PathLike):
        found = _in_memory(given, loaded)
    elif given is not None and (choice := _ecg_choice(given)):
        found = _own_ecg(loaded, choice)
    elif path := located(given, record):
        found = _in_file(path, loaded)
    else:
        return None
    if isinstance(found, Intervals) and (doubtful := int(found.doubtful.sum())):
        found.notes.append(
            f"{doubtful:,} of the {len(found.values):,} intervals of the reference seem to have a "
            "missed or an extra beat, so their windows have no reference"
        )
    return found if len(found.times_s) else None


def breaths(path: Path) -> dict[float, float]:
    """Breathing rates by the end of their window, from `end_s` and `breaths_per_min`."""
    try:
        table = formats.read(formats.locate(path))
        ends, rates = (tables.called(table, name) for name in ("end_s", "breaths_per_min"))
        if ends is None or rates is None:
            raise InputError("it needs a header with the columns end_s and breaths_per_min")
        known = (rates.values > 0) & ~np.isnan(ends.values)
        least, most = _BREATHS_PER_MIN
        if known.any() and not least <= (typical := np.median(rates.values[known])) <= most:
            raise InputError(f"breaths_per_min is about {typical:.3g}, which is no such rate")
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    return dict(zip(ends.values[known].tolist(), rates.values[known].tolist(), strict=True))


def by_end(path: Path) -> dict[float, float]:
    """The rate of each 8 s window, from a file that counts from the start of its recording."""
    found = opened(path, None)
    return found.by_end(window_ends_s(found.times_s[-1]), SPAN_HOPS * HOP_S) if found else {}


def window_ends_s(duration_s: float) -> Floats:
    return np.arange(HOP_S, min(duration_s, MOST_HOURS * 3600) + 1e-6, HOP_S, dtype=float)
