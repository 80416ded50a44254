"""The optical path from the pins to a bank, closed around the front end."""

from collections.abc import Sequence

from sparsebeat.models.afe.optical import Analog
from sparsebeat.models.afe.sensors import Sensors
from sparsebeat.models.golden import calibration
from sparsebeat.models.golden.combiner import Combiner, Sample, vote
from sparsebeat.models.golden.differencer import Differencer
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.duty import Duty
from sparsebeat.models.golden.feed import fed
from sparsebeat.models.golden.led_servo import LedServo
from sparsebeat.models.golden.sensors import SensorController
from sparsebeat.models.golden.sequencer import FIRST_CYCLE, sequence
from sparsebeat.models.golden.servo import RangeServo, Reading, n_code
from sparsebeat.spec import light, servo, widths
from sparsebeat.spec.codes import Mode, Ratio, Source
from sparsebeat.spec.rates import DECIMATION, HOP_SLOTS, SLOT_CYCLES
from sparsebeat.spec.settings import Settings


class Acquisition:
    def __init__(self, settings: Settings, sensors: Sensors, trims: Sequence[int]) -> None:
        self._settings, self._sensors = settings, sensors
        self.slot = sequence(settings)
        self._ranges = [
            RangeServo(settings, index, trims) for index in range(len(self.slot.phases))
        ]
        self._leds = [LedServo(settings, led) for led in settings.series("led", 1 + settings.red)]
        self._combiner = Combiner(settings, subtracts=not sensors.parts)
        wired = sensors.parts if settings.source == Source.ADC else None
        self.controller = SensorController(settings, wired, self._currents) if wired else None
        self.duty, self._off = Duty(settings), False
        self._free_running = bool(sensors.parts and not sensors.parts.table.triggered)
        self._differencer = Differencer(settings.coarse)
        self._ladder = settings.series("gain", servo.LOWEST_GAIN + 1)
        own_caps = settings.series("cap", len(self._ladder))
        self._caps = own_caps if settings.own_caps else [settings.feedback_cap] * len(own_caps)
        self._n_codes = [n_code(settings, code) for code in range(1 << servo.DAC_BITS)]
        self._ambient = self._entry_ambient = 0
        self.readings: list[Reading] = []
        self.acceleration = [0, 0, 0]
        """Both of the latest sampled slot."""

    @property
    def _currents(self) -> list[int]:
        return [led.current for led in self._leds]

    def _pins(self, led_current: int, offset: int, gain: int) -> Analog:
        tia_rf, int_cap = divmod(self._ladder[gain], 8)
        ambient_dac, offset_n = self._combiner.ambient_dac, self._n_codes[offset]
        return Analog(
            led_current, offset, tia_rf, self._caps[gain], int_cap, ambient_dac, 0, offset_n
        )

    def _convert(self, origin: int) -> list[Reading]:
        readings = []
        for phase, ranges in zip(self.slot.phases, self._ranges, strict=True):
            pins = self._pins(self._leds[phase.led or 0].current, ranges.offset, ranges.gain)
            codes = self._sensors.optical.convert(origin + phase.start_cycle, phase.history, pins)
            readings.append(ranges.convert(*codes))
        return readings

    def _read(self, slot: int) -> None:
        settings, origin, controller = self._settings, slot * SLOT_CYCLES, self.controller
        if settings.accel and controller:
            self.acceleration = controller.acceleration(origin)
        elif settings.accel:
            self.acceleration = self._sensors.acceleration(origin + FIRST_CYCLE)
        if settings.source != Source.ADC:
            self.readings = [fed(self._sensors.digital(slot))]
        else:
            self.readings = controller.readings(origin) if controller else self._convert(origin)

    def steer(self, slot: int, bank: Bank, sample: Sample | None, wanted: int) -> None:
        """At a slot's commit. `sample` is what `take` gave, and `wanted` the tracker's advice."""
        duty, before, was_off = self.duty, self._currents, self._off
        wanted = max(wanted, light.NOMINAL * duty.drowsy)
        wanted *= slot % HOP_SLOTS >= HOP_SLOTS - light.WALK_SLOTS and not duty.resting
        seen = None if self._stale else sample
        for index, led in enumerate(self._leds):
            if duty.asleep:
                led.go_home()
            elif seen or wanted:
                led.update(seen and seen.lights[index], bool(seen and seen.saturated), wanted)
        bank.brightness = self._leds[0].brightness
        if self._free_running:
            self._off = duty.resting and not duty.is_lit(slot, bank.stamp)
        if self.controller:
            currents = [current * (not self._off) for current in self._currents]
            stepping = before != self._currents or was_off != self._off
            self.controller.drive(slot * SLOT_CYCLES, currents, stepping)

    @property
    def _stale(self) -> bool:
        return self.controller is not None and (self.controller.stale or self._off)

    def end_hop(self, valid: bool) -> None:
        if self.duty.resting:
            self._differencer.forget()
        self.duty.end_hop(valid)

    def take(self, slot: int, bank: Bank) -> tuple[Sample | None, bool]:
        """Samples one slot into the bank.

        Returns the sample, unless it was a probe, and whether an LED had just stepped.
        """
        settings = self._settings
        self._read(slot)
        stale = self._stale
        darkness = [None if stale else led.dark_below for led in self._leds]
        sample = self._combiner.combine(self.readings, darkness)
        stepped = stale or any(led.stepped for led in self._leds)
        if settings.sleep:
            self.duty.watch(sample, stepped)
        if self.duty.resting:
            return None, stepped

        bank.clipped += sample.saturated
        bank.dark |= sample.dark
        if settings.mode == Mode.CLASSIC:
            bank.codes.append(sample.code)
        elif settings.mode == Mode.TRACKED:
            group = DECIMATION if bank.ratio == Ratio.CR1 else 1
            shift = widths.CODE - widths.ADC + settings.coarse
            if (changes := self._differencer.push(sample, stepped, group)) is not None:
                bank.changes.append(changes)
                if slot >= HOP_SLOTS:
                    bank.votes += vote(changes[0], sample.ambient - self._entry_ambient >> shift)
                self._entry_ambient = sample.ambient
                if settings.accel:
                    bank.acceleration.append(self.acceleration)
            if settings.red:
                bank.levels = tuple(each.level for each in sample.lights)
                moved = abs(sample.ambient - self._ambient) >> shift
                bank.ambient_change = min(bank.ambient_change + moved * (slot >= HOP_SLOTS), 0xFFFF)
                self._ambient = sample.ambient
        return sample, stepped

    def calibrate(self) -> list[int]:
        """Runs the hop that measures the offset DAC, and returns the trims."""
        phase, codes = self.slot.phases[0], []
        for slot in range(HOP_SLOTS):
            offset, test = calibration.probe(slot)
            pins = self._pins(self._leds[0].current, offset, servo.CALIBRATION_GAIN)
            offset_n = offset - slot % 2 * self._settings.hold_n
            pins = pins._replace(dac_test=test, offset_dac_n=offset_n)
            cycle = slot * SLOT_CYCLES + phase.start_cycle
            codes.append(self._sensors.optical.convert(cycle, phase.history, pins)[0])
        return calibration.trims(self._settings, codes)
