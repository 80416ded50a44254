"""One photodiode's path from the pins to sample differences."""

from collections.abc import Sequence
from functools import lru_cache

from sparsebeat.models.afe.optical import Analog, OpticalFrontEnd
from sparsebeat.models.golden.combiner import Combiner
from sparsebeat.models.golden.differencer import Differencer
from sparsebeat.models.golden.sequencer import sequence
from sparsebeat.models.golden.servo import RangeServo, Reading, n_code
from sparsebeat.spec import servo
from sparsebeat.spec.settings import Settings


class Photodiode:
    """Each has its own offset, gain and ambient cancellation. Only the first reads red light."""

    def __init__(
        self, settings: Settings, front_end: OpticalFrontEnd, trims: Sequence[int], **options: bool
    ) -> None:
        """`options` are those of its `Combiner`."""
        self._front_end, self._pins = front_end, lru_cache(4096)(self.pins)
        self._phases = [
            (phase, RangeServo(settings, index, trims))
            for index, phase in enumerate(sequence(settings).phases)
        ]
        self.combiner = Combiner(settings, **options)
        self.differencer = Differencer(settings.coarse)
        self._ladder = settings.series("gain", servo.LOWEST_GAIN + 1)
        own_caps = settings.series("cap", len(self._ladder))
        self._caps = own_caps if settings.own_caps else [settings.feedback_cap] * len(own_caps)
        self._n_codes = [n_code(settings, code) for code in range(1 << servo.DAC_BITS)]

    def pins(self, led_current: int, offset: int, gain: int, ambient_dac: int = 0) -> Analog:
        tia_rf, int_cap = divmod(self._ladder[gain], 8)
        cap, offset_n = self._caps[gain], self._n_codes[offset]
        return Analog(led_current, offset, tia_rf, cap, int_cap, ambient_dac, 0, offset_n)

    def convert(self, origin: int, currents: Sequence[int]) -> list[Reading]:
        """Every phase of the slot that begins in this cycle."""
        readings, ambient_dac = [], self.combiner.ambient_dac
        for phase, ranges in self._phases:
            pins = self._pins(currents[phase.led or 0], ranges.offset, ranges.gain, ambient_dac)
            code, dc_code = self._front_end.convert(origin + phase.start_cycle, phase.history, pins)
            readings.append(ranges.convert(code, dc_code))
        return readings
