"""What `tracked` mode reads from single beats: rhythm, variability and breathing."""

from collections.abc import Sequence

from sparsebeat.models.golden.breathing import Breathing
from sparsebeat.models.golden.breathing_checks import BreathingChecks
from sparsebeat.models.golden.cross_check import CrossCheck
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.estimate import Estimate
from sparsebeat.models.golden.oximetry import Events
from sparsebeat.models.golden.pulses import Pulses
from sparsebeat.models.golden.rhythm import Minute
from sparsebeat.models.golden.series import Series
from sparsebeat.models.golden.template import Beat
from sparsebeat.spec import beats, breathing, rhythm
from sparsebeat.spec.codes import Event, Reason, Rhythm
from sparsebeat.spec.settings import Settings
from sparsebeat.spec.weights import Weights


class Vitals:
    """Takes one bank a hop, after the tracker, and adds to its `events`."""

    def __init__(self, settings: Settings, weights: Weights, events: Events) -> None:
        self._settings, self._events = settings, events
        self._pulses, self._series = Pulses(settings.noise), Series()
        self._minute, self._cross_check, self._breathing_checks = (
            Minute(),
            CrossCheck(),
            BreathingChecks(),
        )
        self._well_timed = False
        self._breathing = Breathing(weights.for_breathing) if settings.breathing else None

    @property
    def usable(self) -> bool:
        """The last hop's beats were well timed, or they give a verdict of an uneven rhythm."""
        return self._well_timed or self._minute.verdict > Rhythm.REGULAR

    def update(
        self, bank: Bank, estimate: Estimate, moving: bool, spectrum: Sequence[int]
    ) -> Estimate:
        """Returns the estimate that is to be published."""
        minute, spoiled = self._minute, moving or bank.dark or bank.saturated
        sound = len(bank.changes) >= rhythm.LEAST_SAMPLES and not spoiled
        self._series.begin_hop()
        timed = []
        for beat, interval in self._pulses.find(bank, sound, minute.irregular):
            self._count(beat, interval)
            timed.append(interval and not beat.rough)
        self._well_timed = bool(timed) and all(timed)
        minute.close(sound=sound, steep=self._pulses.steep, valid=estimate.reason == Reason.NONE)
        if self._breathing:
            self._breathe(self._breathing, estimate.hr, spectrum)
        if not self._settings.rhythm:
            return estimate
        self._events += minute.events()
        return self._cross_check.give(estimate, self._pulses.upstrokes, minute.irregular)

    def _count(self, beat: Beat, interval: int) -> None:
        self._report(Event.PULSE, rhythm.HOP_TIME - beat.time)
        if not interval:
            self._minute.interrupt()
            self._cross_check.interrupt()
            return
        normal = self._minute.take(interval, beat.variance, beat.rough)
        self._report(Event.PULSE_INTERVAL, interval | beats.VALID * (not normal))
        self._cross_check.take(beat, interval, self._pulses.upstrokes)
        if self._breathing:
            self._series.take(beat, interval)
            self._breathing_checks.take(interval, self._minute.extra)

    def _report(self, kind: Event, payload: int) -> None:
        if self._settings.rhythm:
            self._events.append((kind, payload))

    def _breathe(self, tracker: Breathing, hr: int, spectrum: Sequence[int]) -> None:
        self._breathing_checks.end_hop()
        if not self._series.whole:
            tracker.forget()
            return
        rate, odds = tracker.track(self._series.features(self._pulses.upstrokes.period))
        doubted = self._breathing_checks.explain(rate, hr, spectrum)
        valid = self._minute.trusted and odds >= breathing.VALID_ODDS and not doubted
        self._events.append((Event.BREATHING, rate | beats.VALID * valid))
