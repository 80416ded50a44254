"""A recording with its channels found and on an even grid."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Waveform
from sparsebeat.recordings import channels, clock, formats, text
from sparsebeat.recordings.selection import FIRST_S, Choice, Selection, select
from sparsebeat.recordings.table import Column, Table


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
        return (
            f"{self.name}: {self.kind}, {self.duration_s:,.1f} s at {self.main.rate_hz:.5g} "
            f"Hz; {found}"
        )


def _assemble(name: str, table: Table, selection: Selection) -> Recording:
    columns, axes = selection.columns, selection.axes
    first_samples = round(FIRST_S * selection.rate_hz)

    def waveform(column: Column, scale: float = 1, bridge_s: float = clock.BRIDGE_S) -> Waveform:
        own = selection.timing or clock.Clock(column.rate_hz or selection.rate_hz)
        even = own.resample(column.values * scale)
        return Waveform(clock.bridge(even, own.rate_hz, bridge_s), own.rate_hz)

    found: dict[str, Waveform] = {
        role: waveform(columns[role]) for role in ("ppg", "red", "ambient") if role in columns
    }
    if ecg := columns.get("ecg"):
        found["ecg_mv"] = waveform(ecg, _ecg_scale(ecg, first_samples, table.notes))
    if voltage := columns.get("voltage"):
        volts = (channels.millivolts_per_unit(voltage) or 1e3) / 1e3
        found["voltage_v"] = waveform(voltage, volts, math.inf)
    gravity = channels.gravities_per_unit(axes, first_samples) if axes else 1
    sources = {role: column.label for role, column in columns.items()}
    sources |= {"acceleration": ", ".join(axis.label for axis in axes)} if axes else {}
    return Recording(
        name,
        acceleration_g=tuple(waveform(axis, gravity, math.inf) for axis in axes),
        kind=table.kind,
        sources=sources | {"rate": selection.timed_by},
        notes=table.notes,
        **found,
    )


def _ecg_scale(column: Column, samples: int, notes: list[str]) -> float:
    if stated := channels.millivolts_per_unit(column):
        return stated
    first = column.values[~np.isnan(column.values)][:samples]
    span = float(np.ptp(first))
    unit, scale = ("V", 1e3) if 0 < span < 0.03 else ("µV", 1e-3) if span > 30 else ("mV", 1.0)
    notes.append(f"{column.label} has no unit; by its size it was taken as {unit}")
    return scale


def load(
    path: str | os.PathLike[str],
    *,
    rate_hz: float | None = None,
    ppg: Choice = None,
    red: Choice = None,
    ambient: Choice = None,
    acc: Sequence[str | int] | None = None,
    ecg: Choice | bool = None,
    voltage: Choice = None,
) -> Recording:
    """Reads a text table, a WFDB record, or an EDF, MATLAB or NumPy file.

    Channels are found by their usual names, or chosen by name or by number from 1. The ECG is used
    only if `ecg` names it or is true. An empty `acc` leaves the accelerometer out.
    """
    choices = {"ppg": ppg, "red": red, "ambient": ambient, "ecg": ecg, "voltage": voltage}
    try:
        if rate_hz is not None and not 0 < rate_hz < math.inf:
            raise InputError("the sample rate must be a positive number")
        if acc is not None and len(acc) > 3:
            raise InputError("--acc takes at most three columns")
        table = formats.read(formats.locate(Path(path)))
        return _assemble(Path(path).name, table, select(table, rate_hz, choices, acc))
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


def load_reference(path: Path) -> dict[float, float]:
    """Heart rates by the end of their window, from the columns `end_s` and `hr_bpm`."""
    try:
        return {float(end.replace(",", ".")): hr for end, hr in load_pairs(path, "end_s", "hr_bpm")}
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path}: end_s must be a number of seconds in every row") from None
