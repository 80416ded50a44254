"""The path of a further photodiode, from its readings to sample differences."""

from amaranth import Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.dbe.analog import AnalogPins, analog_signature
from sparsebeat.hdl.dbe.combiner import Combiner
from sparsebeat.hdl.dbe.differencer import Differencer
from sparsebeat.hdl.dbe.servo import RangeServo
from sparsebeat.hdl.layouts import CONVERSION, DARKNESS, READING, SAMPLE, strobed
from sparsebeat.hdl.lib.technology import add_gated
from sparsebeat.spec import widths
from sparsebeat.spec.codes import Mode
from sparsebeat.spec.config import Config


class FurtherPhotodiode(wiring.Component):
    """The same blocks as the first photodiode has, on that one's timing.

    It has its own offset, gain and ambient cancellation. It has no DAC trims, and its red light is
    not used. With a digital sensor it takes `reading`, and otherwise its ADCs' codes, which
    must come in the cycle of the first photodiode's conversion.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, config: Config
    ) -> None:
        self._settings, self._time, self._config = settings, time, config
        super().__init__(
            {
                "clear": In(1),
                "reading": In(strobed(READING)),
                "first_conversion": In(strobed(CONVERSION)),
                "code": In(widths.CODE),
                "dc_code": In(widths.ADC),
                "phase": In(2),
                "load": In(1),
                "pins": Out(analog_signature(config.dac_bits)),
                "dark_below": In(data.ArrayLayout(DARKNESS, 2)),
                "stale": In(1),
                "stepped": In(1),
                "resting": In(1),
                "ratio": In(2),
                "sample": Out(SAMPLE),  # at the commit of a sampled slot
                "change": Out(widths.BANK),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, settings, time, config = Module(), self._settings, self._time, self._config
        combiner = Combiner(settings, time, config, reads_red=False)
        differencer = Differencer(settings, time)
        # A gated block's name is also that of its clock, which must differ from the parent's.
        add_gated(m, platform, "pd_combiner", combiner, combiner.awake, clear=self.clear)
        add_gated(m, platform, "pd_differencer", differencer, differencer.awake, clear=self.clear)
        tracked = settings.mode == Mode.TRACKED
        m.d.comb += [
            combiner.dark_below.eq(self.dark_below),
            combiner.stale.eq(self.stale),
            differencer.sample.valid.eq(combiner.sample.valid & ~self.resting & tracked),
            differencer.sample.payload.eq(combiner.sample.payload),
            differencer.stepped.eq(self.stepped),
            differencer.resting.eq(self.resting),
            differencer.ratio.eq(self.ratio),
            self.sample.eq(combiner.sample.payload),
            self.change.eq(differencer.difference.payload.primary),
        ]
        if config.sensor:
            wiring.connect(m, wiring.flipped(self.reading), combiner.reading)
            return m

        ranges, analog = RangeServo(settings, time, config), AnalogPins(settings, config.dac_bits)
        add_gated(m, platform, "pd_servo", ranges, ranges.awake, clear=self.clear)
        add_gated(m, platform, "pd_analog", analog, self.load, clear=self.clear)
        conversion = ranges.conversion.payload
        m.d.comb += ranges.conversion.valid.eq(self.first_conversion.valid)
        m.d.comb += conversion.eq(self.first_conversion.payload)
        with m.If(~self.first_conversion.payload.missing):
            m.d.comb += [conversion.code.eq(self.code), conversion.dc_code.eq(self.dc_code)]
        wiring.connect(m, ranges.reading, combiner.reading)
        wiring.connect(m, analog.pins, wiring.flipped(self.pins))
        m.d.comb += [
            ranges.phase.eq(self.phase),
            analog.load.eq(self.load),
            analog.offset.eq(ranges.offset),
            analog.offset_n.eq(ranges.offset_n),
            analog.gain.eq(ranges.gain),
            analog.ambient_dac.eq(combiner.ambient_dac),
        ]
        return m
