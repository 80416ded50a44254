"""The whole core, one hop at a time."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from sparsebeat.models.afe.sensors import Sensors
from sparsebeat.models.golden import peak, spectrum
from sparsebeat.models.golden.acquisition import Acquisition
from sparsebeat.models.golden.beats import BeatEstimator
from sparsebeat.models.golden.combiner import Sample
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.ecg_sampler import EcgSampler
from sparsebeat.models.golden.estimate import Estimate
from sparsebeat.models.golden.oximetry import Events
from sparsebeat.models.golden.qrs import QrsDetector
from sparsebeat.models.golden.settings import resolve
from sparsebeat.models.golden.tracker import Tracker
from sparsebeat.spec import beats, rates, servo, widths
from sparsebeat.spec.codes import Channel, Mode, Ratio, Reason, Source
from sparsebeat.spec.patterns import PATTERNS, Slots, slots_of
from sparsebeat.spec.registers import REGISTERS
from sparsebeat.spec.settings import Settings
from sparsebeat.spec.weights import Weights, shipped


@dataclass
class Output:
    """What the host can read about one hop, as register words, and the LED pulses in it."""

    result: int | None = None
    spectrum: list[int] | None = None
    samples: list[int] = field(default_factory=list)
    events: list[int] = field(default_factory=list)
    led_pulses: int = 0


class GoldenCore:
    """A core with its reset program, fed by the ADC, whose settings do not change."""

    def __init__(
        self,
        settings: Settings,
        sensors: Sensors,
        trims: Sequence[int] = (),
        weights: Weights | None = None,
        own: Slots | None = None,
    ) -> None:
        self._own = own
        self._patterns = {ratio: frozenset(slots_of(ratio, own)) for ratio in PATTERNS}
        self._settings = settings = resolve(
            settings, sensors.parts.table if sensors.parts else None
        )
        self._sensors = sensors
        self.acquisition = Acquisition(settings, sensors, trims)
        self._tracker = Tracker(settings, weights or shipped())
        conversion = self.acquisition.slot.phases[settings.primary_phase].start_cycle
        self._beats = BeatEstimator(settings, conversion)
        self._ecg, self._qrs = EcgSampler(settings, sensors.electrical), QrsDetector()
        self._ecg_value = self._optical_hr = self._stamp = 0
        self._bank = Bank(settings.fixed_ratio())
        self._advice = (False, False)
        # What the beat estimator decided, for each of the coming slots: sample it, and pass a
        # beat on.
        self._decided: deque[tuple[bool, int | None]] = deque(
            [(True, None)] * beats.LOOKAHEAD_SLOTS
        )

    def hop(self, slots: int = rates.HOP_SLOTS) -> Output:
        """Runs the next hop, or only its first slots."""
        settings, output = self._settings, Output()
        sparse, boost = self._advice
        self._advice = (self._tracker.sparse, self._tracker.boost)
        if settings.mode != Mode.CLASSIC or self._stamp % 2 == 0:
            thin = sparse and settings.cr >= Ratio.AUTO
            ratio = Ratio.CR30 if thin else settings.fixed_ratio()
            self._bank = Bank(ratio, self._stamp, own=self._own)

        first = self._stamp * rates.HOP_SLOTS
        for slot in range(first, first + slots):
            self._slot(slot, boost, output)
        if slots == rates.HOP_SLOTS:
            self._finish(output)
            if controller := self.acquisition.controller:
                output.led_pulses = controller.led_pulses(self._stamp)
        self._stamp += 1
        return output

    def _slot(self, slot: int, boost: bool, output: Output) -> None:
        settings, beat_time = self._settings, None
        wanted = slot % rates.WINDOW_SLOTS in self._patterns[self._bank.ratio]
        if settings.mode >= Mode.CONTINUOUS:
            wanted, beat_time = self._decided.popleft()
        sample: Sample | None = None
        stepped, logged = False, settings.log and slot % rates.LOG_SLOTS == 0
        if wanted and settings.source != Source.NONE:
            sample, stepped = self.acquisition.take(slot, self._bank, boost)
            output.led_pulses += len(sample.lights)
            for phase, reading in enumerate(self.acquisition.readings):
                if logged or not settings.log:
                    self._raw(output, phase, slot, reading.value)
        if logged:
            x, y, z = (code % (1 << widths.ACCEL) for code in self.acquisition.acceleration)
            self._raw(output, Channel.AXES_XY, slot, y << widths.ACCEL | x)
            self._raw(output, Channel.AXIS_Z, slot, z)
        if settings.mode >= Mode.CONTINUOUS:
            moved = self.acquisition.acceleration
            self._decided.append(
                (self._beats.step(slot, sample, stepped, moved), self._beats.beat_time)
            )
        if settings.ecg:
            self._electrical(slot, beat_time, output)
        if settings.voltage:
            code = self._sensors.electrical.convert_voltage(
                slot * rates.SLOT_CYCLES + rates.VOLTAGE_CYCLE
            )
            self._raw(output, Channel.VOLTAGE, slot, code - servo.MIDSCALE)

    def _electrical(self, slot: int, beat_time: int | None, output: Output) -> None:
        if beat_time is not None:
            self._qrs.optical_beat(beat_time)
        for tick in range(slot * rates.TICKS_PER_SLOT, (slot + 1) * rates.TICKS_PER_SLOT):
            if (sample := self._ecg.tick(tick)) is not None:
                self._ecg_value += sample.change
                self._raw(output, Channel.ECG, tick, self._ecg_value)
                self._qrs.push(tick, sample)
            if (tick + rates.TICKS_PER_SLOT) % (rates.HOP_SLOTS * rates.TICKS_PER_SLOT) == 0:
                self._qrs.finish_hop(slot * beats.SLOT_TIME, self._optical_hr)

    def _raw(self, output: Output, channel: int, moment: int, value: int) -> None:
        if self._settings.raw:
            output.samples.append(
                REGISTERS["SAMPLE_FIFO"].pack(value=value, channel=channel, moment=moment)
            )

    def _finish(self, output: Output) -> None:
        settings, bank = self._settings, self._bank
        if settings.mode == Mode.CLASSIC and self._stamp % 2 == 0:
            estimate = None
        elif settings.source == Source.NONE:
            estimate = Estimate(0, Reason.NO_CONTACT, 0)
        elif settings.mode == Mode.CLASSIC:
            output.spectrum = spectrum.classic(bank.ratio, bank.codes, bank.own)
            reason = (
                Reason.NO_CONTACT
                if bank.dark
                else Reason.SATURATED
                if bank.saturated
                else Reason.NONE
            )
            hr = peak.hr_bpm(peak.peak_bin(output.spectrum)) << widths.HR_FRACTION
            estimate = Estimate(hr, reason, 100 * (reason == Reason.NONE))
        elif settings.mode == Mode.TRACKED:
            estimate = self._tracker.update(bank)
            output.spectrum = self._tracker.spectrum
        else:
            estimate = self._beats.finish_hop()
        if estimate is not None:
            output.result = estimate.word(bank.ratio, self._stamp)
            self._optical_hr = estimate.hr * (estimate.reason == Reason.NONE)

        found: list[Events] = [self._tracker.events, self._beats.events, self._qrs.events]
        for events in found:
            output.events += [
                REGISTERS["EVENT_FIFO"].pack(kind=kind, payload=payload, stamp=self._stamp)
                for kind, payload in events
            ]
            events.clear()
