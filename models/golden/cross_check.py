"""The rate that the beats give, and when it takes the place of the tracker's."""

from collections import Counter, deque

from sparsebeat.models.golden.estimate import Estimate
from sparsebeat.models.golden.template import Beat
from sparsebeat.models.golden.upstrokes import Upstrokes
from sparsebeat.spec import rhythm, tracking
from sparsebeat.spec.codes import Reason
from sparsebeat.spec.rates import SPAN_HOPS


class CrossCheck:
    def __init__(self) -> None:
        self._hops = deque([Counter[str]() for _ in range(SPAN_HOPS)], maxlen=SPAN_HOPS)
        self._interval = self._height = self._even = self._clear = self._hr = 0

    def interrupt(self) -> None:
        self._even = self._clear = 0

    def take(self, beat: Beat, interval: int, upstrokes: Upstrokes) -> None:
        hop, period = self._hops[-1], upstrokes.period
        long, longer = (interval > period * share >> 8 for share in (rhythm.LONG, rhythm.LONGER))
        weak = beat.height < upstrokes.height >> 1
        stray = weak and interval > period * rhythm.EARLY >> 8
        hop["quarters"] += 4 + long + 2 * longer - stray
        hop["time"] += interval
        hop["doubts"] += long + weak + stray
        even = (
            abs(interval - self._interval) <= interval * rhythm.EVEN_STEP >> 8
            and abs(beat.height - self._height) <= beat.height * rhythm.EVEN_HEIGHT >> 8
            and not beat.rough
        )
        self._even = min(self._even + 1, rhythm.EVEN_BEATS) if even else 0
        shorter, other = sorted((interval, self._interval))
        plausible = shorter >= rhythm.PAST_NOTCH and other <= shorter * rhythm.DROPPED >> 8
        clear = even or (plausible and not beat.rough and not weak)
        self._clear = min(self._clear + 1, rhythm.CLEAR_BEATS) if clear else 0
        self._interval, self._height = interval, beat.height

    def give(self, estimate: Estimate, upstrokes: Upstrokes, irregular: bool) -> Estimate:
        """Ends the hop. The oldest of four counts half, since beats are found late."""
        quarters, time, doubts = (
            2 * sum(hop[name] for hop in self._hops) - self._hops[0][name]
            for name in ("quarters", "time", "doubts")
        )
        self._hops.append(Counter())
        self._look_between(upstrokes)
        if time < rhythm.LEAST_SPAN or estimate.reason not in (Reason.NONE, Reason.WEAK_PULSE):
            return estimate
        hr = min((quarters * 60 << 8) // (time >> 6), tracking.CEILING_HR)
        before, self._hr = self._hr, hr
        if irregular and doubts > rhythm.MOST_DOUBTS:
            return Estimate(hr, Reason.WEAK_PULSE, rhythm.DOUBTED_CONFIDENCE)
        if irregular or self._overrules(hr, estimate):
            return Estimate(hr, Reason.NONE, rhythm.BEATS_CONFIDENCE)
        if upstrokes.lean < rhythm.LEAST_LEAN or not self._is_doubtful(hr, estimate):
            return estimate
        if self._clear == rhythm.CLEAR_BEATS and abs(hr - before) <= hr * rhythm.STEADY >> 8:
            return Estimate(hr, Reason.NONE, rhythm.BEATS_CONFIDENCE)
        if estimate.reason == Reason.NONE:
            return Estimate(estimate.hr, Reason.WEAK_PULSE, rhythm.DOUBTED_CONFIDENCE)
        return estimate

    def _is_doubtful(self, hr: int, estimate: Estimate) -> bool:
        """The tracker has no valid rate, or a slow one that may be that of a repeating pattern."""
        fraction = estimate.hr < rhythm.SLOW_HR and hr > estimate.hr * rhythm.MORE_BEATS >> 8
        return fraction or estimate.reason != Reason.NONE

    def _look_between(self, upstrokes: Upstrokes) -> None:
        gap, height = upstrokes.passed
        midway = abs(gap - (upstrokes.period >> 1)) < upstrokes.period * rhythm.MIDWAY >> 8
        if midway and height > upstrokes.height * rhythm.FAINT_WAVE >> 8:
            self._even = self._clear = 0

    def _overrules(self, hr: int, estimate: Estimate) -> bool:
        slack = estimate.hr * rhythm.MULTIPLE_SLACK >> 8
        return (
            estimate.reason == Reason.NONE
            and self._even == rhythm.EVEN_BEATS
            and any(abs((hr * each >> 8) - estimate.hr) < slack for each in rhythm.MULTIPLES)
        )
