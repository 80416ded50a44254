"""The estimator of `tracked` mode."""

from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat.models.golden import oximetry, spectrum
from sparsebeat.models.golden.arithmetic import clamp, log16
from sparsebeat.models.golden.coefficients import Integers
from sparsebeat.models.golden.conditioning import Conditioner, Hop
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.estimate import Estimate
from sparsebeat.spec import tracking
from sparsebeat.spec.codes import Reason
from sparsebeat.spec.rates import BINS, SPAN_HOPS
from sparsebeat.spec.settings import Settings


def _logs(powers: list[int]) -> Integers:
    return np.array([log16(power) for power in powers])


def harmonic_support(evidence: Integers, regime: tracking.Regime) -> Integers:
    """What each bin gains from its harmonics. A bin with no evidence of its own gains nothing."""
    support = np.zeros_like(evidence)
    second, third = evidence[tracking.HARMONIC_OFFSET :: 2], evidence[tracking.THIRD_OFFSET :: 3]
    support[: len(second)] = np.minimum(evidence[: len(second)], second) * regime.harmonic >> 8
    if regime is tracking.REST:
        own, second = evidence[: len(third)], second[: len(third)]
        lift = np.min([third - own + tracking.THIRD_LIFT, own, 2 * (third - second)], axis=0)
        support[: len(third)] += np.maximum(lift, 0)
    return support


def centroid(powers: list[int], peak: int) -> int:
    """In 1/32 bin. Unlike the peak, it weighs every part of the window alike."""
    near = [power >> 7 for power in powers[peak - tracking.REACH : peak + tracking.REACH + 1]]
    near[tracking.REACH] += 1
    moment = sum((len(near) - index) * power for index, power in enumerate(near))
    return 32 * (peak + tracking.REACH + 1) - (moment << 5) // sum(near)


def parabola(powers: list[int], peak: int) -> int:
    """In 1/32 bin. Past an edge, the neighbour is made up from the known width of a peak."""
    below, top, above = (power >> 4 for power in [0, *powers, 0][peak : peak + 3])
    if peak == 0:
        below = top + (top >> 1) - above
    if peak == BINS - 1:
        above = top + (top >> 1) - below
    bend = max(2 * top - below - above, top >> 2) + 1
    limit = 2 * bend + (bend >> 2)
    return 32 * peak + (clamp(above - below, -limit, limit) << 4) // bend


class Tracker:
    """Takes one bank a hop. `sparse` and `boost` are its advice to acquisition."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._conditioner = Conditioner()
        self._hops: deque[Hop] = deque(maxlen=SPAN_HOPS)
        self._level_steps: deque[bool] = deque(maxlen=SPAN_HOPS - 1)
        self._scores = np.zeros(BINS, dtype=np.int64)
        self._hr = self._lively = 0
        self._steadiness = 4 * tracking.STEADY_FOR_CR30  # four times a running mean of the quality
        self.sparse = self.boost = False
        self.spectrum = [0] * BINS
        self.events: oximetry.Events = []

    def update(self, bank: Bank) -> Estimate:
        if self._hops:
            pairs = zip(bank.levels, self._hops[-1].bank.levels, strict=True)
            self._level_steps.append(any(abs(now - then) > now >> 3 for now, then in pairs))
        self._hops.append(hop := self._conditioner.condition(bank))
        self.boost = hop.magnitude < (tracking.BOOST_UNTIL if self.boost else tracking.BOOST_BELOW)
        if len(self._hops) < SPAN_HOPS:
            return Estimate(0, Reason.STARTING, 0)

        entries = sum(len(hop.pulse) for hop in self._hops)
        mask, moving = self._motion_mask(entries)
        thin = entries < tracking.DENSE_ENTRIES
        self._lively = tracking.MOTION_HOPS if moving else max(self._lively - 1, 0)
        regime = tracking.MOTION if self._lively else tracking.SPARSE if thin else tracking.REST
        self.spectrum = powers = self._powers([hop.pulse for hop in self._hops])
        peak = self._track(
            _logs(powers) - bool(self._lively) * (mask * tracking.MASK_WEIGHT >> 8), regime
        )

        wide = regime is tracking.REST and tracking.REACH <= peak < BINS - tracking.REACH
        position = centroid(powers, peak) if wide else parabola(powers, peak)
        change = tracking.FLOOR_HR + (position * tracking.HR_PER_POSITION >> 8) - self._hr
        self._hr += (
            change * regime.smoothing >> 8 if abs(change) < tracking.SMOOTHING_REACH else change
        )

        quality = self._quality(peak, entries, moving)
        self._steadiness += quality - (self._steadiness >> 2)
        margin = quality - tracking.QUALITY_AT_REST
        if regime is tracking.REST and peak in tracking.SPIKY_BINS:
            margin = max(margin, self._spiky_margin(peak, entries))
        if moving:
            margin = min(
                quality - tracking.QUALITY_IN_MOTION, tracking.MASK_LIMIT - int(mask[peak])
            )
        if thin:
            margin = min(
                margin, -1 if moving else (self._steadiness >> 2) - tracking.STEADY_WHEN_SPARSE
            )
        reason = self._reason(margin, moving)
        steady = self._steadiness >> 2 >= tracking.STEADY_FOR_CR30
        self.sparse = not self._lively and steady and quality >= tracking.QUALITY_AT_REST
        usable = reason not in (Reason.NO_CONTACT, Reason.SATURATED)
        confidence = usable * clamp(tracking.VALID_CONFIDENCE + 3 * margin, 0, 100)
        if self._settings.red:
            self._oximetry(peak, entries, confidence >= tracking.SPO2_CONFIDENCE and not moving)
        return Estimate(self._hr, reason, confidence)

    def _powers(self, hops: list[ArrayLike]) -> list[int]:
        ratios = [hop.bank.ratio for hop in self._hops]
        return spectrum.tracked(ratios, self._hops[0].bank.stamp, np.concatenate(hops))

    def _motion_mask(self, entries: int) -> tuple[Integers, bool]:
        floor = tracking.MASK_FLOOR + 2 * log16(entries)
        mask, moving = np.zeros(BINS, dtype=np.int64), False
        for axis in range(len(self._hops[0].axes)):
            logs = _logs(self._powers([hop.axes[axis] for hop in self._hops]))
            mask = np.maximum(mask, logs - max(logs.max(), floor) + tracking.MASK_DEPTH)
            moving |= bool(logs.max() > floor + tracking.MOVING)
        return mask, moving

    def _track(self, logs: Integers, regime: tracking.Regime) -> int:
        """One forward step of the Viterbi algorithm. Returns the best bin."""
        evidence = np.maximum(logs - logs.max() + regime.depth, 0)
        evidence += harmonic_support(evidence, regime)
        before = self._scores
        carried = np.maximum(before, -regime.jump)
        for move in range(1, tracking.REACH + 1):
            carried[move:] = np.maximum(carried[move:], before[:-move] - regime.rise * move**2)
            carried[:-move] = np.maximum(carried[:-move], before[move:] - regime.fall * move**2)
        scores = carried + evidence
        self._scores = scores - scores.max()
        return int(scores.argmax())

    def _share(self, power: int, entries: int) -> int:
        """The logarithm of the share of the window's energy that a power stands for."""
        # A whole unit an entry keeps a window of zeros from looking clean.
        energy = sum(hop.energy for hop in self._hops) + entries
        return log16(power) - log16(energy) - log16(entries) + tracking.PURE_TONE

    def _quality(self, peak: int, entries: int, moving: bool) -> int:
        power = self.spectrum[peak]
        if peak < tracking.HARMONIC_BINS and not moving:  # else the harmonic may be the cadence
            power += self.spectrum[2 * peak + tracking.HARMONIC_OFFSET]
        return self._share(power, entries) - max(tracking.DRIFT_BINS - peak, 0)

    def _spiky_margin(self, peak: int, entries: int) -> int:
        second = max(self.spectrum[2 * peak + tracking.HARMONIC_OFFSET - 1 :][:3])
        third = max(self.spectrum[3 * peak + tracking.THIRD_OFFSET - 1 :][:4])
        return min(
            self._share(second + third, entries) - tracking.SPIKY_OVERTONES,
            self._share(min(second, third), entries) - tracking.SPIKY_EACH,
            log16(second + third) - log16(self.spectrum[peak]) - tracking.SPIKY_EXCESS,
        )

    def _reason(self, margin: int, moving: bool) -> Reason:
        if any(hop.bank.dark for hop in self._hops):
            return Reason.NO_CONTACT
        if any(hop.bank.saturated for hop in self._hops):
            return Reason.SATURATED
        if margin < 0:
            return Reason.MOTION if moving else Reason.WEAK_PULSE
        return Reason.NONE

    def _oximetry(self, peak: int, entries: int, still: bool) -> None:
        bins = [peak] + [2 * peak + tracking.HARMONIC_OFFSET] * (peak < tracking.HARMONIC_BINS)
        spectra = (self._powers([hop.linear[light] for hop in self._hops]) for light in range(2))
        primary, red = (
            sum(oximetry.square_root(powers[index] << 4) for index in bins) for powers in spectra
        )
        newest = self._hops[-1]
        calm = (
            sum(hop.bank.ambient_change for hop in self._hops) // entries <= newest.magnitude >> 2
        )
        steady = still and calm and not any(self._level_steps)
        self.events += oximetry.saturation(
            self._settings, (primary, red), newest.bank.levels, steady
        )
