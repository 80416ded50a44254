"""A recording with its channels found and on an even grid."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, cast

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Waveform
from sparsebeat.recordings import beside, channels, clock, formats, start, text, waveforms
from sparsebeat.recordings.selection import Choice, Selection, select
from sparsebeat.recordings.start import Start
from sparsebeat.recordings.table import Column, Table


class Origin(NamedTuple):
    """How to read the file again."""

    path: Path
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Recording:
    """Light is in the file's own units. A missing sample is not a number."""

    name: str
    ppg: Waveform | None = None
    red: Waveform | None = None
    ambient: Waveform | None = None
    acceleration_g: tuple[Waveform, ...] = ()
    ecg_mv: Waveform | None = None
    voltage_v: Waveform | None = None
    kind: str = "arrays"
    sources: dict[str, str] = field(default_factory=dict)
    """Where each channel, and the rate, came from."""
    notes: list[str] = field(default_factory=list)
    further_ppg: tuple[Waveform, ...] = ()
    """The pulse on photodiodes 2 to 4."""
    start: Start = field(default=Start(), repr=False, compare=False)
    origin: Origin | None = field(default=None, repr=False, compare=False)
    unused_leds: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """Internal, like the two above: the columns of red or infrared light that were left out."""

    @property
    def main(self) -> Waveform:
        if (waveform := self.ppg or self.ecg_mv) is None:
            raise InputError(f"{self.name}: it has neither a pulse nor an ECG")
        return waveform

    @property
    def duration_s(self) -> float:
        return len(self.main.values) / self.main.rate_hz

    def summary(self) -> str:
        found = ", ".join(f"{role} from {source}" for role, source in self.sources.items())
        size = f"{self.duration_s:,.1f} s at {self.main.rate_hz:.5g} Hz"
        return f"{self.name}: {self.kind}, {size}" + f"; {found}" * bool(found)


def _assemble(name: str, table: Table, selection: Selection) -> Recording:
    columns, axes, further = selection.columns, selection.axes, selection.further

    def timing(column: Column) -> clock.Clock:
        return selection.timing or clock.Clock(column.rate_hz or selection.rate_hz)

    found: dict[str, Waveform] = {
        role: waveforms.light(columns[role], timing(columns[role]), table.notes)
        for role in ("ppg", "red", "ambient")
        if role in columns
    }
    if ecg := columns.get("ecg"):
        found["ecg_mv"] = waveforms.ecg_mv(ecg, timing(ecg), table.notes)
    if voltage := columns.get("voltage"):
        found["voltage_v"] = waveforms.voltage_v(voltage, timing(voltage))
    sources = {role: column.label for role, column in columns.items()}
    if further:
        sources["ppg"] = " and ".join(column.label for column in (columns["ppg"], *further))
    sources |= {"acceleration": ", ".join(axis.label for axis in axes)} if axes else {}
    left = [column for column in table.columns if column not in (*columns.values(), *further)]
    unused = [*channels.named(left, "red"), *channels.named(left, "infrared")]
    main = timing(columns.get("ppg") or columns["ecg"])
    stamp_s = main.start_s if selection.timing else table.start_s
    return Recording(
        name,
        origin=None,
        start=start.of(table, stamp_s, newest_first=main.newest_first),
        unused_leds=tuple(column.label for column in unused),
        acceleration_g=waveforms.acceleration_g(axes, list(map(timing, axes)), table.notes),
        kind=table.kind,
        sources=sources | {"rate": selection.timed_by},
        notes=table.notes,
        further_ppg=tuple(
            waveforms.light(column, timing(column), table.notes) for column in further
        ),
        **found,
    )


def _load(
    path: Path,
    rate_hz: float | None,
    choices: dict[str, Choice | bool],
    acc: Sequence[str | int] | None,
    pulses: Sequence[str | int],
) -> Recording:
    table, named = formats.read(formats.locate(path)), beside.named(path, acc)
    if named and (lost := [name for name in acc or () if not beside.named(path, [name])]):
        raise InputError(f"--acc names files, but there is no file {lost[0]}")
    red_file = next(iter(beside.named(path, [choices["red"]])), None)
    choices = choices | {"red": None} if red_file else choices
    selection = select(table, rate_hz, choices, [] if named else acc, pulses)
    loaded = _assemble(path.name, table, selection)
    start_s = selection.timing.start_s if selection.timing else table.start_s
    if red_file:
        try:
            red = beside.read_red(red_file, loaded.main, start_s, loaded.notes)
        except (InputError, OSError) as error:
            raise InputError(f"--red {red_file}: {error}") from None
        loaded = replace(loaded, red=red, sources=loaded.sources | {"red": red_file.name})
    lacks_axes = acc is None and loaded.ppg and not loaded.acceleration_g
    found = beside.candidates(path) if lacks_axes else []
    if len(found) > 1:
        names = ", ".join(other.name for other in found)
        loaded.notes.append(f"the acceleration may be in {names}; choose one with --acc FILE")
    files = named or (found if len(found) == 1 else [])
    if not (files := files or (beside.one_for_each_axis(path) if lacks_axes else [])):
        return loaded
    names = ", ".join(file.name for file in files)
    try:
        axes = beside.read(files, loaded.main, start_s, loaded.notes)
    except (InputError, OSError) as error:
        if named:
            raise InputError(f"--acc {','.join(map(str, named))}: {error}") from None
        loaded.notes.append(f"{names} was left out, because {error}; see --acc FILE")
        return loaded
    source = f"{names} at {axes[0].rate_hz:.5g} Hz"
    return replace(loaded, acceleration_g=axes, sources=loaded.sources | {"acceleration": source})


def load(
    path: str | os.PathLike[str],
    *,
    rate_hz: float | None = None,
    ppg: Choice | Sequence[str | int] = None,
    red: Choice = None,
    ambient: Choice = None,
    acc: str | Sequence[str | int] | None = None,
    ecg: Choice | bool = None,
    voltage: Choice = None,
) -> Recording:
    """Reads a recording in any format that `docs/reference/file-formats.md` lists.

    Channels are found by their usual names, or chosen by name or by number from 1. The ECG is used
    only if `ecg` names it or is true. `acc` names three columns, a file, or a file for each axis,
    and "none" leaves the accelerometer out. `red` may name a file too. `ppg` may name up to four
    photodiodes. Several names are a list, or are separated by commas.
    """
    several = isinstance(ppg, Sequence) and not isinstance(ppg, str)
    pulses = cast(list[str | int], ppg if several else [] if ppg is None else [ppg])
    choices = {"red": red, "ambient": ambient, "ecg": ecg, "voltage": voltage}
    acc = beside.listed(acc)
    try:
        if rate_hz is not None and not 0 < rate_hz < math.inf:
            raise InputError("the sample rate must be a positive number")
        if acc is not None and len(acc) > 3:
            raise InputError("--acc takes at most three columns or files")
        loaded = _load(Path(path), rate_hz, choices, acc, pulses)
        loaded.notes.extend(waveforms.frozen(loaded.acceleration_g, loaded.duration_s))
        options = choices | {"rate_hz": rate_hz, "ppg": ppg}
        return replace(loaded, origin=Origin(Path(path).absolute(), options))
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it; split it") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def load_pairs(path: Path, key: str, value: str) -> list[tuple[str, float]]:
    """Two named columns of a small table of reference values."""
    try:
        return text.read_pairs(path, key, value)
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from None
