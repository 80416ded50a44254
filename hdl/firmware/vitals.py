"""What `tracked` mode reads from single beats: rhythm, variability and breathing."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.breathing import Breathing
from sparsebeat.hdl.firmware.breathing_checks import BreathingChecks
from sparsebeat.hdl.firmware.cross_check import CrossCheck, Estimate
from sparsebeat.hdl.firmware.language.assembler import Label, Program, step
from sparsebeat.hdl.firmware.language.expressions import Word, only_if
from sparsebeat.hdl.firmware.oximetry import Oximetry
from sparsebeat.hdl.firmware.pulses import Pulses
from sparsebeat.hdl.firmware.rhythm import Minute
from sparsebeat.hdl.firmware.series import Series
from sparsebeat.hdl.firmware.template import Beat
from sparsebeat.hdl.layouts import VITALS
from sparsebeat.spec import beats, breathing, rhythm, tracking
from sparsebeat.spec.codes import Event, Rhythm


class Vitals:
    """Runs after the tracker. `usable` is 1 if the hop's beats were worth their light."""

    def __init__(
        self, p: Program, arithmetic: Oximetry, *, has_rhythm: bool, has_breathing: bool
    ) -> None:
        self.p, self._has_rhythm, self._has_breathing = p, has_rhythm, has_breathing
        self._pulses, self._minute = Pulses(p), Minute(p, arithmetic)
        self.usable, self._roughness = p.words(2)
        if has_rhythm:
            self._cross_check = CrossCheck(p, self._pulses.upstrokes)
        if has_breathing:
            self._series, self._breathing, self._breathing_checks = (
                Series(p),
                Breathing(p),
                BreathingChecks(p),
            )

    @step
    def initialise(self) -> None:
        self._pulses.initialise()
        if self._has_breathing:
            self._series.initialise()
            self._breathing.initialise()

    @step
    def update(self, estimate: Estimate, motion: Word) -> None:
        """May change the estimate."""
        p, minute = self.p, self._minute
        sound, word = p.let(0), p.let(0)
        with p.when(
            ports.COUNT >= rhythm.LEAST_SAMPLES,
            motion <= tracking.MOVING,
            (ports.DARK | ports.SATURATED).equals(0),
        ):
            p.set(sound, 1)
        if self._has_breathing:
            self._series.begin_hop()
        p.clear(self.usable, self._roughness)
        self._pulses.find(sound, minute.irregular, self._count)
        minute.close(sound, self._pulses.steep, estimate.reason)
        with p.when(self._roughness):
            p.clear(self.usable)
        with p.when(minute.verdict > Rhythm.REGULAR):
            p.set(self.usable, 1)
        if self._has_breathing:
            with p.when(ports.BREATHING):
                self._breathe(word, estimate.hr)
        if self._has_rhythm:
            with p.when(ports.RHYTHM):
                minute.events(word)
                self._cross_check.give(estimate, minute.irregular)
        p.set(ports.VITALS, word)

    @step
    def _count(self, beat: Beat, interval: Word) -> None:
        p, (normal,) = self.p, self.p.locals(1)
        if self._has_rhythm:
            with p.when(ports.RHYTHM):
                p.set(ports.event(Event.PULSE), rhythm.HOP_TIME - beat.time)
        with p.when(interval):
            p.set(self.usable, 1)
            p.add(self._roughness, beat.rough)
            self._minute.take(interval, beat.variance, beat.rough, normal)
            if self._has_rhythm:
                with p.when(ports.RHYTHM):
                    unusual = only_if(1 - normal, p.let(beats.VALID))
                    p.set(ports.event(Event.PULSE_INTERVAL), unusual | interval)
                self._cross_check.take(beat, interval)
            if self._has_breathing:
                with p.when(ports.BREATHING):
                    self._series.take(beat, interval)
                    self._breathing_checks.take(interval, self._minute.extra)
        with p.otherwise():
            p.set(self._roughness, 1)
            self._minute.interrupt()
            if self._has_rhythm:
                self._cross_check.interrupt()

    @step
    def _breathe(self, word: Word, hr: Word) -> None:
        p, (rate, odds), doubted = self.p, self.p.locals(2), Label()
        self._breathing_checks.end_hop()
        with p.when(self._series.count.equals(breathing.LEAST_POINTS)):
            self._series.features(self._pulses.upstrokes.period)
            self._breathing.track(rate, odds)
            self._breathing_checks.explain(rate, hr, doubted)
            with p.when(*self._minute.trusted(), odds >= breathing.VALID_ODDS):
                p.set(word, rate << VITALS["breaths"].offset)
                p.set(rate, rate | beats.VALID)
            p.mark(doubted)
            p.set(ports.event(Event.BREATHING), rate)
        with p.otherwise():
            self._breathing.forget()
