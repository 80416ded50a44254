"""The estimator of `tracked` mode."""

from collections import deque

import numpy as np

from sparsebeat.models.golden import oximetry
from sparsebeat.models.golden.arithmetic import clamp
from sparsebeat.models.golden.beat_budget import BeatBudget
from sparsebeat.models.golden.belief import Belief
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.estimate import Estimate
from sparsebeat.models.golden.features import Features
from sparsebeat.models.golden.light_control import Advice, LightControl
from sparsebeat.models.golden.network import Network
from sparsebeat.models.golden.steering import Steering
from sparsebeat.models.golden.validity import Validity
from sparsebeat.models.golden.vitals import Vitals
from sparsebeat.spec import light, tracking
from sparsebeat.spec.codes import Ratio, Reason
from sparsebeat.spec.network import ODDS, OFFSET, TRACKER, Scope
from sparsebeat.spec.rates import BINS, SPAN_HOPS
from sparsebeat.spec.settings import Settings
from sparsebeat.spec.weights import Weights


class Tracker:
    """Takes one bank a hop. After each, it has `advice` for acquisition."""

    def __init__(self, settings: Settings, weights: Weights, photodiodes: int = 1) -> None:
        self._settings = settings
        self._features, self._network = Features(photodiodes), Network(TRACKER, weights.layers)
        self._belief, self._validity = Belief(), Validity(self._features)
        mixer = self._features.mixer
        self._steering = Steering(self._features, mixer) if mixer else None
        self._network["frequency"] = tracking.FREQUENCY_STEP * np.arange(BINS)
        self._level_steps: deque[bool] = deque(maxlen=SPAN_HOPS - 1)
        self._leads: deque[int] = deque(maxlen=SPAN_HOPS)
        self._hr = 0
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
        power = self.spectrum[self._belief.tracked_bin]
        moving, for_beats = self._validity.moving, False
        if self._vitals:
            self._beat_budget.follow(self._vitals.usable, moving)
            for_beats = self._beat_budget.granted
        self.advice = self._light.advise(self._features, power, confidence, moving, for_beats)
        if self._settings.cr < Ratio.AUTO:
            self.advice = Advice(light.NOMINAL + bool(self._features.boost))
        if bank.dark:
            self.advice = self.advice._replace(brightness=light.NOMINAL)

    def _estimate(self, bank: Bank) -> Estimate:
        features = self._features
        self._follow_levels(bank)
        full = features.update(bank)
        self._leads.append(self.lead)
        self._validity.follow()
        if not full:
            if self._steering and len(features.hops) == SPAN_HOPS - 1:
                self._steering.choose_first()
            return Estimate(0, Reason.STARTING, 0)
        self.spectrum = features.spectrum.tolist()

        odds = self._track()
        reason, confidence = self._validity.decide(self._hr, odds)
        if self._settings.red:
            self._oximetry(confidence >= tracking.SPO2_CONFIDENCE and not self._validity.moving)
        if self._steering:
            self._steering.follow(self._belief.tracked_bin, reason == Reason.NONE)
        return Estimate(self._hr, reason, confidence)

    def _follow_levels(self, bank: Bank) -> None:
        if hops := self._features.hops:
            pairs = zip(bank.levels, hops[-1].bank.levels, strict=True)
            self._level_steps.append(any(abs(now - then) > now >> 3 for now, then in pairs))

    def _track(self) -> int:
        """Sets the rate, and returns the odds that it is right."""
        network, belief = self._network, self._belief
        for name, values in self._features.values.items():
            network[name] = values
        network.run(Scope.ONCE)
        network.run(Scope.EVERY_BIN)
        belief.spread(network["rises"], network["falls"])
        belief.weigh(network["evidence"])

        centre = tracking.FLOOR_HR + tracking.HR_PER_BIN * belief.tracked_bin
        network["belief"], network["rival"] = belief.plane, belief.rival
        network["drift"] = clamp(self._hr - centre, -tracking.DRIFT_LIMIT, tracking.DRIFT_LIMIT)
        network["centroid"] = self._features.centroid(belief.tracked_bin)
        network.run(Scope.TRACKED_BIN, belief.tracked_bin)
        offset = int(network["verdict"][OFFSET]) >> 2
        self._hr = clamp(centre + offset, tracking.FLOOR_HR, tracking.CEILING_HR)
        return int(network["verdict"][ODDS])

    def _oximetry(self, still: bool) -> None:
        features, peak = self._features, self._belief.tracked_bin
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
