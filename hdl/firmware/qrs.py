"""The microprogram of the QRS detector. `docs/reference/ecg.md` walks through it."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.common import (
    EPOCH,
    RATE_TIMES_INTERVAL,
    Span,
    rate_dividend,
)
from sparsebeat.hdl.firmware.language.assembler import Label, Program, step
from sparsebeat.hdl.firmware.language.expressions import Expr, Word
from sparsebeat.hdl.firmware.ownership import Activity
from sparsebeat.spec import beats, qrs, widths
from sparsebeat.spec.codes import Event
from sparsebeat.spec.rhythm import HOP_TIME

_RATE_BITS = (RATE_TIMES_INTERVAL // qrs.REFRACTORY).bit_length()


def _towards(mean: Word, value: Expr) -> Expr:
    return ((value - mean) >> 3) + mean


class QrsDetector:
    """Runs once for each sample: about 25 cycles between slots, and 150 on a slot."""

    def __init__(self) -> None:
        self.p = p = Program("qrs", width=widths.BEAT_WORD, runs=Activity.ECG)
        self._now, self._hop_start, self._extreme_time, self._beat_time = p.words(4, wraps=True)
        self._best_time, self._best_at, self._runner_up_time = p.words(3, wraps=True)
        self._last_time, self._before_last = p.words(2, wraps=True)
        self._deviation, self._since_slot, self._unrest, self._was_fast, self._leapt = p.words(5)
        self._energy, self._floor, self._signal, self._noise = p.words(4)
        self._best, self._runner_up, self._runner_up_unclean, self._last = p.words(4)
        self._mean_interval, self._interval, self._beat_waiting = p.words(3)
        self._count, self._time, self._unclean = Span(p), Span(p), Span(p)

        with p.forever() as next_sample:
            p.sleep()
            p.clear(ports.POP)
            with p.when(ports.RESTART):
                self._initialise()
            self._push(next_sample)
            with p.when(ports.HOP_END):
                self._finish_hop()

    def _initialise(self) -> None:
        p = self.p
        p.clear_ram()
        p.set(self._extreme_time, p.set(self._hop_start, EPOCH))
        p.set(self._before_last, p.set(self._last_time, self._hop_start - qrs.LONGEST_INTERVAL))
        p.set(self._mean_interval, qrs.FIRST_INTERVAL)
        p.set(self._unrest, qrs.FIRST_UNREST)

    @step
    def _push(self, next_sample: Label) -> None:
        p, deviation = self.p, self._deviation
        # The hop's last three ticks come after it has been closed.
        with p.when(ports.TICKS.equals(0), ports.RESTART.equals(0)):
            p.add(self._hop_start, HOP_TIME)
        p.set(self._now, ports.TICKS + self._hop_start)
        p.add(self._since_slot, ports.CHANGE)
        self._follow_extreme(p.add(deviation, ports.CHANGE))
        with p.when(ports.RESET):
            p.add(self._unrest, qrs.RESET_COST)
            with p.when(ports.CHANGE.equals(0)):
                self._unclean.add(1)
            with p.when(abs(ports.CHANGE) >= qrs.LEAP):
                p.set(self._leapt, 1)
        with p.when(ports.POSITION):
            p.set(self._was_fast, 1)
            p.jump(next_sample)

        with p.when(ports.HAS_BEAT):
            self._optical_beat()
        slow, fast = qrs.BASELINE_SHIFTS
        with p.when(self._was_fast):
            p.set(deviation, deviation - (deviation >> fast))
            p.clear(self._was_fast)
        with p.otherwise():
            p.set(deviation, deviation - (deviation >> slow))
        p.set(self._unrest, (self._unrest - 1).within(0, qrs.UNREST_CEILING))
        before, (change,) = p.let(self._energy), p.locals(1)
        self._despike(change)
        self._measure_energy(change)
        self._detect(before)
        with p.when(self._beat_waiting, self._now - self._beat_time >= qrs.ARRIVAL_WAIT):
            p.call(self._pair)

    @step
    def _follow_extreme(self, deviation: Word) -> None:
        p, extreme, kept = self.p, self.p.word(), Label()
        size = p.let(abs(deviation))
        with p.when(size < extreme):
            p.jump(kept, self._now - self._extreme_time <= qrs.EXTREME_MEMORY)
        p.set(extreme, size)
        p.set(self._extreme_time, self._now)
        p.mark(kept)

    @step
    def _optical_beat(self) -> None:
        p = self.p
        with p.when(self._beat_waiting):
            p.call(self._pair)
        p.set(self._beat_time, ports.BEAT_TIME)
        p.set(self._beat_waiting, 1)

    @step
    def _despike(self, change: Word) -> None:
        """Gives the change of the slot before, unless it stands alone or is undone at once."""
        p, following = self.p, self._since_slot
        held, last_size = p.words(2)
        left = p.let(p.set(change, held) + following)
        with p.when(abs(left) > abs(p.set(held, following))):
            p.set(left, following)
        around = abs(left).at_least(last_size)
        with p.when(abs(change) > (around * qrs.SPIKE_ISOLATION).at_least(qrs.LEAST_SPIKE)):
            p.clear(change)
            p.set(held, left)
        p.set(last_size, abs(change))
        p.clear(following)

    @step
    def _measure_energy(self, change: Word) -> None:
        """The model's taps are (1 + z)³ times 2 + 3z + 2z²."""
        p, smoothed = self.p, change
        for _ in range(3):
            before = p.word()
            following = p.let(smoothed + before)
            p.set(before, smoothed)
            smoothed = following
        once, twice, last_slope, position = p.words(4)
        slope = p.let(((smoothed + twice + once) << 1) + once)
        bend = p.let(abs(slope - last_slope) >> 3)
        p.set(last_slope, slope)
        p.set(twice, once)
        p.set(once, smoothed)

        bends = p.table(qrs.INTEGRATION_SLOTS)
        with p.when(p.add(position, -1) < 0):
            p.set(position, qrs.INTEGRATION_SLOTS - 1)
        p.index(position)
        p.add(self._energy, bend - bends.at())
        p.set(bends.at(), bend)
        # The floor falls eight times as fast as it rises.
        excess = p.let(self._energy - self._floor)
        with p.when(excess >= 0):
            p.set(excess, excess >> 3)
        p.add(self._floor, excess >> 4)

    @step
    def _detect(self, before: Word) -> None:
        p, now, done = self.p, self._now, Label()
        with p.when(self._energy > before.at_least(self._best)):
            p.set(self._best, self._energy)
            p.set(self._best_time, self._extreme_time)
            p.set(self._best_at, now)
            p.jump(done)
        with p.when(self._best, now - self._best_at >= qrs.HOLD):
            self._judge()
            p.clear(self._best)
            p.jump(done)
        with p.when(now - self._last_time > self._mean_interval.scale(qrs.OVERDUE) + qrs.HOLD):
            self._search_back()
        p.mark(done)

    @step
    def _search_back(self) -> None:
        p, now = self.p, self._now
        with p.when(self._runner_up):
            p.call(self._accept)
        with p.otherwise():
            p.set(self._signal, self._signal - (self._signal >> 8))
            p.set(self._last_time, now - (now - self._last_time).at_most(2 * qrs.LONGEST_INTERVAL))

    @step
    def _judge(self) -> None:
        p, energy = self.p, self._best
        done, doubtful, noise = Label(), Label(), Label()
        gap = p.let(self._best_time - self._last_time)
        p.jump(done, gap < qrs.REFRACTORY)
        p.jump(done, self._unrest > qrs.UNREST_LIMIT)
        threshold = p.let((self._signal - self._noise).scale(qrs.THRESHOLD_SHARE) + self._noise)
        least = p.let(self._last.scale(qrs.T_WAVE_SHARE))
        with p.when(gap < qrs.T_WAVE):
            p.jump(noise, energy < least)
        p.jump(noise, energy < self._floor.scale(qrs.FLOOR_RATIO).at_least(qrs.LEAST_ENERGY))
        with p.when(gap < qrs.LATE_T_WAVE):
            p.jump(doubtful, energy < least)
        with p.when(
            self._floor > self._signal.scale(qrs.NOISY_SHARE),
            gap < self._mean_interval.scale(qrs.EARLY),
        ):
            p.jump(doubtful, energy < self._signal)
        with p.when(energy > threshold):
            p.call(self._keep_as_runner_up)
            p.call(self._accept)
            p.jump(done)
        p.mark(doubtful)
        with p.when(energy > threshold.scale(qrs.SEARCH_BACK_SHARE).at_least(self._runner_up)):
            p.call(self._keep_as_runner_up)
        p.mark(noise)
        p.set(self._noise, _towards(self._noise, energy.at_most(self._signal)))
        p.mark(done)

    def _keep_as_runner_up(self) -> None:
        p, energy = self.p, self._best
        p.set(self._runner_up, energy)
        p.set(self._runner_up_time, self._best_time)
        p.set(self._runner_up_unclean, 1)
        with p.when(
            self._floor <= energy.scale(qrs.CLEAN_FLOOR),
            self._energy <= energy.scale(qrs.CLEAN_TAIL),
        ):
            p.clear(self._runner_up_unclean)

    @step
    def _accept(self) -> None:
        """Makes the runner-up a beat."""
        p, energy, time = self.p, self._runner_up, self._runner_up_time
        with p.when(self._signal):
            p.set(self._signal, _towards(self._signal, (self._signal << 1).at_most(energy)))
        with p.otherwise():
            p.set(self._signal, energy)
        interval = p.let(time - p.set(self._before_last, self._last_time))
        p.set(self._last, energy)
        p.set(ports.event(Event.QRS), self._hop_start - p.set(self._last_time, time) + HOP_TIME)
        p.clear(energy)
        with p.when(interval < qrs.LONGEST_INTERVAL):
            p.set(self._mean_interval, _towards(self._mean_interval, interval))
            self._count.add(1)
            self._time.add(interval)
            self._unclean.add(self._runner_up_unclean)
            with p.when(self._leapt, abs(interval - self._interval) > (interval >> 2)):
                self._unclean.add(qrs.LEAP_COST)
            p.set(ports.event(Event.RR_INTERVAL), interval)
        p.set(self._interval, interval.at_most(qrs.LONGEST_INTERVAL))
        p.clear(self._leapt)

    @step
    def _pair(self) -> None:
        p, (shortest, longest) = self.p, qrs.ARRIVAL_RANGE
        p.clear(self._beat_waiting)
        delay = p.let(self._beat_time - self._last_time)
        with p.when(delay < shortest):
            p.set(delay, self._beat_time - self._before_last)
        with p.when(delay >= shortest, delay <= longest):
            p.set(ports.event(Event.ARRIVAL), delay)

    @step
    def _finish_hop(self) -> None:
        p = self.p
        time, unclean, count = self._time.close(), self._unclean.close(), self._count.close()
        rate, flags = self._rate(count, time), p.let(qrs.NO_SIGNAL)
        with p.when(
            self._unrest <= qrs.UNREST_LIMIT, self._now - self._last_time < qrs.LONGEST_INTERVAL
        ):
            p.clear(flags)
            with p.when(time >= beats.LEAST_COVER):
                p.set(flags, beats.VALID)
                with p.when(ports.OPTICAL_HR, abs(rate - ports.OPTICAL_HR) > qrs.MISMATCH):
                    p.set(flags, beats.VALID | qrs.DIFFERS)
            with p.when((unclean << 2) > count):
                p.set(flags, qrs.NOISY)
        p.set(ports.event(Event.ECG_RATE), rate | flags)

    def _rate(self, count: Word, time: Word) -> Word:
        """By long division: one quotient a hop does not pay for a divider."""
        p = self.p
        rest, rate = p.let(rate_dividend(count, time)), p.let(0)
        divisor = p.let(time.at_least(1) << _RATE_BITS)
        with p.repeat(_RATE_BITS):
            p.set(rate, rate << 1)
            with p.when(p.set(divisor, divisor >> 1) <= rest):
                p.set(rest, rest - divisor)
                p.add(rate, 1)
        return rate
