"""The estimator of `continuous` and `sparse` mode."""

from collections import Counter, deque

from sparsebeat.models.golden import oximetry
from sparsebeat.models.golden.arithmetic import saturate
from sparsebeat.models.golden.beat_finder import Beat, BeatFinder, Planner, Point
from sparsebeat.models.golden.combiner import Sample, vote
from sparsebeat.models.golden.estimate import Estimate
from sparsebeat.models.golden.rhythm import Minute
from sparsebeat.spec import beats, rhythm, servo, tracking
from sparsebeat.spec.codes import Event, Mode, Reason
from sparsebeat.spec.rates import HOP_SLOTS, SPAN_HOPS
from sparsebeat.spec.settings import Settings

_HOP_TIME = HOP_SLOTS * beats.SLOT_TIME


class BeatEstimator:
    """Takes every slot, sampled or not. `events` collects what goes to the event FIFO."""

    def __init__(self, settings: Settings, conversion_cycle: int, first_slot: int = 0) -> None:
        self._settings = settings
        self._lag = conversion_cycle - 1 >> 3
        self._finder, self._planner = (
            BeatFinder(first_slot * beats.SLOT_TIME, settings.noise),
            Planner(settings.widest),
        )
        self._wanted = [True] * beats.GROUP_SLOTS
        self._volumes, self._values, self._bases = [0, 0], [0, 0], [0, 0]
        self._levels: tuple[int, ...] = (0, 0)
        self._group: list[list[int]] = []
        self._broken = self._group_broken = True
        self._ambient = self._trust = self._point_ambient = self._point_volume = 0
        self._baselines: list[int] | None = None
        self._last = first_slot * beats.SLOT_TIME - beats.LONGEST_INTERVAL
        self._period = self._interval = 0
        self._was_regular = self._settled = self._paused = False
        self._minute = Minute()
        self._hop = Counter[str]()
        self._hops: deque[Counter[str]] = deque(maxlen=SPAN_HOPS)
        self.events: oximetry.Events = []
        self.beat_time: int | None = None
        """Of a beat found in the latest slot."""

    @property
    def locked(self) -> bool:
        return self._planner.locked

    def step(
        self, slot: int, sample: Sample | None, stepped: bool, acceleration: list[int]
    ) -> bool:
        """Returns whether the slot `LOOKAHEAD_SLOTS` later is to be sampled."""
        now, position = slot * beats.SLOT_TIME, slot % beats.GROUP_SLOTS
        self.beat_time = None
        if position == 0:
            self._wanted = self._plan(now)
        if sample is not None:
            self._add(sample, stepped)
        if position == beats.GROUP_SLOTS - 1:
            if self._group:
                self._close_group(now, acceleration)
            self._watch_time(now)
        return self._wanted[position]

    def _plan(self, now: int) -> list[bool]:
        if self._settings.mode != Mode.SPARSE or not self._planner.locked:
            return [True] * beats.GROUP_SLOTS
        ahead = now + (beats.LOOKAHEAD_SLOTS + 1) * beats.SLOT_TIME
        return [False, self._planner.wants(ahead, self._period), False, False]

    def _add(self, sample: Sample, stepped: bool) -> None:
        bad = sample.saturated or sample.dark
        for index, light in enumerate(sample.lights):
            if not (bad or stepped or self._broken):
                self._volumes[index] += self._values[index] - light.value
            self._values[index] = light.value
        self._levels = tuple(light.level for light in sample.lights)
        moved = 0 if self._broken else min(abs(sample.ambient - self._ambient), 0xFFFF)
        self._hop.update(
            samples=1,
            ambient=moved,
            dark=sample.dark,
            saturated=sample.saturated,
            steps=stepped and not self._broken,
        )
        self._ambient, self._broken = sample.ambient, bad
        self._group_broken |= bad
        self._group.append(self._volumes.copy())

    def _close_group(self, now: int, acceleration: list[int]) -> None:
        dense = len(self._group) > 1
        time = now - 2 * beats.SLOT_TIME + dense * beats.SLOT_TIME // 2 + self._lag
        volumes = [
            sum(column) * (1 if dense else beats.GROUP_SLOTS)
            for column in zip(*self._group, strict=True)
        ]
        self._measure_swings(volumes)
        self._vote(volumes[0])
        if self._settings.accel:
            self._sense_motion(acceleration)
        if self._group_broken:
            self._finder.forget()
            self._planner.unlock()
            self._last = now - beats.LONGEST_INTERVAL
        elif beat := self._finder.push(Point(time, volumes[0]), self._period):
            self._count(beat, now)
        self._group, self._group_broken = [], False

    def _measure_swings(self, volumes: list[int]) -> None:
        """The primary's sign rectifies both lights, so noise in the red averages out."""
        primary, red = swings = [
            saturate(volume - base, 20) for volume, base in zip(volumes, self._bases, strict=True)
        ]
        self._bases = [
            volume - swing + (swing * beats.SWING_LEAK >> 8)
            for volume, swing in zip(volumes, swings, strict=True)
        ]
        self._hop.update(primary=abs(primary), red=-red if primary < 0 else red)

    def _vote(self, volume: int) -> None:
        """A point sums four samples, so the ambient light's change counts fourfold too."""
        change, moved = volume - self._point_volume, self._ambient - self._point_ambient << 2
        self._point_volume, self._point_ambient = volume, self._ambient
        self._hop.update(points=1, votes=vote(change, moved))

    def _sense_motion(self, acceleration: list[int]) -> None:
        baselines = self._baselines or [16 * axis for axis in acceleration]
        distances = [16 * axis - base for axis, base in zip(acceleration, baselines, strict=True)]
        self._baselines = [
            base + (distance >> 3) for base, distance in zip(baselines, distances, strict=True)
        ]
        self._hop["movement"] += sum(map(abs, distances)) - 16 * beats.MOVEMENT

    def _watch_time(self, now: int) -> None:
        self._last = max(self._last, now - 2 * beats.LONGEST_INTERVAL)
        patience = (
            2 * self._period + (self._period >> 1) if self._period else beats.LONGEST_INTERVAL
        )
        if now - self._last > min(patience, beats.LONGEST_INTERVAL + beats.TIME_HZ):
            self._finder.fade()
            self._planner.unlock()

    def _count(self, beat: Beat, now: int) -> None:
        finder, interval = self._finder, beat.time - self._last
        if interval < beats.REFRACTORY:  # a tremor, or a pulse too fast to count
            finder.rises = beats.MOST_RISES
            return
        self._last = self.beat_time = beat.time
        slow = beat.peak.time - beat.valley.time >= beats.SLOW_RISE
        rises = beats.MOST_RISES if slow and finder.surges == beats.SURGES else finder.rises
        finder.rises = finder.surges = 0
        self.events.append(
            (Event.PULSE, min((now // _HOP_TIME + 1) * _HOP_TIME - beat.time, 0xFFFF))
        )
        if interval >= beats.LONGEST_INTERVAL:
            self._was_regular = False
            self._planner.unlock()
            self._minute.interrupt()
        else:
            self._take_interval(beat, interval, rises)
        self._paused = interval >= beats.LONGEST_INTERVAL

    def _take_interval(self, beat: Beat, interval: int, rises: int) -> None:
        error, change = abs(interval - self._period), abs(interval - self._interval)
        regular = (
            error <= self._period * beats.TOLERANCE >> 8 and interval >= rises * beats.RISE_TIME
        )
        if regular:
            self._period += interval - self._period >> 2
            if not (self._settled or self._was_regular):
                # What came before was the detector finding its feet.
                for hop in (*self._hops, self._hop):
                    hop["beats"] = hop["time"] = hop["regular"] = 0
            self._settled = self._settled or self._was_regular
            self._hop.update(regular=interval)
            if self._was_regular:
                self._hop.update(pairs=1, squares=min(change, 2047) ** 2)
        elif change <= interval >> 3 or not self._period:
            self._period = interval
        # An interval of nearly two periods hides a beat too weak to see.
        hidden = interval > 2 * self._period - (self._period >> 2)
        # A pause lowers the finder's threshold, so what seemed to end it may have been no beat.
        if regular or not self._paused:
            self._hop.update(beats=1 + hidden, time=interval)
        self._interval, self._was_regular = interval, regular
        self.events.append((Event.PULSE_INTERVAL, interval | beats.VALID * (not regular)))
        self._planner.learn(beat, self._period, error, regular * interval)
        if self._settings.rhythm:
            self._take_for_rhythm(interval, rises)

    def _take_for_rhythm(self, interval: int, rises: int) -> None:
        """An interval with too many rises in it is noise. The front end's own is negligible."""
        if interval < rises * rhythm.LEAST_RISE_TIME:
            self._minute.interrupt()
        else:
            self._minute.take(interval, variance=0, rough=False)

    def finish_hop(self) -> Estimate:
        self._hops.append(self._hop)
        self._hop = Counter()
        span = Counter[str]()
        for hop in self._hops:
            span.update(hop)
        time = max(span["time"], 1)
        hr = min((60 * 16 * beats.TIME_HZ * span["beats"] + time // 2) // time, 4095)
        confidence = min(max((span["regular"] << 7) // time * 200 // 128 - 100, 0), 100)
        self._trust += confidence - self._trust >> 2
        confidence = min(confidence, self._trust + beats.TRUST_MARGIN)
        flicker = span["ambient"] // max(span["samples"], 1)
        calm = flicker <= self._finder.height >> 3
        sparse = self._settings.mode == Mode.SPARSE
        glaring = flicker >> beats.GLARE_SHIFT - sparse > self._finder.height
        lit = flicker >> beats.LAMP_SHIFT > self._finder.height
        needed = beats.LAMP_CONFIDENCE if lit else tracking.VALID_CONFIDENCE
        follows_lamp = abs(span["votes"]) > span["points"] * servo.FOLLOWING >> 8
        fastest = 60 * 16 * beats.TIME_HZ // beats.SHORTEST_PERIOD
        plausible = time >= beats.LEAST_COVER and beats.SLOWEST_HR <= hr <= fastest

        if len(self._hops) < SPAN_HOPS:
            reason = Reason.STARTING
        elif span["dark"]:
            reason = Reason.NO_CONTACT
        elif span["saturated"]:
            reason = Reason.SATURATED
        elif span["movement"] > 0:
            reason = Reason.MOTION
        elif follows_lamp or glaring or not plausible or confidence < needed:
            reason = Reason.WEAK_PULSE
        else:
            reason = Reason.NONE
        valid = reason == Reason.NONE
        if not valid and reason != Reason.WEAK_PULSE:
            self._trust = beats.TRUST

        rmssd = oximetry.square_root(span["squares"] // max(span["pairs"], 1))
        self.events.append((Event.RMSSD, rmssd | beats.VALID * (valid and span["pairs"] > 0)))
        perfusion = oximetry.fraction(self._finder.height << 2, self._levels[0])
        self.events.append((Event.PERFUSION, perfusion | beats.VALID * valid))
        if self._settings.rhythm:
            sound = reason in (Reason.NONE, Reason.WEAK_PULSE) and not (follows_lamp or glaring)
            self._minute.close(sound=sound, steep=sound, valid=valid)
            self.events += self._minute.events()
        if self._settings.red:
            steady = valid and calm and confidence >= tracking.SPO2_CONFIDENCE and not span["steps"]
            self.events += oximetry.saturation(
                self._settings, (span["primary"], span["red"]), self._levels, steady
            )
        return Estimate(
            hr, reason, confidence if valid else min(confidence, tracking.VALID_CONFIDENCE - 1)
        )
