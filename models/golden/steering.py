"""Sets the mixer's weights from the photodiodes' spectra."""

import numpy as np

from sparsebeat.models.golden import spectrum
from sparsebeat.models.golden.arithmetic import Integers
from sparsebeat.models.golden.features import Features
from sparsebeat.models.golden.mixer import Mixer
from sparsebeat.spec import photodiodes as spec
from sparsebeat.spec import tracking
from sparsebeat.spec.rates import BINS


class Steering:
    def __init__(self, features: Features, mixer: Mixer) -> None:
        self._features, self._mixer, self._lanes = features, mixer, range(len(mixer.weights))
        self._turn = self._invalid = 0
        self._was_valid = False

    def choose_first(self) -> None:
        """One hop before the first window is full."""
        peaks = [self._lane_peak(lane) for lane in self._lanes]
        self._challenge(peaks.index(max(peaks)), max(peaks), peaks[self._mixer.lead])

    def follow(self, tracked_bin: int, valid: bool) -> None:
        """Every second invalid hop in a row examines one photodiode. The others adapt."""
        features = self._features
        self._was_valid |= valid
        self._invalid = 0 if valid else self._invalid + 1
        if self._invalid == spec.SEARCH_HOPS:
            self._invalid, self._turn = 0, (self._turn + 1) % len(self._lanes)
            self._challenge(self._turn, self._lane_peak(self._turn), self._peak(features.spectrum))
        else:
            terms = [features.lane_terms(lane)[tracked_bin].tolist() for lane in self._lanes]
            shift = spec.ADAPTATION_SHIFT - (not valid)
            self._mixer.adapt(terms, features.sample_count, shift)

    def _challenge(self, lane: int, peak: int, present: int) -> None:
        """A photodiode that has given a valid rate yields only to a clear peak."""
        sample_count = sum(len(hop.pulse) for hop in self._features.hops)
        least = sample_count * (spec.CLEAR_PEAK if self._was_valid else spec.LEAST_PEAK)
        if lane != self._mixer.lead and peak > max(present + (present >> 2), least):
            self._mixer.restart(lane)

    def _lane_peak(self, lane: int) -> int:
        return self._peak(spectrum.squared(self._features.lane_terms(lane)))

    def _peak(self, powers: Integers) -> int:
        """The largest power in the bins that neither drift nor the acceleration explains."""
        values = self._features.values
        cover = max(int(values.get("motion", 0)) - tracking.COVER_DEPTH, tracking.LEAST_COVER)
        free = values.get("accel_spectrum", np.zeros(BINS)) <= cover
        return int((powers * free)[spec.LOWEST_BIN :].max())
