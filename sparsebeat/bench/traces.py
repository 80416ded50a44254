"""The benchmark's runs of the golden model, of which only the part after a change is repeated.

At a fixed ratio with one photodiode, neither the network nor the validity decision affects the
samples. Such an *open-loop* run has three stages: the features, the rates and the decision. The
first two are cached apart. Any other run is cached as a whole.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import joblib
import numpy as np

from sparsebeat.bench import cache, scopes
from sparsebeat.models.golden.rate import RateEstimator
from sparsebeat.models.golden.validity import Validity
from sparsebeat.models.golden.window import Window
from sparsebeat.recordings.recording import Recording
from sparsebeat.recordings.start import Start
from sparsebeat.report.readings import Readings
from sparsebeat.simulation.collector import reason_name
from sparsebeat.simulation.run import run_recording
from sparsebeat.spec import widths
from sparsebeat.spec.codes import Reason
from sparsebeat.spec.weights import Rows, included
from sparsebeat.study.runner import Job, without_signals


class Observed(NamedTuple):
    """The features of an open-loop run."""

    readings: Readings
    """Only its times and its LED energy hold for other weights."""
    windows: Sequence[Window]
    """Without the planes and the spectra, which are far quicker to store as whole arrays."""
    planes: dict[str, Any]
    spectra: Any

    def restored(self) -> Iterator[Window]:
        planes = {name: iter(rows.astype(np.int64)) for name, rows in self.planes.items()}
        spectra = iter(self.spectra.astype(np.int64))
        for window in self.windows:
            if window.full:
                values = {name: next(rows) for name, rows in planes.items()} | dict(window.values)
                window = window._replace(values=values, spectrum=next(spectra))
            yield window


def closed_loop(loaded: Recording, job: Job) -> Readings:
    return without_signals(run_recording(loaded, job.options, job.change))


def observed(loaded: Recording, job: Job) -> Observed:
    seen: list[Any] = []
    results = run_recording(loaded, job.options, job.change, lambda out: seen.append(out.window))
    full = [window for window in seen if window.full]
    names = [name for name, value in full[0].values.items() if np.ndim(value)]
    planes = {name: np.array([w.values.pop(name) for w in full], np.int32) for name in names}
    spectra = np.array([window.spectrum for window in full], np.int32)
    windows = [window._replace(spectrum=None) if window.full else window for window in seen]
    return Observed(without_signals(results), windows, planes, spectra)


def tracked(windows: Sequence[Window], layers: Sequence[Rows]) -> list[tuple[int, int]]:
    """Returns the rate and the odds of each full window."""
    estimator = RateEstimator(layers)
    return [estimator.track(window) for window in windows if window.full]


def decided(
    readings: Readings, windows: Sequence[Window], rates: Sequence[tuple[int, int]]
) -> Readings:
    validity, following, verdicts = Validity(), iter(rates), []
    for window in windows:
        validity.follow(window)
        if window.full:
            verdicts.append(validity.decide(window, *next(following)))
    return replace(
        readings,
        hr_bpm=np.array([hr for hr, _ in rates]) / (1 << widths.HR_FRACTION),
        valid=np.array([reason == Reason.NONE for reason, _ in verdicts]),
        reason=np.array([reason_name(reason) for reason, _ in verdicts]),
        confidence=np.array([confidence for _, confidence in verdicts]),
    )


def is_open_loop(loaded: Recording, job: Job) -> bool:
    options = job.options
    fed_back = options.cr == "auto" or options.sleep or options.every or options.settings
    others = options.vitals or options.sensor or options.config or loaded.red or loaded.ecg_mv
    several = loaded.further_ppg or getattr(job.change, "adds_photodiode", False)
    return options.mode == "tracked" and not (fed_back or others or several)


@dataclass(frozen=True)
class Cached:
    """A `runner.Simulate`. It carries the hashes of the code, so that no worker computes them."""

    code: dict[str, str]

    @classmethod
    def of_this_code(cls) -> "Cached":
        kinds = ("features", "rates", "traces", "stresses")
        return cls({kind: scopes.code_key(kind) for kind in kinds})

    def __call__(self, loaded: Recording, job: Job) -> Readings:
        weights = job.options.weights or included()
        signals = joblib.hash(replace(loaded, name="", origin=None, start=Start()))
        change = job.change and (self.code["stresses"], job.change)
        inputs = (signals, replace(job.options, weights=None), change)
        if is_open_loop(loaded, job):
            key = ("features", self.code["features"], inputs)
            features = cache.kept(key, lambda: observed(loaded, job))
            windows, layers = list(features.restored()), weights.layers
            rates = cache.kept((key, self.code["rates"], layers), lambda: tracked(windows, layers))
            readings = decided(features.readings, windows, rates)
        else:
            whole = ("trace", self.code["traces"], inputs, weights.digest)
            readings = cache.kept(whole, lambda: closed_loop(loaded, job))
        setup = replace(readings.run.setup, weights=job.options.weights)
        return replace(readings, run=replace(readings.run, setup=setup, signal=loaded.ppg))
