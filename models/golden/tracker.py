"""The estimator of `tracked` mode."""

from collections import deque

from sparsebeat.models.golden import oximetry
from sparsebeat.models.golden.beat_budget import BeatBudget
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.estimate import Estimate
from sparsebeat.models.golden.features import Features
from sparsebeat.models.golden.light_control import Advice, LightControl
from sparsebeat.models.golden.rate import RateEstimator
from sparsebeat.models.golden.steering import Steering
from sparsebeat.models.golden.validity import Validity
from sparsebeat.models.golden.vitals import Vitals
from sparsebeat.models.golden.window import Window
from sparsebeat.spec import light, tracking
from sparsebeat.spec.codes import Ratio, Reason
from sparsebeat.spec.rates import BINS, SPAN_HOPS
from sparsebeat.spec.settings import Settings
from sparsebeat.spec.weights import Weights


class Tracker:
    """Takes one bank a hop. After each, it has `advice` for acquisition."""

    def __init__(self, settings: Settings, weights: Weights, photodiodes: int = 1) -> None:
        self._settings = settings
        self._features, self._rate = Features(photodiodes), RateEstimator(weights.layers)
        self._validity = Validity()
        mixer = self._features.mixer
        self._steering = Steering(self._features, mixer) if mixer else None
        self._level_steps: deque[bool] = deque(maxlen=SPAN_HOPS - 1)
        self._leads: deque[int] = deque(maxlen=SPAN_HOPS)
        self.window: Window | None = None
        self._light, self._beat_budget = LightControl(settings), BeatBudget()
        self.advice = Advice()
        self.spectrum = [0] * BINS
        self.events: oximetry.Events = []
        self._vitals = Vitals(settings, weights, self.events) if settings.reads_beats else None

    @property
    def lead(self) -> int:
        """The photodiode that acquisition should prefer, from the hop after the next."""
        return self._features.mixer.lead if self._features.mixer else 0

    def update(self, bank: Bank) -> Estimate:
        estimate = self._estimate(bank)
        if self._vitals:
            motion = int(self._features.values.get("motion", 0))
            estimate = self._vitals.update(bank, estimate, motion > tracking.MOVING, self.spectrum)
        self._advise(bank, estimate.confidence)
        return estimate

    def _advise(self, bank: Bank, confidence: int) -> None:
        if self._settings.cr < Ratio.AUTO:
            self.advice = Advice(light.NOMINAL + bool(self._features.boost))
        else:
            self.advice = self._automatic_advice(confidence)
        if bank.dark:
            self.advice = self.advice._replace(brightness=light.NOMINAL)

    def _automatic_advice(self, confidence: int) -> Advice:
        power = self.spectrum[self._rate.tracked_bin]
        moving, for_beats = self._validity.moving, False
        if self._vitals:
            self._beat_budget.follow(self._vitals.usable, moving)
            for_beats = self._beat_budget.granted
        return self._light.advise(self._features, power, confidence, moving, for_beats)

    def _estimate(self, bank: Bank) -> Estimate:
        features = self._features
        self._follow_levels(bank)
        features.update(bank)
        self.window = window = features.window()
        self._leads.append(self.lead)
        self._validity.follow(window)
        if not window.full:
            if self._steering and len(features.hops) == SPAN_HOPS - 1:
                self._steering.choose_first()
            return Estimate(0, Reason.STARTING, 0)
        self.spectrum = features.spectrum.tolist()

        hr, odds = self._rate.track(window)
        reason, confidence = self._validity.decide(window, hr, odds)
        if self._settings.red:
            self._oximetry(confidence)
        if self._steering:
            self._steering.follow(self._rate.tracked_bin, reason == Reason.NONE)
        return Estimate(hr, reason, confidence)

    def _follow_levels(self, bank: Bank) -> None:
        if hops := self._features.hops:
            pairs = zip(bank.levels, hops[-1].bank.levels, strict=True)
            self._level_steps.append(any(abs(now - then) > now >> 3 for now, then in pairs))

    def _oximetry(self, confidence: int) -> None:
        still = confidence >= tracking.SPO2_CONFIDENCE and not self._validity.moving
        features, peak = self._features, self._rate.tracked_bin
        bins = [peak] + [2 * peak + tracking.HARMONIC_OFFSET] * (peak < tracking.HARMONIC_BINS)
        spectra = (
            features.powers([hop.linear[index] for hop in features.hops]) for index in (0, 1)
        )
        primary, red = (
            sum(oximetry.square_root(int(powers[index]) << 4) for index in bins)
            for powers in spectra
        )
        newest = features.hops[-1]
        ambient_change = sum(hop.bank.ambient_change for hop in features.hops)
        calm = ambient_change // features.sample_count <= int(newest.magnitude) >> 2
        # Both lights are those of photodiode 1, which must therefore have held the pulse.
        steady = still and calm and not any(self._level_steps) and not any(self._leads)
        self.events += oximetry.saturation(
            self._settings, (primary, red), newest.bank.levels, steady
        )
