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
from sparsebeat.recordings.table import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, Column, Table, check_size

Choice = str | int | None

_FIRST_S = 4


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


def _refuse_heart_rates(column: Column, rate_hz: float | None) -> None:
    values = column.values[column.values > 0]
    in_range = (
        len(values) > 0 and np.percentile(values, 1) >= 25 and np.percentile(values, 99) <= 250
    )
    if in_range and (channels.named([column], "rate") or (rate_hz or math.inf) < LOWEST_RATE_HZ):
        raise InputError(
            f"{column.label} holds heart rates, not a waveform; export the sensor's raw signal, "
            "or choose its column with --ppg"
        )


def _find_clock(
    columns: list[Column], rate_hz: float | None, notes: list[str]
) -> tuple[clock.Clock | None, str]:
    """Takes the time and counter columns out of the list."""
    times = [c for c in columns if c.is_clock or channels.named([c], "time")]
    monotonic = [c for c in columns if clock.rises(c) and len(columns) > 1]
    times = times or [c for c in monotonic if not channels.named([c], "counter")][:1]
    columns[:] = [c for c in columns if not any(c is other for other in times + monotonic)]
    stated = clock.Clock(rate_hz) if rate_hz else None
    times = [c for c in times if not clock.counts_rows(c)]
    if not times or (columns and columns[0].rate_hz):
        return stated, "--rate"
    column = max(times, key=lambda c: len(np.unique(c.values[:5000])))
    try:
        found = clock.from_column(column)
    except InputError:
        if stated is None:
            raise
    else:
        if stated is None or (
            found.times_s is not None and abs(found.rate_hz / stated.rate_hz - 1) < 0.05
        ):
            return found, column.label
        if abs(found.rate_hz / stated.rate_hz - 1) < 0.05:
            return clock.Clock(stated.rate_hz, found.newest_first), "--rate"
    notes.append(f"{column.label} does not agree with --rate and was ignored")
    return stated, "--rate"


def _find_pulse(columns: list[Column], has_red: bool, optional: bool) -> Column | None:
    order = ("infrared", "pulse") if has_red else ("pulse", "infrared")
    for role in (*order, "red"):
        if found := channels.only(channels.named(columns, role), "the pulse", "--ppg"):
            return found
    if optional:
        return None
    roles = ("ambient", "ecg", "lead_two", "lead", "other", "x", "y", "z")
    unknown = [c for c in columns if not any(channels.named([c], role) for role in roles)]
    if len(unknown) > 1:
        unknown = [
            c
            for c in unknown
            if np.nanmax(c.values) > np.nanmin(c.values) and not channels.named([c], "rate")
        ] or unknown
    if found := channels.only(unknown, "the pulse", "--ppg"):
        return found
    hint = (
        "choose it with --ppg, or use --ecg for an ECG" if columns else "it has only a time column"
    )
    raise InputError(f"no column is named like a pulse ({channels.listing(columns)}); {hint}")


def _find_ecg(columns: list[Column]) -> Column:
    for role in ("ecg", "lead_two", "lead"):
        if found := channels.named(columns, role):
            return found[0]
    if len(columns) == 1 and not channels.named(columns, "pulse"):
        return columns[0]
    raise InputError(
        f"no column is named like an ECG ({channels.listing(columns)}); choose one with --ecg "
        "NAME or NUMBER"
    )


def _assemble(
    name: str,
    table: Table,
    rate_hz: float | None,
    choices: dict[str, Choice | bool],
    acc: Sequence[str | int] | None,
) -> Recording:
    every = [column for column in table.columns if not np.isnan(column.values).all()]
    if not every:
        raise InputError("it has no samples")
    picked = {
        role: channels.chosen(every, choice, f"--{role}")
        for role, choice in choices.items()
        if choice is not None and not isinstance(choice, bool)
    }
    axes = [channels.chosen(every, choice, "--acc") for choice in acc or ()]

    def unclaimed(columns: list[Column]) -> list[Column]:
        return [c for c in columns if not any(c is taken for taken in (*picked.values(), *axes))]

    free = unclaimed(every)
    timing, timed_by = (
        _find_clock(free, rate_hz, table.notes)
        if free
        else (rate_hz and clock.Clock(rate_hz), "--rate")
    )
    if choices["ecg"] is True:
        picked["ecg"] = _find_ecg(free)
    first_samples = round(_FIRST_S * (timing.rate_hz if timing else every[0].rate_hz or 100))
    if acc is None:
        axes = [found[0] for axis in "xyz" if (found := channels.named(free, axis))]
        if len(axes) < 3 and not any(len(axis.name) > 1 for axis in axes):
            axes = (
                channels.unnamed_axes(unclaimed(free)[len(picked) == 0 :], first_samples)
                if not axes
                else []
            )
    free = unclaimed(free)
    if "ppg" not in picked and (
        pulse := _find_pulse(free, bool(channels.named(free, "red")), "ecg" in picked)
    ):
        picked["ppg"] = pulse
    if "ppg" in picked and channels.named([picked["ppg"]], "infrared"):
        for role in ("red", "ambient"):
            if role not in picked and (found := channels.named(unclaimed(free), role)):
                picked[role] = found[0]

    main = picked.get("ppg") or picked["ecg"]
    main_hz = timing.rate_hz if timing else main.rate_hz
    _refuse_heart_rates(main, main_hz)
    if main_hz is None:
        raise InputError("it does not say its sample rate; give it with --rate HZ")
    if not LOWEST_RATE_HZ <= main_hz <= HIGHEST_RATE_HZ:
        problem = "too low to hold a pulse" if main_hz < LOWEST_RATE_HZ else "too high"
        raise InputError(
            f"its sample rate, {main_hz:.4g} Hz, is {problem}: the range is {LOWEST_RATE_HZ} to "
            f"{HIGHEST_RATE_HZ:,} Hz; if the rate is wrong, give it with --rate"
        )
    check_size(seconds=len(main.values) / main_hz)

    def waveform(column: Column, scale: float = 1, bridge_s: float = clock.BRIDGE_S) -> Waveform:
        own = timing or clock.Clock(column.rate_hz or main_hz)
        return Waveform(
            clock.bridge(own.resample(column.values * scale), own.rate_hz, bridge_s), own.rate_hz
        )

    gravity = channels.gravities_per_unit(axes, first_samples) if axes else 1
    lights = {role: waveform(picked[role]) for role in ("ppg", "red", "ambient") if role in picked}
    ecg, voltage = picked.get("ecg"), picked.get("voltage")
    sources = {role: column.label for role, column in picked.items()}
    sources |= {"acceleration": ", ".join(axis.label for axis in axes)} if axes else {}
    return Recording(
        name,
        lights.get("ppg"),
        lights.get("red"),
        lights.get("ambient"),
        tuple(waveform(axis, gravity, math.inf) for axis in axes),
        ecg and waveform(ecg, _ecg_scale(ecg, first_samples, table.notes)),
        voltage
        and waveform(voltage, (channels.millivolts_per_unit(voltage) or 1e3) / 1e3, math.inf),
        table.kind,
        sources | {"rate": timed_by if timing else "the file"},
        table.notes,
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
        return _assemble(
            Path(path).name, formats.read(formats.locate(Path(path))), rate_hz, choices, acc
        )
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
