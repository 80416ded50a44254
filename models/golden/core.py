"""The whole core, one hop at a time."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from sparsebeat.models.afe.sensors import Sensors
from sparsebeat.models.golden import peak, spectrum
from sparsebeat.models.golden.acquisition import Acquisition
from sparsebeat.models.golden.beats import BeatEstimator
from sparsebeat.models.golden.combiner import Sample
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.ecg_sampler import EcgSampler
from sparsebeat.models.golden.estimate import Estimate
from sparsebeat.models.golden.light_control import Advice
from sparsebeat.models.golden.oximetry import Events
from sparsebeat.models.golden.prominence import Prominence
from sparsebeat.models.golden.qrs import QrsDetector
from sparsebeat.models.golden.settings import resolve
from sparsebeat.models.golden.tracker import Tracker
from sparsebeat.models.golden.window import Window
from sparsebeat.spec import beats, light, rates, servo, widths
from sparsebeat.spec.codes import Channel, Mode, Ratio, Reason, Source
from sparsebeat.spec.patterns import PATTERNS, Slots, slots_of
from sparsebeat.spec.registers import REGISTERS
from sparsebeat.spec.settings import Settings
from sparsebeat.spec.weights import Weights, included

_JOINTS = frozenset((0, *range(rates.HOP_SLOTS)[-light.WALK_SLOTS :]))
"""The slots of a hop in which the LEDs may change without a sample."""


@cache
def _sampled_or_joints(pattern: frozenset[int], half: int) -> list[int]:
    sampled = {slot % rates.HOP_SLOTS for slot in pattern if slot // rates.HOP_SLOTS == half}
    return sorted(sampled | _JOINTS)


@dataclass
class Output:
    """What the host can read about one hop, as register words, and the LED pulses in it."""

    result: int | None = None
    spectrum: list[int] | None = None
    samples: list[int] = field(default_factory=list)
    events: list[int] = field(default_factory=list)
    led_pulses: int = 0
    led_energy: float = math.nan
    """In nominal pulses. The front end's model counts it."""
    window: Window | None = field(default=None, compare=False, repr=False)
    """What the model's tracker saw. The host cannot read it."""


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
        self._own, self._times_beats = own, settings.times_beats
        self._patterns = {ratio: frozenset(slots_of(ratio, own)) for ratio in PATTERNS}
        self._settings = settings = resolve(settings, sensors)
        self._sensors = sensors
        self.acquisition = Acquisition(settings, sensors, trims)
        self._weights = weights or included()
        self._spectrum, self._prominence = [0] * rates.BINS, Prominence()
        self._ecg, self._qrs = EcgSampler(settings, sensors.electrical), QrsDetector()
        self._ecg_value = self._optical_hr = self._stamp = 0
        self._bank = Bank(settings.fixed_ratio())
        self._free_running = bool(sensors.parts and not sensors.parts.table.triggered)
        self._adopted = Advice()
        self._next_lead = self._advised_lead = 0
        self._start_estimators(0)

    def _start_estimators(self, first_slot: int) -> None:
        settings = self._settings
        self._tracker = Tracker(settings, self._weights, 1 + len(self._sensors.further))
        conversion = self.acquisition.slot.phases[settings.primary_phase].start_cycle
        self._beats = BeatEstimator(settings, conversion, first_slot)
        # What the beat estimator decided, for each of the coming slots: sample it, and pass a
        # beat on.
        self._decided: deque[tuple[bool, int | None]] = deque(
            [(True, None)] * beats.LOOKAHEAD_SLOTS
        )

    def hop(self, slots: int = rates.HOP_SLOTS) -> Output:
        """Runs the next hop, or only its first slots."""
        settings, output = self._settings, Output()
        first, duty = self._stamp * rates.HOP_SLOTS, self.acquisition.duty
        if settings.mode != Mode.CLASSIC or self._stamp % 2 == 0:
            self._bank = Bank(self._ratio(), self._stamp, own=self._own)
        if duty.resting:
            self._start_estimators(first + rates.HOP_SLOTS)
        self._adopted = self._tracker.advice
        self.acquisition.lead, self._next_lead = self._next_lead, self._advised_lead

        for slot in self._busy_slots(slots):
            self._slot(first + slot, output)
        if slots == rates.HOP_SLOTS:
            valid = self._optical_hr > 0
            self._finish(output)
            self.acquisition.end_hop(valid)
            if controller := self.acquisition.controller:
                output.led_pulses = controller.led_pulses(self._stamp)
            elif external := self._sensors.external:
                output.led_pulses = external.pulses[self._stamp]
        self._stamp += 1
        return output

    def _busy_slots(self, count: int) -> Iterable[int]:
        """Returns those of the hop's first slots in which anything happens."""
        settings = self._settings
        each_counts = settings.ecg or settings.voltage or settings.log or self._times_beats
        if each_counts or self.acquisition.duty.resting or count < rates.HOP_SLOTS:
            return range(count)
        return _sampled_or_joints(self._patterns[self._bank.ratio], self._stamp % 2)

    def _ratio(self) -> Ratio:
        settings, advice = self._settings, self._adopted
        if settings.mode != Mode.TRACKED or settings.cr < Ratio.AUTO:
            return settings.fixed_ratio()
        if advice.dense or self._free_running or settings.own_rate:
            return Ratio.CR1
        return Ratio.CR30 if advice.sparse else Ratio.CR10

    def _slot(self, slot: int, output: Output) -> None:
        acquisition, resting = self.acquisition, self.acquisition.duty.resting
        settings, beat_time = self._settings, None
        wanted = slot % rates.WINDOW_SLOTS in self._patterns[self._bank.ratio]
        if resting:
            last = (slot + 1) % light.PROBE_SLOTS == 0
            wanted = last and acquisition.duty.is_lit(slot, self._stamp)
        elif self._times_beats:
            wanted, beat_time = self._decided.popleft()
        sample: Sample | None = None
        stepped, logged = False, settings.log and slot % rates.LOG_SLOTS == 0
        if wanted and settings.source != Source.NONE:
            sample, stepped = self.acquisition.take(slot, self._bank)
            output.led_pulses += 1 + settings.red
            if settings.raw and (logged or not settings.log):
                for phase, reading in enumerate(self.acquisition.readings):
                    self._raw(output, phase, slot, reading.value)
        if sample or resting or slot % rates.HOP_SLOTS in _JOINTS:
            acquisition.steer(slot, self._bank, sample, self._adopted.brightness)
        if logged:
            x, y, z = (code % (1 << widths.ACCEL) for code in self.acquisition.acceleration)
            self._raw(output, Channel.AXES_XY, slot, y << widths.ACCEL | x)
            self._raw(output, Channel.AXIS_Z, slot, z)
        if self._times_beats and not resting:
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
        elif settings.source == Source.NONE or self.acquisition.duty.resting:
            waiting = self.acquisition.duty.waiting
            estimate = Estimate(0, Reason.RESTING if waiting else Reason.NO_CONTACT, 0)
        elif settings.mode == Mode.CLASSIC:
            output.spectrum = spectrum.classic(bank.ratio, bank.codes, bank.own)
            hr = peak.hr_bpm(peak.peak_bin(output.spectrum)) << widths.HR_FRACTION
            estimate = Estimate(hr, *self._prominence.decide(output.spectrum, bank))
        elif settings.mode == Mode.TRACKED:
            estimate = self._tracker.update(bank)
            self._advised_lead, output.window = self._tracker.lead, self._tracker.window
            self._spectrum = (
                self._spectrum if estimate.reason == Reason.STARTING else self._tracker.spectrum
            )
        else:
            estimate = self._beats.finish_hop()
        if settings.mode == Mode.TRACKED and settings.source != Source.NONE:
            output.spectrum = self._spectrum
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
