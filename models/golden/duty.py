"""Decides when the LEDs are idle: in off-body standby, and between spot readings."""

from sparsebeat.models.golden.combiner import Sample
from sparsebeat.spec import light
from sparsebeat.spec.rates import HOP_SLOTS
from sparsebeat.spec.registers import signed
from sparsebeat.spec.settings import Settings


class Duty:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._least_stir = (settings.noise << light.STIR_SHIFT) + (settings.low_level >> 1)
        self.asleep = self.waiting = self._dark = False
        self._idle = self._stirs = self._hops = self._before = 0

    @property
    def resting(self) -> bool:
        return self.asleep or self.waiting

    @property
    def drowsy(self) -> bool:
        return self._idle >= light.DROWSY_HOPS

    def is_lit(self, slot: int, stamp: int) -> bool:
        return self.asleep and light.is_lit(slot, stamp, self._hops == 0)

    def is_powered(self, slot: int, stamp: int) -> bool:
        """Whether a sample may be wanted within an eighth of a hop."""
        if not self.resting or self.is_lit(slot, stamp):
            return True
        later = (self._hops + 1) % light.LOOK_HOPS
        woken = bool(self._stirs and not self._dark and self._hops)
        resuming = woken or later == 0 if self.asleep else later == self._settings.every
        return resuming and slot % HOP_SLOTS >= HOP_SLOTS - light.PROBE_SLOTS

    def watch(self, sample: Sample, stepped: bool) -> None:
        """Awake, it compares the PPG signal with that of the last stir; asleep, with the last
        probe."""
        value = sample.lights[0].value
        change = signed(value - self._before, light.STIR_BITS)
        stirred = (change if change >= 0 else ~change) > self._least_stir
        if stirred or stepped or self.asleep:
            self._before = value
        self._stirs += stirred and (self.asleep or not stepped)
        self._dark |= sample.dark

    def end_hop(self, valid: bool) -> None:
        """`valid` is of the latest result, which is that of the hop before."""
        settings, stirs, dark = self._settings, self._stirs * (not self._dark), self._dark
        self._stirs, self._dark, self._hops = 0, False, (self._hops + 1) % light.LOOK_HOPS
        if self.asleep:
            if stirs and self._hops != 1:
                self.asleep, self._idle, self._hops = False, light.WOKEN_IDLE, 0
            elif self._hops == 0:
                self.asleep, self._idle = False, light.LOOKING_IDLE
            return
        if not self.waiting and settings.sleep:
            alive = valid or stirs >= light.STIRS
            self._idle = 0 if alive else self._idle + (light.DARK_IDLE if dark else 1)
        if self._idle >= light.IDLE_HOPS:
            self.asleep, self._hops = True, 0
        elif self._hops == settings.every:
            self.waiting, self._hops = False, 0
        elif settings.every and (valid or self._hops == settings.time_out):
            self.waiting = True
