"""Recognises three things that the breathing network takes for a breathing rate."""

from sparsebeat.hdl.firmware.language.assembler import Label, Program, step
from sparsebeat.hdl.firmware.language.expressions import Word
from sparsebeat.hdl.firmware.ports import SPECTRUM
from sparsebeat.hdl.firmware.quality_check import nearest_bin
from sparsebeat.spec import breathing, tracking


class BreathingChecks:
    def __init__(self, p: Program) -> None:
        self.p = p
        self._since, self._pattern, self._patterned_hops, self._mirrored_hops = p.words(4)
        self._interval, self._before, self._steps, self._double_steps = p.words(4)

    @step
    def take(self, interval: Word, extra: Word) -> None:
        p, since, longest = self.p, self._since, breathing.LONGEST_PATTERN
        counted = p.let(extra)
        with p.when(since.equals(0), interval < self._interval):  # the same beat is marked again
            p.clear(counted)
        p.set(since, ((interval >> 4) + since).at_most(longest))
        with p.when(counted > 0):
            with p.when(abs(since - self._pattern) < (since >> 3), since < longest):
                p.set(self._patterned_hops, breathing.PATTERN_HOPS)
            p.set(self._pattern, since)
            p.clear(since)
        for total, earlier in ((self._steps, self._interval), (self._double_steps, self._before)):
            p.add(total, abs(interval - earlier).at_most(breathing.LARGEST_STEP))
        p.set(self._before, self._interval)
        p.set(self._interval, interval)

    @step
    def end_hop(self) -> None:
        p = self.p
        for hops in (self._patterned_hops, self._mirrored_hops):
            p.set(hops, (hops - 1).at_least(0))
        for total in (self._steps, self._double_steps):
            p.set(total, total - (total >> breathing.FADE_SHIFT))

    @step
    def explain(self, rate: Word, hr: Word, explained: Label) -> None:
        """Jumps if one of them may have given this rate."""
        p, mirror = self.p, self.p.let(hr - rate)
        with p.when(mirror >= tracking.FLOOR_HR, mirror <= breathing.HIGHEST):
            p.index(nearest_bin(hr))
            least = p.let(SPECTRUM.at() >> breathing.MIRROR_SHIFT)
            p.index(nearest_bin(hr + rate))
            p.set(least, (SPECTRUM.at() << breathing.SIDEBAND_SHIFT).at_least(least))
            p.index(nearest_bin(mirror))
            with p.when(SPECTRUM.at() > least):
                p.set(self._mirrored_hops, breathing.MIRROR_HOPS)
        p.jump(explained, ~self._mirrored_hops.equals(0))
        with p.when(self._patterned_hops):
            half = breathing.ONE_BREATH >> 1
            miss = abs(abs(self._pattern.scale(rate) - 3 * half) - half)  # from one breath, or two
            p.jump(explained, miss < (breathing.ONE_BREATH >> 3))
        with p.when((self._double_steps >> 1) + self._double_steps < self._steps):
            p.jump(explained, (hr >> 2) > rate)
