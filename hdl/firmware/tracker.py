"""The microprogram of `tracked` mode. `docs/reference/tracker.md` walks through it."""

import operator
from functools import reduce

from sparsebeat.hdl.firmware import activations, ports
from sparsebeat.hdl.firmware.activations import plane, word
from sparsebeat.hdl.firmware.beat_budget import BeatBudget
from sparsebeat.hdl.firmware.belief import Belief, Groups
from sparsebeat.hdl.firmware.common import Span, publish, shifted_in
from sparsebeat.hdl.firmware.conditioning import LINEAR
from sparsebeat.hdl.firmware.cross_check import Estimate
from sparsebeat.hdl.firmware.features import Features
from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import INDEX, Word
from sparsebeat.hdl.firmware.light_control import LightControl
from sparsebeat.hdl.firmware.ownership import Activity
from sparsebeat.hdl.firmware.oximetry import Oximetry
from sparsebeat.hdl.firmware.placement import nets_of
from sparsebeat.hdl.firmware.steering import Steering
from sparsebeat.hdl.firmware.validity import Validity
from sparsebeat.hdl.firmware.vitals import Vitals
from sparsebeat.hdl.layouts import ADVICE
from sparsebeat.spec import beats, light, tracking, widths
from sparsebeat.spec.codes import Reason
from sparsebeat.spec.config import Config
from sparsebeat.spec.network import ODDS, OFFSET, REACH, TRACKER, Scope
from sparsebeat.spec.rates import BINS, SPAN_HOPS

_BIN_FRACTION = 8


class Tracker:
    """Runs once for each bank."""

    def __init__(self, config: Config, language: type[Program] = Program) -> None:
        """`language` receives the statements. By default it assembles them."""
        self.p = p = language("tracker", width=widths.TRACKER_WORD, runs=Activity.TRACKING)
        oximetry, has_rhythm, has_breathing = config.oximetry, config.rhythm, config.breathing
        self._nets = nets_of(has_breathing)
        self._features = Features(p, oximetry=oximetry, photodiodes=config.photodiodes)
        self._mixer = mixer = self._features.conditioner.mixer
        self._steering = Steering(p, self._features, mixer) if mixer else None
        self._belief = Belief(
            p, TRACKER, Groups("rises", "falls", "evidence", "belief", "rival"), REACH
        )
        self._validity = validity = Validity(p, self._features)
        self._reason, self._confidence = validity.reason, validity.confidence
        self._hr, self._moving = p.word(), validity.moving
        switches = [ports.RHYTHM] * has_rhythm + [ports.BREATHING] * has_breathing
        self._reads_beats = reduce(operator.or_, switches) if switches else None
        self._beat_budget = BeatBudget(p) if switches else None
        for_beats = self._beat_budget.granted if self._beat_budget else None
        self._light = LightControl(p, self._features, for_beats, oximetry=oximetry)
        self._has_red = oximetry  # and an ambient phase
        if oximetry:
            self._arithmetic, self._votes, self._ambient = Oximetry(p), Span(p), Span(p)
            self._level_steps = p.word()
            self._other_leads = p.word() if mixer else None

        self._vitals, self._given_hr = None, self._hr
        if switches:
            arithmetic, self._given_hr = self._arithmetic if oximetry else Oximetry(p), p.word()
            self._vitals = Vitals(p, arithmetic, has_rhythm=has_rhythm, has_breathing=has_breathing)

        p.sleep()
        self._initialise()
        with p.forever():
            self._update()
            self._read_beats()
            self._advise()
            publish(p, self._given_hr, self._reason, self._confidence)
            p.sleep()

    def _read_beats(self) -> None:
        """The beats may overrule the rate that is given, but not the one that is tracked."""
        if self._vitals and self._beat_budget and self._reads_beats is not None:
            self.p.set(self._given_hr, self._hr)
            with self.p.when(self._reads_beats):
                estimate = Estimate(self._given_hr, self._reason, self._confidence)
                self._vitals.update(estimate, self._features.motion)
                self._beat_budget.follow(self._vitals.usable, self._moving)

    def _initialise(self) -> None:
        p = self.p
        p.clear_ram()
        self._belief.initialise()
        for part in (self._vitals, self._beat_budget, self._mixer):
            if part:
                part.initialise()
        p.set(self._reason, Reason.STARTING)
        activations.initialise_carried(
            p, self._nets, {"frequency": INDEX * tracking.FREQUENCY_STEP}
        )

    @step
    def _update(self) -> None:
        p, features = self.p, self._features
        if self._has_red:
            self._follow_levels()
        features.update()
        if self._has_red and self._mixer and self._other_leads is not None:
            other = self._mixer.lead.at_most(1)
            p.set(self._other_leads, shifted_in(self._other_leads, other))
        self._validity.follow()
        with p.when(features.hops.equals(SPAN_HOPS)):
            features.analyse()
            self._track(odds := p.locals(1)[0])
            self._validity.decide(self._hr, odds, self._votes.total if self._has_red else None)
            if self._has_red:
                with p.when(ports.RED):
                    self._oximetry(self._moving)
            if self._steering:
                self._steering.follow(self._belief.tracked_bin, self._reason)
        if self._steering:
            with p.otherwise(), p.when(features.hops.equals(SPAN_HOPS - 1)):
                self._steering.choose_first()

    @step
    def _advise(self) -> None:
        p, control, features = self.p, self._light, self._features
        control.advise(self._belief.tracked_bin, self._confidence, self._moving)
        brightness = p.let(features.boost + light.NOMINAL)
        with p.when(ports.AUTO):
            p.set(brightness, control.brightness)
        with p.when(ports.DARK):
            p.set(brightness, light.NOMINAL)
        upper = control.dense.at_most(1) + features.dead_axes + features.dead_axes  # the next bit
        p.set(ports.ADVICE, (upper << ADVICE["dense"].offset) | control.sparse | brightness)
        if self._mixer:
            p.set(ports.LEAD, self._mixer.lead)

    @step
    def _follow_levels(self) -> None:
        p, steps = self.p, self._level_steps
        for span, port in ((self._votes, ports.VOTES), (self._ambient, ports.AMBIENT)):
            span.add(port)
            span.close()
        stepped = p.let(0)
        for level in (ports.PRIMARY_LEVEL, ports.RED_LEVEL):
            before = p.word()
            with p.when(abs(level - before) > (level >> 3)):
                p.set(stepped, 1)
            p.set(before, level)
        p.set(steps, shifted_in(steps, stepped, SPAN_HOPS - 1))

    @step
    def _track(self, odds: Word) -> None:
        p, belief = self.p, self._belief
        belief.follow(p.local_table(BINS))

        above_floor = (belief.tracked_bin << 4).scale(tracking.HR_PER_BIN << 4)
        centre = p.let(above_floor + tracking.FLOOR_HR)
        drift = (self._hr - centre).within(-tracking.DRIFT_LIMIT, tracking.DRIFT_LIMIT)
        p.set(word("drift"), drift)
        self._centroid(belief.tracked_bin)
        p.set(ports.INFER[TRACKER, Scope.TRACKED_BIN], belief.tracked_bin)
        p.sleep()
        found = (word("verdict", OFFSET) >> 2) + centre
        p.set(self._hr, found.within(tracking.FLOOR_HR, tracking.CEILING_HR))
        p.set(odds, word("verdict", ODDS))

    @step
    def _centroid(self, centre: Word) -> None:
        p, reach = self.p, tracking.CENTROID_REACH
        end = p.let((centre + (reach + 1)).at_most(BINS))
        total, moment = p.let(0), p.let(0)
        with p.repeat(end, first=(centre - reach).at_least(0), most=2 * reach + 1):
            p.add(moment, p.add(total, plane("power").at()))
        weight, above = p.let(total + 1), p.let(end - centre)
        mean = p.let(((above + moment) << _BIN_FRACTION) // weight)
        p.set(word("centroid"), (above << _BIN_FRACTION) - mean)

    @step
    def _oximetry(self, moving: Word) -> None:
        """From the amplitudes of both lights at the tracked bin and at its second harmonic."""
        p, features, peak = self.p, self._features, self._belief.tracked_bin
        primary, red, steady, index = p.let(0), p.let(0), p.let(0), p.let(peak)
        again = p.loop(2)
        for amplitude, channel in zip((primary, red), LINEAR, strict=True):
            p.set(ports.ANALYSE_BIN, ports.request(channel, index))
            p.sleep()
            p.index(index)
            p.add(amplitude, self._arithmetic.square_root(ports.SIDE_SPECTRUM.at() << 4))
        with p.when(index.equals(peak), peak < tracking.HARMONIC_BINS):
            p.set(index, (peak << 1) + tracking.HARMONIC_OFFSET)
            p.jump(again)
        unsteady = moving | self._level_steps
        if self._other_leads is not None:  # both lights are those of photodiode 1
            unsteady |= self._other_leads
        with p.when(
            self._confidence >= tracking.SPO2_CONFIDENCE,
            unsteady.equals(0),
            self._ambient.total // features.sample_count <= (features.conditioner.magnitude >> 2),
        ):
            p.set(steady, beats.VALID)
        self._arithmetic.saturation(primary, red, (ports.PRIMARY_LEVEL, ports.RED_LEVEL), steady)
