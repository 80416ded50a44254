"""The files beside a recording: its reference, its accelerometer and its red light."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Waveform
from sparsebeat.recordings import axes, channels, clock, formats, waveforms
from sparsebeat.recordings.selection import FIRST_S, find_clock, select
from sparsebeat.recordings.table import Column

_LIGHT_WORD = re.compile(r"ppg|bvp|pleth|pulse|optical")
_FIRST_ROWS = 200
REFERENCE, BREATHS = ".hr.csv", ".br.csv"
REFERENCES = (REFERENCE, ".rr.csv", ".beats.csv", ".atr", ".qrs")
"""The endings of a recording's reference heart rate, in the order of preference."""
_NOT_RECORDINGS = (*REFERENCES, BREATHS, ".watch.csv")
_EMOTIBIT_LIGHT = re.compile(r"(.*_)P[GIR](\.csv)")


def reference(path: Path, ending: str = REFERENCE) -> Path:
    """Where the true rates of a recording would lie."""
    return path.with_name(re.sub(r"(?i)(?<=.)\.gz$", "", path.name)).with_suffix(ending)


def files(path: Path, reading: Mapping[str, Any]) -> list[Path]:
    """All that reading and scoring a recording may open, and so no output may replace."""
    if not path.name:
        return []
    own = [path.with_suffix(end) for end in (".hea", ".dat", ".mat")] + [Path(f"{path}.hea")]
    others = [*named(path, listed(reading.get("acc"))), *named(path, [reading.get("red")])]
    references = [reference(path, ending) for ending in (*REFERENCES, BREATHS)]
    return [path, *own, *references, *candidates(path), *one_for_each_axis(path), *others]


def companions(paths: Sequence[Path]) -> list[Path]:
    """Those among some files, as a wildcard gives them, that only belong to the others."""
    recordings = [path for path in paths if not path.name.endswith(_NOT_RECORDINGS)]
    lit = [p for p in recordings if not any(map(axes.WORD.fullmatch, channels.words(p.stem)))]
    moved = {other for path in lit for other in candidates(path) + one_for_each_axis(path)}
    return [path for path in paths if recordings and (path not in recordings or path in moved)]


def _subject(path: Path) -> list[str]:
    """The words of a file's name, but for those that name a sensor."""
    words = channels.words(path.stem)
    return [w for w in words if not (axes.WORD.fullmatch(w) or _LIGHT_WORD.fullmatch(w))]


def candidates(path: Path) -> list[Path]:
    """Such as `ACC.csv` beside `BVP.csv`, or `run1_acc.csv` beside `run1.csv`."""
    try:
        others = sorted(path.parent.iterdir())
    except OSError:
        return []
    return [
        other
        for other in others
        if other.suffix.lower() == path.suffix.lower()
        and other.name != path.name
        and any(map(axes.WORD.fullmatch, channels.words(other.stem)))
        and _subject(other) == _subject(path)
    ]


def one_for_each_axis(path: Path) -> list[Path]:
    """As EmotiBit names them: `NAME_AX.csv` to `NAME_AZ.csv` beside `NAME_PG.csv`."""
    if (found := _EMOTIBIT_LIGHT.fullmatch(path.name)) is None:
        return []
    others = [path.with_name(f"{found[1]}A{axis}{found[2]}") for axis in "XYZ"]
    return others if all(other.is_file() for other in others) else []


def listed(acc: str | Sequence[str | int] | None) -> Sequence[str | int] | None:
    """Converts the text of `--acc` to a list of columns or files. "none" gives an empty one."""
    if not isinstance(acc, str):
        return acc
    return [] if acc.strip().lower() in ("", "none") else acc.split(",")


def named(path: Path, choices: Sequence[str | int | None] | None) -> list[Path]:
    """The files that an option names, from here or from the recording's folder.

    The list is empty if the option names columns.
    """
    found = {
        str(name): next(filter(Path.exists, (Path(str(name)), path.parent / str(name))), None)
        for name in choices or ()
        if Path(str(name)).suffix
    }
    return [file for file in found.values() if file]


def _shifted(wave: Waveform, first_s: float, mode: Any) -> Waveform:
    late = round(first_s * wave.rate_hz)
    return Waveform(np.pad(wave.values[max(-late, 0) :], (max(late, 0), 0), mode), wave.rate_hz)


def read_red(path: Path, pulse: Waveform, start_s: float | None, notes: list[str]) -> Waveform:
    """Its red or its only light. Without a rate of its own, it has a row for each sample."""
    table = formats.read(formats.locate(path))
    red = next((column.number for column in channels.named(table.columns, "red")), None)
    timed = find_clock(list(table.columns), table, None)[0] or table.columns[0].rate_hz
    if not timed and len(table.columns[0].values) != len(pulse.values):
        raise InputError("it does not say its sample rate; give it a time column")
    found = select(
        table, None if timed else pulse.rate_hz, {"ecg": None}, [], [] if red is None else [red]
    )
    timing = found.timing or clock.Clock(found.rate_hz)
    first_s = _later_s(timing, start_s)
    wave = waveforms.light(found.columns["ppg"], timing, table.notes)
    last_s, pulse_s = first_s + len(wave.values) / wave.rate_hz, len(pulse.values) / pulse.rate_hz
    if first_s > FIRST_S or last_s < pulse_s - FIRST_S:
        raise InputError(
            f"it covers {first_s:,.0f} to {last_s:,.0f} s of the pulse's {pulse_s:,.0f}"
        )
    notes += [f"{path.name}: {note}" for note in dict.fromkeys(table.notes)]
    return _shifted(wave, first_s, "edge")


def _axes_in(
    path: Path, pulse: Waveform, alone: bool, notes: list[str]
) -> tuple[list[Column], clock.Clock]:
    """The columns of a file's axes, or of the only axis of one that is `alone`."""
    table = formats.read(formats.locate(path))
    free = [column for column in table.columns if not np.isnan(column.values).all()]
    timing, _ = find_clock(free, table, None)
    found = free if len(free) == (1 if alone else 3) else axes.find(free, _FIRST_ROWS)
    if not found or (alone and len(found) > 1):
        wanted = f"{path.name} must have one axis" if alone else "no columns are named like axes"
        raise InputError(f"{wanted} ({channels.listing(free)})")
    if timing is None and not found[0].rate_hz and len(found[0].values) != len(pulse.values):
        raise InputError("it does not say its sample rate; give it a time column")
    notes += table.notes
    return found, timing or clock.Clock(found[0].rate_hz or pulse.rate_hz)


def _on_one_clock(parts: Sequence[tuple[Column, clock.Clock]]) -> tuple[list[Column], clock.Clock]:
    """Axes from several files, at the sample times of the first."""
    common, columns = parts[0][1], []
    time_s = np.arange(len(common.resample(parts[0][0].values))) / common.rate_hz
    for column, timing in parts:
        values = waveforms.plain(column, timing, hold=True).values
        own_s = _later_s(timing, common.start_s) + np.arange(len(values)) / timing.rate_hz
        columns.append(replace(column, values=np.interp(time_s, own_s, values)))
    return columns, clock.Clock(common.rate_hz, start_s=common.start_s)


def _later_s(timing: clock.Clock, start_s: float | None) -> float:
    """Files are taken to start together unless both have time stamps."""
    return 0 if start_s is None or timing.start_s is None else timing.start_s - start_s


def read(
    paths: Sequence[Path], pulse: Waveform, start_s: float | None, notes: list[str]
) -> tuple[Waveform, ...]:
    """The accelerometer axes of one file, or of one file each, lined up with the pulse by their
    first stamps."""
    own: list[str] = []
    parts = [_axes_in(path, pulse, len(paths) > 1, own) for path in paths]
    found, timing = parts[0] if len(paths) == 1 else _on_one_clock([(c[0], t) for c, t in parts])
    waves = waveforms.acceleration_g(found, [timing] * len(found), own)

    first_s = _later_s(timing, start_s)
    last_s = first_s + len(waves[0].values) / timing.rate_hz
    pulse_s = len(pulse.values) / pulse.rate_hz
    if last_s <= 0 or first_s >= pulse_s:
        raise InputError(f"its time does not overlap the pulse's: it starts at {first_s:+,.0f} s")
    if first_s > FIRST_S or last_s < pulse_s - FIRST_S:
        own.append(
            f"it covers only {max(first_s, 0):,.0f} to {last_s:,.0f} s; other motion goes unseen"
        )
    notes += [f"{paths[0].name}: {note}" for note in dict.fromkeys(own)]
    return tuple(_shifted(wave, first_s, "edge") for wave in waves)
