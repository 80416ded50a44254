"""What the tracker's network is shown of each window."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.activations import plane, word
from sparsebeat.hdl.firmware.common import Span
from sparsebeat.hdl.firmware.conditioning import Conditioner
from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import Operand, Word, flag, select
from sparsebeat.hdl.firmware.ports import AXES, SIDE_SPECTRUM, SPECTRUM, Channel
from sparsebeat.spec import tracking
from sparsebeat.spec.rates import BINS, SPAN_HOPS

_AMPLITUDE_SHIFT, _MOTION_AMPLITUDE_SHIFT = 4, 3
"""The usual values follow over 2**shift hops."""
_EIGHTH, _POWER_SHIFT = 3, 5


class Features:
    def __init__(self, p: Program, *, oximetry: bool, photodiodes: int = 1) -> None:
        self.p, self.conditioner = p, Conditioner(p, oximetry=oximetry, photodiodes=photodiodes)
        self._sample_counts = Span(p)
        self.sample_count = self._sample_counts.total
        self.hops, self.motion, self.boost, self._length = p.words(4)
        self.dead_axes, self.slow_change, self.skewed = p.words(3)
        """`skewed` is 0, or else positive."""

    @step
    def update(self) -> None:
        """`hops` counts up to a full window."""
        p, hop = self.p, self.conditioner
        hop.condition(self.hops)
        limit = select(self.boost, tracking.BOOST_UNTIL, tracking.BOOST_BELOW)
        p.set(self.boost, flag(limit > hop.strength))
        self._describe_hop()
        p.set(self.hops, (self.hops + 1).at_most(SPAN_HOPS))

    def analyse(self) -> None:
        """Describes the spectra of a full window."""
        p, axis = self.p, self.p.word()
        with p.when(ports.ACCEL):
            with p.when(p.add(axis, 1).equals(len(AXES))):
                p.clear(axis)
            p.set(ports.ANALYSE_SIDE, axis + Channel.X)
            p.sleep()
        # The axis is described while the MACs work on the pulse, which replaces the peak.
        axis_peak = p.let(ports.PEAK_POWER.log())
        channel: Operand = Channel.PULSE
        if mixer := self.conditioner.mixer:
            channel = p.let(Channel.PULSE)
            with p.when(mixer.solo_hops):
                p.set(channel, mixer.lead + Channel.PD1)
        p.set(ports.ANALYSE_PULSE, channel)
        with p.when(ports.ACCEL):
            self._describe_axis(axis_peak)
        p.sleep()
        self._describe_pulse()
        skew = self.conditioner.skews[0]
        if mixer:
            p.index(mixer.lead)
            skew = self.conditioner.skews.at()
        least = p.let(self.sample_count.scale(tracking.SKEWED))
        p.set(self.skewed, (abs(skew) - least).at_least(0))

    @step
    def _describe_hop(self) -> None:
        p, hop = self.p, self.conditioner
        last_amplitude, usual_amplitude, usual_motion_amplitude = p.words(3)
        self._sample_counts.add(ports.COUNT)
        p.set(word("sample_count"), self._sample_counts.close())
        p.set(self._length, self.sample_count.log() << 1)
        p.set(word("motion_amplitude"), motion_amplitude := p.let(hop.motion_amplitude.log()))
        amplitude = p.let(hop.magnitude.log())
        with p.when(self.hops.equals(0)):
            p.set(usual_amplitude, p.set(last_amplitude, amplitude) << _AMPLITUDE_SHIFT)
            p.set(usual_motion_amplitude, motion_amplitude << _MOTION_AMPLITUDE_SHIFT)
        # Neither a step of the LED nor a change of photodiode must look like a change of amplitude.
        with p.when(hop.step_up | hop.mixer.new_lead if hop.mixer else hop.step_up):
            p.add(usual_amplitude, (amplitude - last_amplitude) << _AMPLITUDE_SHIFT)
            p.set(last_amplitude, amplitude)
        with p.when(ports.ACCEL):
            unchanged_hops = p.word()
            with p.when(hop.movement):
                p.set(unchanged_hops, -1)
            p.set(unchanged_hops, (unchanged_hops + 1).at_most(tracking.DEAD_HOPS))
            dead = p.set(self.dead_axes, flag(unchanged_hops > tracking.DEAD_HOPS - 1))
            p.set(word("axes"), select(dead, 0, tracking.HAS_AXES))
        p.set(word("fast_change"), (amplitude - last_amplitude) << 1)
        p.set(word("cancelled"), (amplitude - hop.pulse_magnitude.log()) << 2)
        for name, now, usual, shift in (
            ("slow_change", amplitude, usual_amplitude, _AMPLITUDE_SHIFT),
            ("onset", motion_amplitude, usual_motion_amplitude, _MOTION_AMPLITUDE_SHIFT),
        ):
            change = p.let(now - (usual >> shift))
            doubled = change << 1
            p.set(
                word(name), p.set(self.slow_change, doubled) if name == "slow_change" else doubled
            )
            p.add(usual, change)
        p.set(last_amplitude, amplitude)

    @step
    def _describe_axis(self, peak: Word) -> None:
        p = self.p
        last_accel_spectrum, last_two_accel_spectra = p.table(BINS).at(), p.table(BINS).at()
        floor = p.let((self._length + tracking.ACCEL_SPECTRUM_FLOOR).at_least(0))
        cut = p.let((peak - floor - tracking.MASK_DEPTH).at_least(0))
        p.clear(self.motion)
        with p.repeat(BINS):
            fresh = p.let((SIDE_SPECTRUM.at().log() - floor).at_least(0))
            accel_spectrum = p.set(
                plane("accel_spectrum").at(), fresh.at_least(last_two_accel_spectra)
            )
            p.set(self.motion, accel_spectrum.at_least(self.motion))
            p.set(last_two_accel_spectra, fresh.at_least(last_accel_spectrum))
            p.set(plane("mask").at(), (p.set(last_accel_spectrum, fresh) - cut).at_least(0))
        p.set(word("motion"), self.motion)

    @step
    def _describe_pulse(self) -> None:
        p, memory = self.p, self.p.table(BINS).at()
        floor = p.let(ports.PEAK_POWER.log() - tracking.LEVEL_DEPTH)
        purity = floor - self._length + (tracking.LEVEL_DEPTH - tracking.PURE_TONE)
        p.set(word("purity"), purity << 1)
        peak = p.let((ports.PEAK_POWER >> _EIGHTH).at_least(tracking.LEAST_PEAK))
        gain = p.let(p.let(tracking.POWER_GAIN) // peak)
        with p.repeat(BINS):
            p.set(plane("level").at(), (SPECTRUM.at().log() - floor).at_least(0))
            power = (SPECTRUM.at() >> _EIGHTH).scale(gain) >> _POWER_SHIFT
            news = p.let(p.set(plane("power").at(), power) << 2)
            p.set(plane("memory").at(), p.set(memory, memory - (memory >> 2) + news).log())
