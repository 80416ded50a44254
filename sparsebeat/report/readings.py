"""What the core reported, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from numpy.typing import NDArray

from sparsebeat.models.scene import Floats, Waveform
from sparsebeat.planning.setup import Setup
from sparsebeat.recordings.recording import Recording
from sparsebeat.recordings.start import Start
from sparsebeat.spec.rates import BINS, STEPS_PER_HZ, bin_steps


@dataclass(frozen=True)
class Run:
    """What gave the results."""

    setup: Setup
    name: str = "a run"
    summary: Sequence[str] = ()
    signal: Waveform | None = None
    """The pulse as it was recorded."""
    options: Mapping[str, object] = field(default_factory=dict)
    """Those that `setup` does not show."""
    engine: str = "board"
    recording: Recording | None = None
    sensor_on_share: float = 1
    """Of the time, as the model of a digital sensor saw it at its pins."""

    @property
    def start(self) -> Start:
        return self.recording.start if self.recording else Start()


@dataclass(frozen=True)
class Beats:
    """One source's beats.

    `interval_ms` is since the beat before, and not a number after a break.
    """

    time_s: Floats
    interval_ms: Floats
    irregular: NDArray[np.bool_]


@dataclass(frozen=True)
class Readings:
    """One element for each estimate, named as the CSV columns. What is absent is not a number."""

    start_s: Floats
    end_s: Floats
    hr_bpm: Floats
    valid: NDArray[np.bool_]
    led_pulses: NDArray[np.int64]
    ratio: Floats
    spo2_percent: Floats
    ecg_hr_bpm: Floats
    pat_ms: Floats
    rmssd_ms: Floats
    perfusion_percent: Floats
    confidence: NDArray[np.int64]
    reason: NDArray[np.str_]
    cr: NDArray[np.int64]
    ecg_flag: NDArray[np.str_]

    ppg_beats: Beats = field(repr=False)
    ecg_beats: Beats = field(repr=False)
    arrivals_ms: Floats = field(repr=False)
    """Each beat's pulse arrival time."""
    spectra: NDArray[np.int32] = field(repr=False)
    """64 bins for each estimate, in the modes that have a spectrum."""
    led_times_s: Floats = field(repr=False)
    samples: dict[str, tuple[Floats, NDArray[np.int64]]] = field(repr=False)
    """With `raw`: the times and the values of each channel."""
    notes: list[str] = field(repr=False)
    led_drive: float = 1.0
    """The mean LED pulse's current times its length, over that of the front end's nominal one."""
    led_energy: Floats = field(default_factory=lambda: np.zeros(0))
    run: Run = field(default=cast(Run, None), repr=False, compare=False)
    """Internal."""
    hrv_ms: Floats = field(default_factory=lambda: np.zeros(0))
    rhythm: NDArray[np.str_] = field(default_factory=lambda: np.zeros(0, dtype=str))
    breaths_per_min: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def frequencies_hz(self) -> Floats:
        """Of the bins of `spectra`."""
        return np.array([bin_steps(index) / STEPS_PER_HZ for index in range(BINS)])
