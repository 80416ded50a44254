"""What only the `full` profile has: beat timing and the ECG."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.dbe.dma import ACCELERATION
from sparsebeat.hdl.dbe.ecg_sampler import ECG_PINS, EcgSampler
from sparsebeat.hdl.feu.beats import BeatDetector
from sparsebeat.hdl.feu.microcoded import EVENTS
from sparsebeat.hdl.feu.qrs import QrsDetector
from sparsebeat.hdl.layouts import CONVERSION, ESTIMATE, SAMPLE, register_layout, strobed
from sparsebeat.hdl.lib.technology import add_gated


class Vitals(wiring.Component):
    """Joins the beat detector, the ECG sampler and the QRS detector, and merges all events."""

    def __init__(self, settings: wiring.PureInterface, time: wiring.PureInterface) -> None:
        self._settings, self._time = settings, time
        super().__init__(
            {
                "clear": In(1),
                "pins": Out(ECG_PINS),
                "adc_free": In(1),
                "request": Out(strobed(3)),
                "conversion": In(strobed(CONVERSION)),
                "raw": Out(strobed(register_layout("SAMPLE_FIFO"))),
                "sample": In(strobed(SAMPLE)),
                "stepped": In(1),
                "acceleration": In(ACCELERATION),
                "converting_primary": In(1),
                "wanted": Out(1),
                "estimate": Out(strobed(ESTIMATE)),
                "optical_hr": In(12),
                "tracker_events": In(EVENTS),
                "events": Out(strobed(32)),
                "silent": Out(1),
                "overrun": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beats = BeatDetector(self._settings, self._time)
        sampler, qrs = EcgSampler(self._settings, self._time), QrsDetector(self._time)
        for name, unit in (("beats", beats), ("ecg_sampler", sampler), ("qrs", qrs)):
            add_gated(m, platform, name, unit, unit.awake, clear=self.clear)

        outside = wiring.flipped
        wiring.connect(m, sampler.pins, outside(self.pins))
        wiring.connect(m, sampler.request, outside(self.request))
        wiring.connect(m, outside(self.conversion), sampler.conversion)
        wiring.connect(m, sampler.raw, outside(self.raw))
        wiring.connect(m, sampler.sample, qrs.sample)
        wiring.connect(m, outside(self.sample), beats.sample)
        wiring.connect(m, beats.pulse, qrs.pulse)
        wiring.connect(m, beats.estimate, outside(self.estimate))
        m.d.comb += [
            sampler.adc_free.eq(self.adc_free),
            beats.stepped.eq(self.stepped),
            beats.acceleration.eq(self.acceleration),
            beats.converting_primary.eq(self.converting_primary),
            qrs.optical_hr.eq(self.optical_hr),
            self.wanted.eq(beats.wanted),
            self.silent.eq(sampler.lost),
            self.overrun.eq(beats.overrun | qrs.overrun),
        ]

        free = 1
        for source in (beats.events, qrs.events, self.tracker_events):
            m.d.comb += source.ready.eq(free)
            with m.If(source.valid & source.ready):
                m.d.comb += [self.events.valid.eq(1), self.events.payload.eq(source.payload)]
            free = free & ~source.valid
        return m
