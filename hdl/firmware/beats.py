"""The microprogram of `continuous` and `sparse` mode. `docs/reference/oximetry.md` walks through
it."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.beat_finder import BeatFinder, Planner
from sparsebeat.hdl.firmware.common import (
    EPOCH,
    RATE_TIMES_INTERVAL,
    Span,
    publish,
    rate_dividend,
)
from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import Word, flag, only_if
from sparsebeat.hdl.firmware.language.isa import SCALE_SHIFT
from sparsebeat.hdl.firmware.ownership import Activity
from sparsebeat.hdl.firmware.oximetry import Oximetry
from sparsebeat.hdl.firmware.rhythm import Minute
from sparsebeat.spec import beats, rhythm, servo, tracking, widths
from sparsebeat.spec.beats import LONGEST_INTERVAL, SLOT_TIME
from sparsebeat.spec.codes import Event, Reason
from sparsebeat.spec.rates import SPAN_HOPS
from sparsebeat.spec.rhythm import HOP_TIME

_SPANS = (
    *("samples", "ambient", "dark", "saturated", "steps", "movement", "points", "votes"),
    *("beats", "time", "regular", "primary", "red", "pairs", "squares"),
)
_LARGEST_FIELD = 0xFFFF
_LARGEST_CHANGE = 2047
_LARGEST_HR = 4095
_FULL_CONFIDENCE = 100
_SHARE_SHIFT = 7
_GROUP_SHIFT = (beats.GROUP_SLOTS - 1).bit_length()
_AXIS_FRACTION = 4


class BeatEstimator:
    """Runs once for each slot. Times and volumes wrap; only their differences are used."""

    def __init__(self, *, has_rhythm: bool) -> None:
        self.p = p = Program("beats", width=widths.BEAT_WORD, runs=Activity.BEAT_MODE)
        self._now, self._hop_end, self._last = p.words(3, wraps=True)
        self._hops, self._period, self._valid, self._ambient, self._was_regular = p.words(5)
        self._paused = p.word()
        self._broken, self._group_broken, self._group_size, self._settled = p.words(4)
        self._sums, self._levels = p.words(2, wraps=True), (p.word(), p.word())
        self._finder, self._planner = BeatFinder(p, self._period), Planner(p, self._period)
        self._oximetry = Oximetry(p)
        self._spans = {name: Span(p) for name in _SPANS}
        self._minute = Minute(p, self._oximetry) if has_rhythm else None

        with p.forever():
            p.sleep()
            p.clear(ports.POP)
            self._resume()
            with p.when(ports.RESTING.equals(0)):
                self._step()
            with p.when(ports.HOP_END):
                p.add(self._hop_end, HOP_TIME)
            p.add(self._now, SLOT_TIME)

    @step
    def _resume(self) -> None:
        """Forgets all but the time after a rest, and that too after a restart."""
        p, rested = self.p, self.p.word()
        with p.when(ports.RESTART):
            # After another mode the engine may come free only some slots into the hop.
            p.set(self._hop_end, p.set(self._now, EPOCH) + HOP_TIME)
            p.add(self._now, ports.SLOT * SLOT_TIME)
            p.set(rested, 1)
        with p.when(rested, ports.RESTING.equals(0)):
            now, hop_end = p.let(self._now), p.let(self._hop_end)
            p.clear_ram()
            p.set(self._broken, p.set(self._group_broken, 1))
            p.set(self._hop_end, hop_end)
            p.set(
                self._last, p.set(self._finder.last_peak, p.set(self._now, now)) - LONGEST_INTERVAL
            )
            p.set(self._valid, beats.VALID)
        p.set(rested, ports.RESTING)

    @step
    def _step(self) -> None:
        p = self.p
        self._plan()
        with p.when(ports.TAKEN):
            self._add()
        with p.when(ports.POSITION.equals(beats.GROUP_SLOTS - 1)):
            with p.when(self._group_size):
                self._close_group()
            self._watch_time()
            with p.when(ports.HOP_END):
                self._finish_hop()

    @step
    def _plan(self) -> None:
        p = self.p
        second, others = p.words(2)
        with p.when(ports.POSITION.equals(0)):
            p.set(second, p.set(others, 1))
            with p.when(ports.SPARSE, self._planner.locked):
                p.clear(others)
                ahead = p.let(self._now + (beats.LOOKAHEAD_SLOTS + 1) * SLOT_TIME)
                self._planner.wants(ahead, second)
        with p.when(ports.POSITION.equals(1)):
            p.set(ports.WANT, second)
        with p.otherwise():
            p.set(ports.WANT, others)

    @step
    def _add(self) -> None:
        """Follows the changes of each light, leaving out those that are not the pulse's."""
        p, spans = self.p, self._spans
        bad = p.let(ports.SATURATED | ports.DARK)
        sound = p.let(1 - (bad | ports.STEPPED | self._broken))
        lights = ((ports.PRIMARY, ports.PRIMARY_LEVEL), (ports.RED_VALUE, ports.RED_LEVEL))
        for (value, level), total, kept_level in zip(lights, self._sums, self._levels, strict=True):
            before, volume = p.word(), p.word(wraps=True)
            with p.when(sound):
                p.add(volume, before - value)
            p.add(total, volume)
            p.set(before, value)
            p.set(kept_level, level)
        with p.when(self._broken.equals(0)):
            spans["ambient"].add(abs(ports.AMBIENT - self._ambient).at_most(_LARGEST_FIELD))
            spans["steps"].add(ports.STEPPED)
        p.set(self._ambient, ports.AMBIENT)
        spans["samples"].add(1)
        spans["dark"].add(ports.DARK)
        spans["saturated"].add(ports.SATURATED)
        p.set(self._group_broken, p.set(self._broken, bad) | self._group_broken)
        p.add(self._group_size, 1)

    @step
    def _close_group(self) -> None:
        p, (volume, red) = self.p, self._sums
        time = p.let(self._now - 3 * SLOT_TIME // 2 + ports.LAG)
        with p.when(self._group_size.equals(1)):
            p.add(time, -SLOT_TIME // 2)
            for total in self._sums:
                p.set(total, total << _GROUP_SHIFT)
        self._measure_swings()
        self._vote()
        with p.when(ports.ACCEL):
            self._sense_motion()
        with p.when(self._group_broken):
            self._finder.forget()
            self._planner.unlock()
            p.set(self._last, self._now - LONGEST_INTERVAL)
        with p.otherwise():
            self._finder.push(time, volume, self._count)
        p.clear(volume, red, self._group_size, self._group_broken)

    @step
    def _measure_swings(self) -> None:
        p = self.p
        primary, red = swings = p.locals(2)
        for total, swing in zip(self._sums, swings, strict=True):
            base = p.word(wraps=True)
            p.set(swing, (total - base).saturated())
            p.set(base, swing.scale(beats.SWING_LEAK - (1 << SCALE_SHIFT)) + total)
        with p.when(primary < 0):
            p.set(red, -red)
        self._spans["primary"].add(abs(primary))
        self._spans["red"].add(red)

    @step
    def _vote(self) -> None:
        """Whether this point moved with the ambient light or against it. It sums four samples."""
        p, volume = self.p, self._sums[0]
        last_volume, last_ambient = p.word(wraps=True), p.word()
        change = p.let(volume - last_volume)
        moved = p.let((self._ambient - last_ambient) << _GROUP_SHIFT)
        p.set(last_volume, volume)
        p.set(last_ambient, self._ambient)
        self._spans["points"].add(1)
        with p.when(change, abs(moved) > (abs(change) >> 2)):
            with p.when(change < 0):
                p.set(moved, -moved)
            self._spans["votes"].add(moved.within(-1, 1))

    @step
    def _sense_motion(self) -> None:
        p, movement, primed = self.p, self._spans["movement"], self.p.word()
        for axis in ports.ACCELERATION:
            baseline = p.word()
            with p.when(primed.equals(0)):
                p.set(baseline, axis << _AXIS_FRACTION)
            distance = p.let((axis << _AXIS_FRACTION) - baseline)
            movement.add(abs(distance))
            p.add(baseline, distance >> 3)
        movement.add(-(beats.MOVEMENT << _AXIS_FRACTION))
        p.set(primed, 1)

    @step
    def _watch_time(self) -> None:
        p = self.p
        waited = p.let((self._now - self._last).at_most(2 * LONGEST_INTERVAL))
        p.set(self._last, self._now - waited)
        patience = p.let((self._period >> 1) + self._period + self._period)
        with p.when(patience.equals(0)):
            p.set(patience, LONGEST_INTERVAL)
        with p.when(waited > patience.at_most(LONGEST_INTERVAL + beats.TIME_HZ)):
            self._finder.fade()
            self._planner.unlock()

    @step
    def _count(self) -> None:
        p, finder, time = self.p, self._finder, self._finder.beat_time
        interval = p.let(time - self._last)
        with p.when(interval >= beats.REFRACTORY):
            p.set(ports.BEAT, p.set(self._last, time))
            p.set(ports.event(Event.PULSE), (self._hop_end - time).at_most(_LARGEST_FIELD))
            with p.when(
                finder.peak_time - finder.valley_time >= beats.SLOW_RISE,
                finder.surges.equals(beats.SURGES),
            ):
                p.set(finder.rises, beats.MOST_RISES)
            with p.when(interval >= LONGEST_INTERVAL):
                p.clear(self._was_regular)
                p.set(self._paused, 1)
                self._planner.unlock()
                if self._minute:
                    self._minute.interrupt()
            with p.otherwise():
                self._take_interval(interval)
                p.clear(self._paused)
            p.clear(finder.rises, finder.surges)
        with p.otherwise():  # a tremor, or a pulse too fast to count
            p.set(finder.rises, beats.MOST_RISES)

    @step
    def _take_interval(self, interval: Word) -> None:
        p, spans, finder, period = self.p, self._spans, self._finder, self._period
        before, regular = p.word(), p.let(0)
        error, change = p.let(abs(interval - period)), p.let(abs(interval - before))
        with p.when(
            error <= period.scale(beats.TOLERANCE),
            interval >= (finder.rises << SCALE_SHIFT).scale(beats.RISE_TIME),
        ):
            p.add(period, (interval - period) >> 2)
            with p.when(p.set(self._settled, self._settled | self._was_regular).equals(0)):
                for name in ("beats", "time", "regular"):  # the detector was finding its feet
                    spans[name].clear()
            spans["regular"].add(interval)
            with p.when(self._was_regular):
                held = p.let(change.at_most(_LARGEST_CHANGE))
                spans["squares"].add((held << SCALE_SHIFT).scale(held))
                spans["pairs"].add(1)
            p.set(regular, 1)
        with p.otherwise(), p.when(flag(change <= (interval >> 3)) | flag(period.equals(0))):
            p.set(period, interval)
        # A pause lowers the finder's threshold, so what seemed to end it may have been no beat.
        with p.when(regular >= self._paused):
            # An interval of nearly two periods hides a beat too weak to see.
            spans["beats"].add(flag(interval > (period << 1) - (period >> 2)) + 1)
            spans["time"].add(interval)
        p.set(before, interval)
        p.set(self._was_regular, regular)
        p.set(ports.event(Event.PULSE_INTERVAL), only_if(1 - regular, self._valid) | interval)
        self._planner.learn(finder, interval, error, regular)
        if self._minute:
            with p.when(ports.RHYTHM):
                self._take_for_rhythm(self._minute, interval)

    @step
    def _take_for_rhythm(self, minute: Minute, interval: Word) -> None:
        p = self.p
        with p.when(interval < (self._finder.rises << SCALE_SHIFT).scale(rhythm.LEAST_RISE_TIME)):
            minute.interrupt()
        with p.otherwise():
            minute.take(interval, 0, p.let(0), *p.locals(1))

    @step
    def _finish_hop(self) -> None:
        p, height, trust = self.p, self._finder.height, self.p.word()
        span = {name: span.close() for name, span in self._spans.items()}
        time = p.let(span["time"].at_least(1))
        hr = p.let((rate_dividend(span["beats"], time) // time).at_most(_LARGEST_HR))
        # Half of the time regular gives 0, and all of it full confidence.
        regular_share = (span["regular"] << _SHARE_SHIFT) // time
        doubled = regular_share.scale(2 * _FULL_CONFIDENCE << SCALE_SHIFT - _SHARE_SHIFT)
        confidence = p.let((doubled - _FULL_CONFIDENCE).within(0, _FULL_CONFIDENCE))
        p.add(trust, (confidence - trust) >> 2)
        p.set(confidence, (trust + beats.TRUST_MARGIN).at_most(confidence))
        flicker = p.let(span["ambient"] // span["samples"].at_least(1))
        needed = p.let(tracking.VALID_CONFIDENCE)
        with p.when((flicker >> beats.LAMP_SHIFT) > height):
            p.set(needed, beats.LAMP_CONFIDENCE)
        reason, sound = p.let(Reason.WEAK_PULSE), p.let(0)
        with p.when(
            (flicker >> (beats.GLARE_SHIFT - ports.SPARSE)) <= height,
            abs(span["votes"]) <= span["points"].scale(servo.FOLLOWING),
        ):
            p.set(sound, 1)
        with p.when(
            sound,
            time >= beats.LEAST_COVER,
            hr <= RATE_TIMES_INTERVAL // beats.SHORTEST_PERIOD,
            hr >= beats.SLOWEST_HR,
            confidence >= needed,
        ):
            p.set(reason, Reason.NONE)
        p.set(self._hops, (self._hops + 1).at_most(SPAN_HOPS))
        for test, cause in (
            (span["movement"] > 0, Reason.MOTION),
            (span["saturated"], Reason.SATURATED),
            (span["dark"], Reason.NO_CONTACT),
            (self._hops < SPAN_HOPS, Reason.STARTING),
        ):
            with p.when(test):
                p.set(reason, cause)
                p.set(trust, beats.TRUST)
                p.clear(sound)
        valid = p.let(self._valid)
        with p.when(reason):
            p.clear(valid)
            p.set(confidence, confidence.at_most(tracking.VALID_CONFIDENCE - 1))

        rmssd = self._oximetry.square_root(span["squares"] // span["pairs"].at_least(1))
        p.set(ports.event(Event.RMSSD), only_if(flag(span["pairs"] > 0), valid) | rmssd)
        perfusion = self._oximetry.fraction(height << 2, self._levels[0])
        p.set(ports.event(Event.PERFUSION), perfusion | valid)
        if self._minute:
            with p.when(ports.RHYTHM):
                self._minute.close(sound, sound, reason)
                self._minute.events(word := p.let(0))
                p.set(ports.VITALS, word)
        with p.when(ports.RED):
            steady = p.let(0)
            with p.when(
                confidence >= tracking.SPO2_CONFIDENCE,
                span["steps"].equals(0),
                flicker <= (height >> 3),
            ):
                p.set(steady, valid)
            self._oximetry.saturation(span["primary"], span["red"], self._levels, steady)
        publish(p, hr, reason, confidence)
