"""Turns a bank into one hop of the signals that the tracker analyses."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.canceller import Canceller
from sparsebeat.hdl.firmware.lane import Lane, leaked
from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import Table, Word
from sparsebeat.hdl.firmware.mixer import Measures, Mixer
from sparsebeat.hdl.firmware.ports import AXES, Channel, Row
from sparsebeat.spec import tracking, widths
from sparsebeat.spec.tracking import CANCEL_DELAYS

LINEAR = (Channel.LINEAR_PRIMARY, Channel.LINEAR_RED)
_SAMPLE_FRACTION = 4
"""A row of the bank reads in sixteenths."""
_LINEAR_SHIFT = 2


class Conditioner:
    """Turns a bank into this hop's part of the window memory."""

    def __init__(self, p: Program, *, oximetry: bool, photodiodes: int = 1) -> None:
        self.p, self._oximetry = p, oximetry
        self._cancellers = [Canceller(p) for _ in range(photodiodes)]
        self.motion_amplitude = self._cancellers[0].motion_amplitude
        self._lane = Lane(p)
        self.pulse_magnitude, self.roughness = self._lane.mean, self._lane.roughness
        self.magnitude, self.brightness, self.step_up, self.movement = p.words(4)
        self.skews = p.table(photodiodes)
        measures = Measures(self.magnitude, self.pulse_magnitude, self.roughness)
        self.mixer = Mixer(p, photodiodes, measures) if photodiodes > 1 else None
        self.strength = self.mixer.strength if self.mixer else self.pulse_magnitude

    @step
    def condition(self, hops: Word) -> None:
        p, lane, mixer = self.p, self._lane, self.mixer
        lights = [p.local_table(widths.ROW) for _ in self._cancellers]
        axes: list[Table] = []
        self._follow_brightness(hops)
        for number, (light, canceller) in enumerate(zip(lights, self._cancellers, strict=True)):
            lane.high_pass(Row(Row.PD1 + number) if mixer else Row.PULSE, light, self.skews[number])
            if mixer:
                mixer.note_presence(number, lane.total)
            p.call(lane.magnitude)
            p.set(self.magnitude, self.pulse_magnitude)
            if self._oximetry and number == 0:
                with p.when(ports.RED):
                    self._keep_linear(light)
            with p.when(ports.ACCEL):
                if number == 0:  # each axis's samples follow the last ones of the hop before
                    axes = [p.local_table(CANCEL_DELAYS + widths.ROW) for _ in AXES]
                    self._remove_gravity(axes, p.set(self.movement, 0), hops)
                canceller.cancel(
                    light, self.magnitude, axes, self.movement, lane.total, self.step_up
                )
                p.call(lane.magnitude)
            pulse = lane.scaled(light.at(), 0, tracking.CLIP)
            if mixer:
                mixer.keep(number, light, pulse)
            else:
                with p.repeat(ports.COUNT, most=widths.ROW):
                    p.set(ports.channel(Channel.PULSE).at(), pulse)
        if mixer:
            mixer.mix(lights)

    @step
    def _follow_brightness(self, hops: Word) -> None:
        """A bank tells the brightness of the hop after it."""
        p, told = self.p, self.p.word()
        with p.when(hops.equals(0)):
            p.set(self.brightness, p.set(told, ports.BRIGHTNESS))
        most = tracking.LARGEST_STEP
        p.set(self.step_up, (told - self.brightness).within(-most, most))
        p.set(self.brightness, told)
        p.set(told, ports.BRIGHTNESS)

    def _keep_linear(self, light: Table) -> None:
        p, red = self.p, self.p.word()
        with p.repeat(ports.COUNT, most=widths.ROW):
            p.set(red, leaked(Row.RED, red))
            for sample, channel in ((red, LINEAR[1]), (light.at(), LINEAR[0])):
                scaled = self._lane.scaled(sample, _LINEAR_SHIFT, tracking.LINEAR_LIMIT)
                p.set(ports.channel(channel).at(), scaled)

    @step
    def _remove_gravity(self, axes: list[Table], movement: Word, hops: Word) -> None:
        """Adds the samples' magnitudes to `movement`."""
        p, baselines = self.p, self.p.words(len(AXES))
        with p.when(hops.equals(0)):
            for axis, baseline in zip(AXES, baselines, strict=True):
                p.set(baseline, ports.row(axis)[0])
        with p.repeat(ports.COUNT, most=widths.ROW):
            for axis, baseline, samples in zip(AXES, baselines, axes, strict=True):
                distance = p.let(ports.row(axis).at() - baseline)
                p.add(baseline, distance >> 1)
                sample = p.set(samples.at(CANCEL_DELAYS), distance >> _SAMPLE_FRACTION)
                p.set(ports.channel(AXES[axis]).at(), sample)
                p.add(movement, abs(sample))
