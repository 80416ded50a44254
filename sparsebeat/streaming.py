"""Vital signs from live samples, through the C library."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat.clib.binding import SETTINGS, Result
from sparsebeat.engines import compiled_c
from sparsebeat.errors import InputError
from sparsebeat.models.parts.frames import Frame
from sparsebeat.models.scene import Floats
from sparsebeat.planning.settings import rate_mhz, with_curve
from sparsebeat.spec import beats, external, widths
from sparsebeat.spec.codes import Event, Ratio, Reason, Rhythm
from sparsebeat.spec.config import HR
from sparsebeat.spec.rates import HOP_S, SPAN_HOPS
from sparsebeat.spec.settings import for_external
from sparsebeat.spec.weights import Weights

_OWN_ARGUMENTS = (
    "rate_mhz",
    "count_bits",
    "cr",
    "accel",
    "red",
    "rhythm",
    "breathing",
    "led_servo",
)


@dataclass(frozen=True)
class Reading:
    """One update, named as the CSV columns. A vital sign that is not valid is `None`."""

    end_s: int
    hr_bpm: float
    valid: bool
    reason: str
    confidence: int
    spo2_percent: float | None
    hrv_ms: float | None
    rhythm: str | None
    breaths_per_min: float | None
    beats_s: tuple[float, ...]
    ratio: float | None = None


def _columns(name: str, values: ArrayLike | None, count: int, wanted: bool = True) -> Floats | None:
    """As a table with a row for each sample."""
    if (values is not None) != wanted:
        raise InputError(f"this stream {'needs' if wanted else 'was not opened for'} {name}")
    if values is None:
        return None
    try:
        table = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers") from None
    is_table = table.ndim == 2 and table.shape[1] == count
    if not (is_table or (table.ndim < 2 and (count == 1 or table.size in (0, count)))):
        raise InputError(f"{name} must have a row for each sample, with {count} in each row")
    return table.reshape(-1, count)


class Stream:
    """Takes raw counts from a sensor that samples at `rate_hz`, in pieces of any length.

    With `led_control`, set the sensor's LEDs to `led_currents` after each `push`.
    `settings` overrides fields of `sbeat_settings` by name. SpO2 needs a calibration curve, in
    `settings` or named by `curve`.
    """

    def __init__(
        self,
        rate_hz: float,
        *,
        count_bits: int = external.COUNT_BITS,
        photodiodes: int = 1,
        acceleration: bool = False,
        red: bool = False,
        rhythm: bool = False,
        breathing: bool = False,
        led_control: bool = False,
        weights: Weights | None = None,
        settings: Mapping[str, int] | None = None,
        curve: str | None = None,
    ) -> None:
        if count_bits not in range(external.LEAST_COUNT_BITS, external.COUNT_BITS + 1):
            raise InputError(
                f"count_bits must be from {external.LEAST_COUNT_BITS} to {external.COUNT_BITS}"
            )
        if unknown := set(settings or ()) - (SETTINGS.keys() - _OWN_ARGUMENTS):
            raise InputError(f"the settings of a stream cannot have {min(unknown)!r}")
        vitals = {"rhythm": bool(rhythm), "breathing": bool(breathing)}
        try:
            config = HR.changed(
                sensor=external.NAME,
                oximetry=red,
                photodiodes=photodiodes,
                weights=weights,
                **vitals,
            )
            chosen = for_external(red=bool(red), own_rate=True).replace(
                cr=Ratio.AUTO,
                accel=bool(acceleration),
                led_servo=bool(led_control),
                unused_bits=external.COUNT_BITS - int(count_bits),
                **vitals,
                **with_curve(curve, settings or {}),
            )
        except ValueError as error:
            raise InputError(str(error)) from None
        self._library = compiled_c.started(config, chosen, rate_mhz(rate_hz))
        self._settings, self._photodiodes, self._hops = chosen, photodiodes, 0

    @property
    def led_currents(self) -> tuple[int, int]:
        """The current codes of the primary and the red LED, for the samples of the next `push`."""
        request = self._library.next()
        return request.led_current, request.red_current

    def push(
        self,
        ppg: ArrayLike,
        *,
        acceleration_g: ArrayLike | None = None,
        red: ArrayLike | None = None,
        ambient: ArrayLike | None = None,
    ) -> list[Reading]:
        """Returns the readings that these samples complete. The first one ends at 8 s.

        `ppg` has a column for each photodiode, and `acceleration_g` has three. A sample with a
        value that is not a number counts as lost.
        """
        has_red = bool(self._settings.red)
        given = [
            _columns("ppg", ppg, self._photodiodes),
            _columns("red", red, 1, has_red),
            _columns("ambient", ambient, 1, has_red and ambient is not None),
            _columns("acceleration_g", acceleration_g, 3, bool(self._settings.accel)),
        ]
        if len(lengths := {len(table) for table in given if table is not None}) > 1:
            raise InputError("every channel must have the same number of samples")
        count, columns = lengths.pop(), (self._photodiodes, has_red, has_red, 3)
        table = np.hstack(
            [
                np.zeros((count, int(n))) if t is None else t
                for t, n in zip(given, columns, strict=True)
            ]
        )
        if (table[:, :-3] < 0).any():
            raise InputError("the PPG signal must be raw counts, which are not negative")
        lost, table = np.asarray(np.isnan(table).any(axis=1)), np.nan_to_num(table)
        counts = np.rint(table[:, :-3].clip(max=1 << external.COUNT_BITS)).astype(int).tolist()
        axes = np.rint(table[:, -3:].clip(-8, 8) * widths.ACCEL_PER_G).astype(int).tolist()
        frames = list(map(Frame, counts, axes))
        lit, readings, done = self.led_currents, [], 0
        for end in [*(np.flatnonzero(np.diff(lost)) + 1).tolist(), count]:
            while done < end:
                part = end - done if lost[done] else frames[done : min(end, done + 1024)]
                done += self._library.push_burst(part, lit)
                while result := self._library.update():
                    self._hops += 1
                    readings += [self._reading(result)] * (self._hops >= SPAN_HOPS)
        return readings

    def _reading(self, result: Result) -> Reading:
        end_s = self._hops * HOP_S
        events = list(self._library.events())
        ages = [event.value for event in events if event.kind == Event.PULSE]
        ratio = next((event.value for event in events if event.kind == Event.RATIO), None)
        if result.reason in (Reason.NO_CONTACT, Reason.SATURATED):
            ratio = None
        return Reading(
            end_s=end_s,
            hr_bpm=result.hr / (1 << widths.HR_FRACTION),
            valid=bool(result.valid),
            reason="" if result.valid else Reason(result.reason).name.lower(),
            confidence=result.confidence,
            spo2_percent=result.spo2 / 64 or None,
            hrv_ms=result.hrv * 1000 / beats.TIME_HZ or None,
            rhythm=Rhythm(result.rhythm).name.lower() if result.rhythm else None,
            breaths_per_min=result.breaths / 16 or None,
            beats_s=tuple(end_s - age / beats.TIME_HZ for age in ages),
            ratio=None if ratio is None else ratio / (1 << beats.RATIO_FRACTION),
        )
