"""What the sensors are exposed to."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

NOMINAL_DC_NA = 1600.0
NOMINAL_PULSE_NA = 45.0
"""The photocurrent and its peak-to-peak pulse that Pamula et al. measured on a finger."""
NOMINAL_PERFUSION_PERCENT = 100 * NOMINAL_PULSE_NA / NOMINAL_DC_NA
NOMINAL_LED_CODE = 16


@dataclass(frozen=True, init=False)
class Waveform:
    """Evenly spaced values, joined by straight lines.

    It runs one sample late, so that a value never depends on a sample from its future.
    """

    values: Floats
    rate_hz: float

    def __init__(self, values: ArrayLike, rate_hz: float) -> None:
        """Takes any sequence of numbers."""
        object.__setattr__(self, "values", np.asarray(values, dtype=float))
        object.__setattr__(self, "rate_hz", rate_hz)
        if self.values.ndim != 1 or not 0 < rate_hz < math.inf:
            raise ValueError("a waveform is one row of numbers, with a rate above 0")

    @property
    def lag_s(self) -> float:
        return 1 / self.rate_hz

    def at(self, time_s: float) -> float:
        values, position = self.values, time_s * self.rate_hz
        index = int(position)
        if not 0 < index < len(values):
            return float(values.item(-1 if index > 0 else 0))
        before: float = values.item(index - 1)
        return before + (values.item(index) - before) * (position - index)

    def at_each(self, times_s: Floats) -> Floats:
        index, part = np.divmod(times_s * self.rate_hz, 1)
        before, after = (self.values.take(index.astype(int) - n, mode="clip") for n in (1, 0))
        return np.asarray(before + (after - before) * part)


@dataclass(frozen=True)
class Scene:
    """Light is given as photocurrent in nA, with the LED at `NOMINAL_LED_CODE`."""

    duration_s: float
    primary: Waveform | None = None
    red: Waveform | None = None
    ambient: Waveform | None = None
    flicker_na: float = 0.0
    """The peak of a lamp's light, which falls to zero `flicker_hz` times a second."""
    flicker_hz: float = 100.0
    acceleration_g: tuple[Waveform, ...] = ()
    ecg_mv: Waveform | None = None
    """Not a number while the leads are off."""
    hum_mv: float = 0.0
    hum_hz: float = 50.0
    voltage_v: Waveform | None = None
    further: tuple[Waveform, ...] = ()
    """The primary light on photodiodes 2 to 4. They see the same red and ambient light."""
    spo2_curve: str | None = None
    """The name of the calibration curve that synthetic red light was made with."""

    def on_photodiode(self, index: int) -> "Scene":
        """As that one sees it, counted from 0. A photodiode that the scene lacks is dark."""
        if index > len(self.further):
            return Scene(self.duration_s)
        return replace(self, primary=(self.primary, *self.further)[index], further=())

    def flicker_at(self, time_s: float) -> float:
        if not self.flicker_na:
            return 0.0
        return self.flicker_na * math.sin(math.pi * self.flicker_hz * time_s + 1) ** 2

    def flicker_at_each(self, times_s: Floats) -> Floats:
        if not self.flicker_na:
            return np.zeros_like(times_s)
        return np.array([self.flicker_at(time_s) for time_s in times_s.tolist()])
