"""From the pins to full banks."""

from collections.abc import Sequence
from typing import TypeVar

from amaranth import Module, Mux, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.dbe.analog import AnalogPins, analog_signature
from sparsebeat.hdl.dbe.calibration import TRIM_UPDATE, Calibration
from sparsebeat.hdl.dbe.combiner import Combiner
from sparsebeat.hdl.dbe.converter import Converter
from sparsebeat.hdl.dbe.differencer import Differencer
from sparsebeat.hdl.dbe.dma import Dma
from sparsebeat.hdl.dbe.dmem import Dmem
from sparsebeat.hdl.dbe.external import ExternalFeed
from sparsebeat.hdl.dbe.feed import Feed
from sparsebeat.hdl.dbe.lighting import Lighting
from sparsebeat.hdl.dbe.lookahead import Lookahead
from sparsebeat.hdl.dbe.pattern import Pattern
from sparsebeat.hdl.dbe.photodiode import FurtherPhotodiode
from sparsebeat.hdl.dbe.selector import Selector
from sparsebeat.hdl.dbe.sequencer import TIMING, Sequencer
from sparsebeat.hdl.dbe.servo import TRIM, RangeServo
from sparsebeat.hdl.layouts import (
    ACCELERATION,
    ADVICE,
    CONVERSION,
    HEADER,
    PHOTODIODE,
    READING,
    SAMPLE,
    register_layout,
    strobed,
)
from sparsebeat.hdl.lib.technology import add_gated, read_port, write_port
from sparsebeat.hdl.sensors.controller import SensorController, parts_signature
from sparsebeat.spec import external, servo, widths
from sparsebeat.spec.codes import Mode, Source
from sparsebeat.spec.config import Config

Unit = TypeVar("Unit", bound=wiring.Component)

ADC = wiring.Signature(
    {
        "start": Out(1),
        "channel": Out(3),
        "done": In(1),
        "code": In(widths.CODE),
        "dc_code": In(widths.ADC),
    }
)

FILLED = wiring.Signature(
    {
        **write_port(widths.BANK_DEPTH, widths.BANK).members,
        "bank": Out(1),  # the one that is being written
        "readable": Out(range(widths.BANK_DEPTH + 1)),  # a classic window's words in the other
    }
)
"""Driven only with a system clock, where the host reads a copy of the banks."""


class Acquisition(wiring.Component):
    """Wires the pattern, a source of light, the servos and the DMA, each behind a clock gate."""

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, config: Config
    ) -> None:
        self._settings, self._time, self._config = settings, time, config
        self._dac_bits = config.dac_bits
        self.further = [
            FurtherPhotodiode(settings, time, config) for _ in range(config.photodiodes - 1)
        ]
        """Photodiodes 2 to 4. The datapath connects their pins, and their ADCs' codes."""
        super().__init__(
            {
                "clear": In(1),
                "timing": Out(TIMING),
                "analog": Out(analog_signature(self._dac_bits)),
                "adc": Out(ADC),
                "sensor": In(stream.Signature(config.sample_bits)),
                "host_sample": In(strobed(external.WORD_BITS)),
                "hungry": Out(1),
                "holding": Out(1),  # time must wait for the host
                "request": Out(register_layout("SENSOR_REQUEST")),
                "take": Out(1),
                "acceleration": In(ACCELERATION),
                "axes": Out(ACCELERATION),  # those in use: these, or a digital part's
                "advice": In(ADVICE),
                "lead": In(PHOTODIODE),
                "wanted": In(1),
                "trims": In(data.ArrayLayout(TRIM, servo.DAC_BITS)),
                "trim_update": Out(strobed(TRIM_UPDATE)),
                "calibrated": Out(1),
                "adc_free": Out(1),
                "converting_primary": Out(1),
                "electrical_request": In(strobed(3)),
                "conversion": Out(strobed(CONVERSION)),
                "reading": Out(strobed(READING)),
                "sample": Out(strobed(SAMPLE)),
                "stepped": Out(1),
                "valid": In(1),  # the latest result
                "economy": Out(register_layout("ECONOMY_STATE")),
                "falling_asleep": Out(1),
                "waking": Out(1),
                "handover": Out(1),
                "restarting": Out(1),
                "header": Out(HEADER),
                "bank": In(read_port(widths.BANK_DEPTH, widths.BANK)),
                "filled": Out(FILLED),
            }
            | (
                {"running": In(1), "parts": Out(parts_signature(config.light))}
                if config.light
                else {}
            )
        )

    def _add(
        self, m: Module, platform: object, name: str, unit: Unit, awake: Value | None = None
    ) -> Unit:
        add_gated(m, platform, name, unit, unit.awake if awake is None else awake, clear=self.clear)
        return unit

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, time, config = self._settings, self._time, self._config
        pattern = self._add(m, platform, "pattern", Pattern(settings, time, config))
        combiner = self._add(m, platform, "combiner", Combiner(settings, time, config))
        dma = self._add(m, platform, "dma", Dma(settings, time, config))
        m.submodules.dmem = dmem = Dmem()

        resting, currents = self.economy.resting, [settings.led_0]
        m.d.comb += combiner.dark_below[0].eq(settings.dark_level << -servo.DARK_DOUBLINGS[0])
        sample = combiner.sample
        if config.tracker:
            differencer = self._add(m, platform, "differencer", Differencer(settings, time))
            m.d.comb += [
                differencer.sample.valid.eq(self.sample.valid & (settings.mode == Mode.TRACKED)),
                differencer.sample.payload.eq(combiner.sample.payload),
                differencer.stepped.eq(self.stepped),
                differencer.resting.eq(resting),
                differencer.ratio.eq(pattern.ratio),
                dma.level.eq(combiner.sample.payload.primary.level),
            ]
            difference = differencer.difference
            if self.further:
                selector = self._add_further(m, platform, combiner, differencer)
                sample, difference = selector.sample, selector.difference
                m.d.comb += dma.changes.eq(selector.changes)
            lighting = self._add_lighting(m, pattern, combiner, sample, dma)
            currents = list(lighting.currents)[: 1 + config.oximetry]
            wiring.connect(m, difference, dma.difference)
        m.d.comb += [
            self.sample.valid.eq(sample.valid & ~resting),
            self.sample.payload.eq(sample.payload),
        ]
        m.d.comb += dma.acceleration.eq(self.acceleration)
        if config.external:
            self._add_external(m, platform, pattern, combiner, lighting)
        elif config.light:
            source = self._add_parts(m, SensorController(settings, time, config.light), lighting)
            m.d.comb += combiner.stale.eq(source.stale)
            with m.If(settings.source == Source.ADC):
                m.d.comb += dma.acceleration.eq(source.acceleration)
            self._add_feed(m, platform, source.reading, self.take)
        else:
            reading, moment = self._add_front_end(m, platform, currents, combiner.ambient_dac)
            self._add_feed(m, platform, reading, moment)

        m.d.comb += [
            self.axes.eq(dma.acceleration),
            pattern.advice.eq(self.advice),
            pattern.wanted.eq(self.wanted),
            self.take.eq(pattern.take),
            dma.ratio.eq(pattern.ratio),
            dmem.filling.eq(dma.filling),
            self.handover.eq(dma.handover),
            self.restarting.eq(dma.restarting | resting),
            self.header.eq(dma.header),
        ]
        outside = wiring.flipped
        wiring.connect(m, self.reading, combiner.reading)
        wiring.connect(m, self.sample, dma.sample)
        wiring.connect(m, dma.write, dmem.write)
        wiring.connect(m, outside(self.bank), dmem.read)

        if config.clock_hz:
            m.d.comb += [
                *(getattr(self.filled, n).eq(getattr(dma.write, n)) for n in ("address", "data")),
                self.filled.enable.eq(dma.write.enable & (settings.mode == Mode.CLASSIC)),
                self.filled.bank.eq(dma.filling),
                self.filled.readable.eq(Mux(dma.header.mode == Mode.CLASSIC, dma.header.count, 0)),
            ]
        return m

    def _add_feed(
        self, m: Module, platform: object, own: wiring.PureInterface, moment: Value
    ) -> None:
        """The stream port or the host can take the place of the build's own readings."""
        feed = self._add(m, platform, "feed", Feed(self._settings, self._time))
        from_adc = self._settings.source == Source.ADC
        wiring.connect(m, wiring.flipped(self.sensor), feed.sensor)
        m.d.comb += [
            feed.host.valid.eq(self.host_sample.valid),
            feed.host.payload.eq(self.host_sample.payload),
            feed.request.eq(moment & ~from_adc),
            self.hungry.eq(feed.hungry),
            self.holding.eq(feed.hungry),
            self.reading.valid.eq(own.valid | feed.reading.valid),
            self.reading.payload.eq(
                Mux(from_adc, own.payload.as_value(), feed.reading.payload.as_value())
            ),
        ]

    def _add_external(
        self, m: Module, platform: object, pattern: Pattern, combiner: Combiner, lighting: Lighting
    ) -> None:
        config, request = self._config, self.request
        feed = ExternalFeed(self._settings, self._time, config.photodiodes)
        self._add(m, platform, "feed", feed)
        lookahead = self._add(m, platform, "lookahead", Lookahead(self._time, config.pattern))
        wiring.connect(m, wiring.flipped(self.sensor), feed.sensor)
        wiring.connect(m, wiring.flipped(self.host_sample), feed.host)
        takers = [wiring.flipped(self.reading), *(each.reading for each in self.further)]
        for reading, taker in zip(feed.readings, takers, strict=True):
            wiring.connect(m, reading, taker)
        m.d.comb += [
            feed.request.eq(self.take),
            self.hungry.eq(feed.hungry),
            self.holding.eq(feed.holding),
            combiner.stale.eq(feed.stale),
            lookahead.ratio.eq(pattern.ratio),
            lookahead.resting.eq(lighting.duty.resting),
            lookahead.probes.eq(lighting.duty.probes),
            lookahead.powered.eq(lighting.duty.powered),
            request.led_current.eq(lighting.currents[0]),
            request.red_current.eq(lighting.currents[1]),
            request.idle_slots.eq(lookahead.idle_slots),
            request.sample_index.eq(feed.index),
            request.sensor_on.eq(lookahead.sensor_on),
        ]

    def _add_further(
        self, m: Module, platform: object, combiner: Combiner, differencer: Differencer
    ) -> Selector:
        """The further photodiodes share the controls of the first one's blocks."""
        selector = Selector(self._settings, self._time, self._config)
        self._add(m, platform, "selector", selector)
        wiring.connect(m, combiner.sample, selector.first_sample)
        wiring.connect(m, differencer.difference, selector.first_difference)
        m.d.comb += selector.lead.eq(self.lead)
        for index, photodiode in enumerate(self.further):
            m.submodules[f"photodiode{index + 2}"] = photodiode
            m.d.comb += [
                photodiode.clear.eq(self.clear),
                photodiode.dark_below.eq(combiner.dark_below),
                photodiode.stale.eq(combiner.stale),
                photodiode.stepped.eq(differencer.stepped),
                photodiode.resting.eq(differencer.resting),
                photodiode.ratio.eq(differencer.ratio),
                selector.further_samples[index].eq(photodiode.sample),
                selector.further_changes[index].eq(photodiode.change),
            ]
        return selector

    def _add_lighting(
        self,
        m: Module,
        pattern: Pattern,
        combiner: Combiner,
        sample: wiring.PureInterface,
        dma: Dma,
    ) -> Lighting:
        m.submodules.lighting = lighting = Lighting(self._settings, self._time, self._config)
        wiring.connect(m, sample, lighting.sample)
        m.d.comb += [
            lighting.clear.eq(self.clear),
            lighting.stale.eq(combiner.stale),
            lighting.wanted.eq(pattern.brightness),
            lighting.fired.eq(combiner.sample.valid),
            lighting.duty.valid.eq(self.valid),
            pattern.resting.eq(lighting.duty.resting),
            pattern.probe.eq(lighting.duty.probe),
            combiner.dark_below.eq(lighting.dark_below),
            dma.waiting.eq(lighting.duty.waiting),
            dma.brightness.eq(lighting.state.brightness),
            self.stepped.eq(lighting.stepped),
            self.economy.eq(lighting.state),
            self.economy.dead_axes.eq(self.advice.dead_axes),
            self.falling_asleep.eq(lighting.duty.falling_asleep),
            self.waking.eq(lighting.duty.waking),
        ]
        return lighting

    def _add_parts(
        self, m: Module, controller: SensorController, lighting: Lighting
    ) -> SensorController:
        m.submodules.sensors = controller
        wiring.connect(m, controller.parts, wiring.flipped(self.parts))
        m.d.comb += [
            controller.running.eq(self.running),
            controller.take.eq(self.take),
            controller.initial.eq(lighting.initial),
            controller.currents.eq(lighting.currents),
            controller.stepping.eq(lighting.stepping),
            controller.off.eq(lighting.off),
            controller.shut_down.eq(lighting.shut_down),
            lighting.fired.eq(controller.fired),
        ]
        for photodiode in self.further:
            wiring.connect(m, controller.second_reading, photodiode.reading)
        return controller

    def _add_front_end(
        self, m: Module, platform: object, currents: Sequence[Value], ambient_dac: Value
    ) -> tuple[wiring.PureInterface, Value]:
        """Returns the readings, and the cycle in which a phase is converted."""
        settings, time, config = self._settings, self._time, self._config
        sequencer = self._add(m, platform, "sequencer", Sequencer(settings))
        converter = self._add(m, platform, "converter", Converter())
        ranges = self._add(m, platform, "servo", RangeServo(settings, time, config))
        analog = self._add(
            m, platform, "analog", AnalogPins(settings, self._dac_bits), sequencer.leading
        )
        optical = sequencer.convert & (settings.source == Source.ADC)
        m.d.comb += [
            sequencer.take.eq(self.take),
            self.adc_free.eq(sequencer.adc_free),
            self.converting_primary.eq(
                sequencer.convert & (sequencer.phase == settings.primary_phase)
            ),
            converter.request.valid.eq(optical | self.electrical_request.valid),
            converter.request.payload.eq(
                Mux(optical, sequencer.phase, self.electrical_request.payload)
            ),
            self.adc.start.eq(converter.start),
            self.adc.channel.eq(converter.channel),
            converter.done.eq(self.adc.done),
            converter.code.eq(self.adc.code),
            converter.dc_code.eq(self.adc.dc_code),
            ranges.trims.eq(self.trims),
            ranges.phase.eq(sequencer.phase),
            analog.load.eq(sequencer.leading),
            analog.led_current.eq(Mux(sequencer.red, currents[-1], currents[0])),
            analog.offset.eq(ranges.offset),
            analog.offset_n.eq(ranges.offset_n),
            analog.gain.eq(ranges.gain),
            analog.ambient_dac.eq(ambient_dac),
        ]
        outside = wiring.flipped
        wiring.connect(m, sequencer.pins, outside(self.timing))
        wiring.connect(m, analog.pins, outside(self.analog))
        wiring.connect(m, converter.conversion, ranges.conversion, outside(self.conversion))
        for photodiode in self.further:
            wiring.connect(m, converter.conversion, photodiode.first_conversion)
            m.d.comb += [
                photodiode.phase.eq(sequencer.phase),
                photodiode.load.eq(sequencer.leading),
            ]
        if config.oximetry:
            calibration = self._add(m, platform, "calibration", Calibration(settings, time))
            wiring.connect(m, converter.conversion, calibration.conversion)
            wiring.connect(m, calibration.update, outside(self.trim_update))
            m.d.comb += [
                analog.test.eq(calibration.test),
                analog.test_offset.eq(calibration.offset),
                analog.test_offset_n.eq(calibration.offset_n),
                self.calibrated.eq(calibration.finished),
            ]
        return ranges.reading, sequencer.convert
