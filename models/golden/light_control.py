"""Chooses the LED's brightness and the ratio, for `auto`.

As in `conditioning`, each value of `Dimmer` may be an array. Training runs this very code.
"""

from typing import Any, NamedTuple

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers, log16, logs16
from sparsebeat.models.golden.features import Features
from sparsebeat.spec import light, tracking
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.rates import SPAN_HOPS
from sparsebeat.spec.settings import Settings

_ZERO = np.asarray(0)


class Advice(NamedTuple):
    """What the tracker asks of acquisition, for the hop after the next."""

    brightness: int = 0
    sparse: bool = False
    dense: bool = False


class Dimmer:
    """Keeps the pulse just clear of the noise. Both measures are kept as at nominal brightness."""

    def __init__(self, noise: int) -> None:
        self._noise = log16(max(noise, light.LEAST_NOISE))
        self._clear = self._total_snr = self.amplitude = self.brightness = self.margin = _ZERO

    def measure(self, features: Features, power: Integers | int) -> None:
        """`power` is that of the tracked bin, once the window is full."""
        hop = features.hops[-1]
        self.amplitude = logs16(hop.strength) - self._noise
        total_snr = self.amplitude + (light.NOMINAL - hop.brightness) * light.DOUBLING
        total_snr = total_snr - light.SPARSE_GAIN * (hop.bank.ratio == Ratio.CR30)
        if len(features.hops) == 1:
            self._total_snr, self.brightness = total_snr << light.SMOOTHING_SHIFT, hop.brightness
        self._total_snr = self._total_snr + total_snr - (self._total_snr >> light.SMOOTHING_SHIFT)
        if len(features.hops) < SPAN_HOPS:
            self._clear = self._total_snr + (light.FIRST_GUESS << light.SMOOTHING_SHIFT)
            return
        clear = total_snr + (logs16(power) >> 1) - log16(features.sample_count)
        self._clear = self._clear + clear - (self._clear >> light.SMOOTHING_SHIFT)

    def choose(self, extra: Any, sure: Any, moving: Any, sparse: bool) -> None:
        """`extra` raises both goals. `margin` is as at CR 10."""
        clear = light.CLEAR + np.where(sure, 0, light.UNSURE) + light.MOVING * moving
        total_snr = np.where(moving, light.TOTAL_SNR_MOVING, light.TOTAL_SNR)
        shift = light.SMOOTHING_SHIFT
        margin = (
            np.maximum((self._clear >> shift) - clear, (self._total_snr >> shift) - total_snr)
            - extra
        )
        self.margin, margin = margin, margin - light.THIN * sparse
        lowest = light.NOMINAL - (margin + light.SLACK >> 4)
        highest = light.NOMINAL - (margin - light.SLACK >> 4)
        chosen = np.minimum(np.maximum(self.brightness, lowest), highest)
        self.brightness = np.minimum(np.maximum(chosen, light.DIMMEST), light.BRIGHTEST)


class LightControl:
    def __init__(self, settings: Settings) -> None:
        self._dimmer = Dimmer(settings.noise)
        self._extra = (settings.light_goal - light.USUAL_GOAL) * light.GOAL_STEP
        self._red, self._sparse = settings.red, False
        self._rough = self._dense = self._pause = self._waiting = self._hum = 0

    def advise(
        self, features: Features, power: int, confidence: int, moving: bool, for_beats: bool
    ) -> Advice:
        self._dimmer.measure(features, power)
        self._try_dense(features, confidence >= tracking.VALID_CONFIDENCE, moving)
        needed = (light.SPARSE_UNTIL if self._sparse else light.SPARSE_FROM) + self._extra
        needed += light.SPARSE_WITH_SPO2 * self._red
        slack = light.SPARSE_SLACK * self._sparse
        pays = not light.COSTLY + slack <= self._dimmer.margin < light.SPARE - slack
        self._sparse = pays and confidence >= needed and not moving and not self._dense
        extra = self._extra + light.FOR_SPO2 * self._red + light.DENSE * (self._dense > 0)
        if for_beats and not moving:
            self._sparse, extra = False, extra + light.FOR_BEATS - light.FOR_SPO2 * self._red
        sure = confidence >= light.SURE_CONFIDENCE or len(features.hops) < SPAN_HOPS
        self._dimmer.choose(extra, sure, moving, self._sparse)
        return Advice(int(self._dimmer.brightness), self._sparse, self._dense > 0)

    def _try_dense(self, features: Features, valid: bool, moving: bool) -> None:
        """A hum aliases into large broadband noise, which the averaging of CR 1 removes."""
        hop = features.hops[-1]
        self._waiting = max(self._waiting - 1, 0)
        self._dense = max(self._dense - 1, 0)
        total_snr = int(self._dimmer.amplitude - hop.brightness * light.DOUBLING)
        if self._dense and self._waiting and hop.bank.ratio == Ratio.CR1:
            if total_snr >= self._hum:
                self._dense = 0
            elif valid:
                self._dense, self._pause, self._waiting = light.STAY_HOPS, 0, 0
        rough = bool(hop.roughness > hop.magnitude * light.ROUGH >> 8)
        rough = rough and hop.bank.ratio == Ratio.CR10 and len(features.hops) == SPAN_HOPS
        humming = rough and self._dimmer.amplitude > light.HUM_AMPLITUDE
        self._rough = (self._rough + 1) * bool(
            humming and not (valid or moving or self._waiting or self._dense)
        )
        if self._rough == light.HUM_HOPS:
            self._pause = min(max(2 * self._pause, light.FIRST_PAUSE), light.LONGEST_PAUSE)
            self._dense, self._waiting = light.TRIAL_HOPS, self._pause
            spacing = max(light.HUM_SAMPLES_LOG - log16(len(hop.bank.changes)), 0)
            self._hum = total_snr - light.HUM_DROP - spacing
