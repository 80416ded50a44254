"""The optical path from the pins to a bank, closed around the front end."""

from collections.abc import Sequence

from sparsebeat.models.afe.sensors import Sensors
from sparsebeat.models.golden import calibration
from sparsebeat.models.golden.combiner import Sample, vote
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.duty import Duty
from sparsebeat.models.golden.feed import fed, framed
from sparsebeat.models.golden.led_servo import LedServo
from sparsebeat.models.golden.photodiode import Photodiode
from sparsebeat.models.golden.selector import selected
from sparsebeat.models.golden.sensors import SensorController
from sparsebeat.models.golden.sequencer import FIRST_CYCLE, sequence
from sparsebeat.models.golden.servo import Reading
from sparsebeat.spec import light, servo, widths
from sparsebeat.spec.codes import Mode, Ratio, Source
from sparsebeat.spec.rates import DECIMATION, HOP_SLOTS, SLOT_CYCLES
from sparsebeat.spec.settings import Settings


class Acquisition:
    def __init__(self, settings: Settings, sensors: Sensors, trims: Sequence[int]) -> None:
        self._settings, self._sensors = settings, sensors
        self.slot = sequence(settings)
        subtracts = not (sensors.parts or sensors.external)
        self._photodiodes = [Photodiode(settings, sensors.optical, trims, subtracts=subtracts)] + [
            Photodiode(settings, front_end, (), subtracts=subtracts, reads_red=False)
            for front_end in sensors.further
        ]
        self.lead = 0
        """The photodiode that the tracker prefers."""
        self._leds = [LedServo(settings, led) for led in settings.series("led", 1 + settings.red)]
        self._follow_leds()
        self._is_classic, self._is_tracked = (
            settings.mode == Mode.CLASSIC,
            settings.mode == Mode.TRACKED,
        )
        self._from_adc = settings.source == Source.ADC
        wired = sensors.parts if self._from_adc else None
        self.controller = SensorController(settings, wired, self._currents) if wired else None
        self.duty, self._off, self._stale_frame = Duty(settings), False, False
        self._free_running = bool(sensors.parts and not sensors.parts.table.triggered)
        self._ambient = self._difference_ambient = 0
        self.readings: list[Reading] = []
        self.acceleration = [0, 0, 0]
        """Both of the latest sampled slot."""

    def _follow_leds(self) -> None:
        self._currents = [led.current for led in self._leds]
        self._darkness: Sequence[int | None] = [led.dark_below for led in self._leds]

    def _read(self, slot: int) -> list[list[Reading]]:
        """The readings of each photodiode. The stream port and the host feed only the first."""
        settings, origin, controller = self._settings, slot * SLOT_CYCLES, self.controller
        if external := self._sensors.external:
            frame = external.frame(slot, [*self._currents, 0][:2])
            self._stale_frame = frame.stale
            self.acceleration = list(frame.acceleration) if settings.accel else self.acceleration
            return framed(frame, settings)
        if settings.accel and controller:
            self.acceleration = controller.acceleration(origin)
        elif settings.accel:
            self.acceleration = self._sensors.acceleration(origin + FIRST_CYCLE)
        if not self._from_adc:
            return [[fed(self._sensors.digital(slot))]]
        if controller:
            return controller.readings(origin)
        readings = []
        for photodiode in self._photodiodes:
            readings.append(photodiode.convert(origin, self._currents))
        return readings

    def steer(self, slot: int, bank: Bank, sample: Sample | None, wanted: int) -> None:
        """At a slot's commit. `sample` is what `take` gave, and `wanted` the tracker's advice."""
        duty, before, darkness, was_off = self.duty, self._currents, self._darkness, self._off
        walks = slot % HOP_SLOTS >= HOP_SLOTS - light.WALK_SLOTS and not duty.resting
        wanted = max(wanted, light.NOMINAL * duty.drowsy) if walks else 0
        seen = None if self._stale else sample
        for index, led in enumerate(self._leds):
            if duty.asleep:
                led.go_home()
            elif seen:
                led.update(seen.lights[index], seen.saturated, wanted)
            elif wanted:
                led.update(None, False, wanted)
            if led.current != before[index] or led.dark_below != darkness[index]:
                self._follow_leds()
        bank.brightness = self._leds[0].brightness
        if self._free_running:
            self._off = duty.resting and not duty.is_lit(slot, bank.stamp)
        if self.controller:
            currents = [current * (not self._off) for current in self._currents]
            stepping = before != self._currents or was_off != self._off
            self.controller.power(slot * SLOT_CYCLES, duty.is_powered(slot, bank.stamp))
            self.controller.drive(slot * SLOT_CYCLES, currents, stepping)

    @property
    def _stale(self) -> bool:
        return (self.controller.stale or self._off) if self.controller else self._stale_frame

    def end_hop(self, valid: bool) -> None:
        for each in self._photodiodes if self.duty.resting else ():
            each.differencer.forget()
        self.duty.end_hop(valid)

    def take(self, slot: int, bank: Bank) -> tuple[Sample | None, bool]:
        """Samples one slot into the bank.

        Returns the sample, unless it was a probe, and whether an LED had just stepped.
        """
        settings = self._settings
        readings = self._read(slot)
        self.readings, stale = readings[0], self._stale
        darkness, samples = (None, None) if stale else self._darkness, []
        for number, own in enumerate(readings):
            samples.append(self._photodiodes[number].combiner.combine(own, darkness))
        sample, shown = samples[0], 0
        if len(samples) > 1 and self._is_tracked:
            shown = selected(samples, self.lead)
            sample = samples[shown]._replace(lights=samples[shown].lights[:1] + sample.lights[1:])
        stepped = stale or self._leds[0].stepped or self._leds[-1].stepped
        if settings.sleep:
            self.duty.watch(sample, stepped)
        if self.duty.resting:
            return None, stepped

        bank.clipped += sample.saturated
        bank.dark |= sample.dark
        if self._is_classic:
            bank.codes.append(sample.code)
        elif self._is_tracked:
            self._store(slot, bank, samples, shown, stepped)
        return sample, stepped

    def _store(
        self, slot: int, bank: Bank, samples: Sequence[Sample], shown: int, stepped: bool
    ) -> None:
        """In `tracked` mode. The red light and both DC levels are always photodiode 1's."""
        settings, ambient = self._settings, samples[shown].ambient
        group = DECIMATION if bank.ratio == Ratio.CR1 else 1
        shift = widths.CODE - widths.ADC + settings.coarse
        differences = []
        for number, sample in enumerate(samples):
            if difference := self._photodiodes[number].differencer.push(sample, stepped, group):
                differences.append(difference)
        if differences:
            change = differences[shown][0]
            bank.changes.append([change, *differences[0][1:]])
            if len(self._photodiodes) > 1:
                unfed = [0] * (len(self._photodiodes) - len(differences))
                bank.photodiodes.append([difference[0] for difference in differences] + unfed)
            if slot >= HOP_SLOTS and ambient != self._difference_ambient:
                bank.votes += vote(change, ambient - self._difference_ambient >> shift)
            self._difference_ambient = ambient
            if settings.accel:
                bank.acceleration.append(self.acceleration)
        if settings.red:
            bank.levels = samples[0].lights[0].level, samples[0].lights[1].level
            moved = abs(ambient - self._ambient) >> shift
            bank.ambient_change = min(bank.ambient_change + moved * (slot >= HOP_SLOTS), 0xFFFF)
            self._ambient = ambient

    def calibrate(self) -> list[int]:
        """Runs the hop that measures the offset DAC, and returns the trims."""
        phase, codes = self.slot.phases[0], []
        for slot in range(HOP_SLOTS):
            offset, test = calibration.probe(slot)
            pins = self._photodiodes[0].pins(self._leds[0].current, offset, servo.CALIBRATION_GAIN)
            offset_n = offset - slot % 2 * self._settings.hold_n
            pins = pins._replace(dac_test=test, offset_dac_n=offset_n)
            cycle = slot * SLOT_CYCLES + phase.start_cycle
            codes.append(self._sensors.optical.convert(cycle, phase.history, pins)[0])
        return calibration.trims(self._settings, codes)
