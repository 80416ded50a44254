"""The beats of a bank: found, timed, and dropped while the PPG signal is noisy."""

from collections.abc import Iterator

from sparsebeat.models.golden.arithmetic import clamp
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.template import Beat, Template
from sparsebeat.models.golden.upstrokes import Upstroke, Upstrokes
from sparsebeat.spec import beats, patterns, rhythm
from sparsebeat.spec.rhythm import HOP_TIME, NEVER


class Pulses:
    def __init__(self, noise: int) -> None:
        self.upstrokes, self._template = Upstrokes(noise), Template()
        self._faint = noise * rhythm.POOR_HEIGHT
        self._last, self._fitted, self._noisiness = NEVER, 0, 0
        self.steep = False
        """The hop's rises were steeper than its falls."""

    def find(self, bank: Bank, sound: bool, irregular: bool) -> Iterator[tuple[Beat, int]]:
        """Each beat, and the interval before it, or 0 after a break."""
        upstrokes = self.upstrokes
        self._last, self.steep = max(self._last - HOP_TIME, NEVER), False
        self._fitted = max(self._fitted - HOP_TIME, NEVER)
        upstrokes.begin_hop()
        if not sound:
            upstrokes.forget()
            self._last = NEVER
            return
        shares = rhythm.IRREGULAR_SHARES if irregular else rhythm.USUAL_SHARES
        slots = patterns.instants(bank.ratio, bank.stamp % 2, bank.own)
        for slot, changes in zip(slots, bank.changes, strict=True):
            upstroke = upstrokes.push(slot * beats.SLOT_TIME, changes[0])
            if upstroke and (beat := self._time(upstroke)) and self._admit(beat):
                interval, self._last = beat.time - self._last, beat.time
                yield beat, interval * (beats.REFRACTORY <= interval < beats.LONGEST_INTERVAL)
            upstrokes.follow(shares)
        self.steep = upstrokes.end_hop()
        if upstrokes.turn():
            self._template = Template()

    def _time(self, upstroke: Upstroke) -> Beat | None:
        hurried, self._fitted = upstroke.time - self._fitted < rhythm.HURRIED, upstroke.time
        return self._template.fit(upstroke, self.upstrokes, hurried)

    def _admit(self, beat: Beat) -> bool:
        poor = self.upstrokes.height < self._faint or beat.misfit > rhythm.POOR_MISFIT
        self._noisiness += rhythm.POOR_BEAT if poor else -1
        self._noisiness = clamp(self._noisiness, 0, rhythm.NOISIEST)
        if self._noisiness >= rhythm.NOISY_FROM:
            self._last = NEVER
        return self._noisiness < rhythm.NOISY_FROM
