"""All that works in cycles of 32.768 kHz: acquisition, estimators and results."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from sparsebeat.hdl.dbe.acquisition import Acquisition
from sparsebeat.hdl.dbe.controller import Controller
from sparsebeat.hdl.dbe.ecg_sampler import EcgSampler
from sparsebeat.hdl.dbe.publisher import Publisher
from sparsebeat.hdl.dbe.timebase import Timebase
from sparsebeat.hdl.dbe.vitals import VitalsRegister
from sparsebeat.hdl.feu.feu import Feu
from sparsebeat.hdl.feu.qrs import QrsDetector
from sparsebeat.hdl.layouts import register_layout
from sparsebeat.hdl.lib.technology import add_gated
from sparsebeat.hdl.ports import expose
from sparsebeat.spec import widths
from sparsebeat.spec.codes import Channel, Event, Mode, Reason
from sparsebeat.spec.config import Config
from sparsebeat.spec.photodiodes import PIN_SUFFIXES
from sparsebeat.spec.rates import LOG_CYCLE, LOG_SLOTS


class Changes(NamedTuple):
    """What is written to the memories that a host can read."""

    samples: wiring.PureInterface
    spectrum: wiring.PureInterface


class Datapath:
    """Creates the blocks and wires them. `pins` has the members of `timed_ports`, and `host` those
    of `LINK`. `image` is the `ImageMemory` of a loadable build.

    It is no module of its own: with a system clock, the core puts it behind one clock gate.
    """

    def __init__(
        self, config: Config, settings: wiring.PureInterface, pins: Any, host: Any, image: Any
    ) -> None:
        self._config, self._settings, self._pins, self._host = config, settings, pins, host
        self._timebase = Timebase()
        self._time, self._clear = self._timebase.time, self._timebase.clear
        self._acquisition = Acquisition(settings, self._time, config)
        self._feu = Feu(settings, self._time, config, image)
        self._controller, self._publisher = Controller(), Publisher()
        self.changes = Changes(self._acquisition.filled, self._feu.written)
        self._silent: list[Value] = []
        self._overrun: list[Value] = []
        """The causes of these two flags."""

    def add_to(self, m: Module, platform: object) -> None:
        config, host = self._config, self._host
        m.submodules.timebase = self._timebase
        m.submodules.acquisition = self._acquisition
        m.submodules.feu = self._feu
        self._join_acquisition(m)
        self._join_estimators(m, platform)
        self._join_results(m, platform)
        if config.light:
            self._join_parts(m)
        else:
            self._join_time(m)
            (self._join_external if config.external else self._join_front_end)(m)
        if config.sensor:
            self._thin_samples_for_log(m)
        if config.self_start:
            self._join_result_pins(m)
        if config.reads_beats:
            self._add_vitals(m, platform)
        if config.beats:
            self._join_beat_detector(m)
        if config.ecg:
            self._add_ecg(m, platform)
        m.d.comb += host.raised.silent.eq(Cat(self._silent).any())
        m.d.comb += host.raised.overrun.eq(Cat(self._overrun).any())

    def _join_acquisition(self, m: Module) -> None:
        acquisition, host, pins, time = self._acquisition, self._host, self._pins, self._time
        wiring.connect(m, host.feed, acquisition.host_sample)
        wiring.connect(m, acquisition.trim_update, host.trim_update)
        reading = acquisition.reading
        raw = Signal(register_layout("SAMPLE_FIFO"))
        m.d.comb += [
            pins.sample_ready.eq(acquisition.sensor.ready),
            acquisition.sensor.valid.eq(pins.sample_valid),
            acquisition.sensor.payload.eq(pins.sample_data),
            self._timebase.hold.eq(acquisition.holding),
            self._timebase.changed.eq(host.changed),
            acquisition.clear.eq(self._clear),
            acquisition.acceleration.eq(host.acceleration),
            acquisition.advice.eq(self._feu.advice),
            acquisition.lead.eq(self._feu.lead),
            acquisition.valid.eq(self._publisher.result.valid),
            acquisition.trims.eq(host.trims),
            raw.eq(Cat(reading.payload.value, reading.payload.phase, 0, time.slot)),
            host.samples.valid.eq(self._settings.raw & reading.valid & ~reading.payload.missing),
            host.samples.payload.eq(raw),
            host.starting.eq(host.load & ~pins.active),
            host.economy.eq(acquisition.economy),
            host.status.slot.eq(time.slot),
            host.status.active.eq(time.active),
            host.status.hungry.eq(acquisition.hungry),
            host.raised.asleep.eq(acquisition.falling_asleep),
            host.raised.awake.eq(acquisition.waking),
            host.raised.calibrated.eq(acquisition.calibrated),
        ]
        self._silent.append(reading.valid & reading.payload.missing)

    def _join_estimators(self, m: Module, platform: object) -> None:
        acquisition, controller, feu, host = (
            self._acquisition,
            self._controller,
            self._feu,
            self._host,
        )
        awake = controller.busy | controller.bank_full
        add_gated(m, platform, "controller", controller, awake, clear=self._clear)
        wiring.connect(m, feu.bank, acquisition.bank)
        m.d.comb += [
            controller.program.eq(host.program),
            controller.bank_full.eq(acquisition.handover),
            controller.classic.eq(acquisition.header.mode == Mode.CLASSIC),
            controller.waiting.eq(feu.waiting),
            feu.clear.eq(self._clear),
            feu.controller_busy.eq(controller.busy),
            feu.abort.eq(acquisition.handover & controller.busy),
            feu.handover.eq(acquisition.handover),
            feu.restarting.eq(acquisition.restarting),
            feu.header.eq(acquisition.header),
            feu.start.eq(controller.start),
            feu.read_spectrum.eq(host.read_spectrum),
            feu.read_samples.eq(host.read_samples),
            feu.host_address.eq(host.memory_address),
            feu.events.ready.eq(1),
            # Not `controller.busy`: an endless program would then lock the host out.
            host.memories_busy.eq(feu.waiting | acquisition.handover),
            host.memory_data.eq(feu.host_data),
            host.events.valid.eq(feu.events.valid),
            host.events.payload.eq(feu.events.payload),
            host.status.busy.eq(controller.busy),
        ]
        self._overrun.append(feu.abort)

    def _join_results(self, m: Module, platform: object) -> None:
        publisher, host, pins = self._publisher, self._host, self._pins
        # Sensors can fail, and be stopped, before time has started.
        stopping = pins.active & ~host.run if self._config.light else self._clear
        add_gated(m, platform, "publisher", publisher, publisher.awake, clear=stopping)
        m.d.comb += [
            publisher.handover.eq(self._acquisition.handover),
            publisher.header.eq(self._acquisition.header),
            publisher.fault.eq(host.raised.silent | host.raised.overrun),
            publisher.estimate.eq(self._feu.estimate),
            publisher.fresh.eq(self._feu.fresh),
            publisher.publish.eq(self._controller.publish),
            publisher.busy.eq(self._controller.busy),
            pins.hr_done.eq(publisher.done),
            host.result.eq(publisher.result),
            host.results.valid.eq(publisher.done),
            host.results.payload.eq(publisher.result),
            host.status.busy_cycles.eq(publisher.busy_cycles),
            host.raised.done.eq(publisher.done),
        ]

    def _join_time(self, m: Module) -> None:
        """In a build that has no parts to set up first."""
        pins = self._pins
        m.d.comb += [
            self._timebase.run.eq(self._host.run),
            self._host.load.eq(self._timebase.load),
            pins.active.eq(self._time.active),
        ]
        if self._config.tracker:
            taken = Signal()
            m.d.sync += taken.eq(self._acquisition.take & self._settings.accel)
            m.d.sync += pins.acc_request.eq(taken)

    def _join_external(self, m: Module) -> None:
        acquisition, host = self._acquisition, self._host
        for name, _ in acquisition.request.shape():
            m.d.comb += getattr(self._pins, name).eq(acquisition.request[name])
        m.d.comb += [host.request.eq(acquisition.request), host.raised.request.eq(acquisition.take)]

    def _join_front_end(self, m: Module) -> None:
        acquisition, config, pins = self._acquisition, self._config, self._pins
        expose(m, pins, acquisition.timing)
        expose(m, pins, acquisition.analog)
        m.d.comb += [
            pins.adc_start.eq(acquisition.adc.start),
            acquisition.adc.done.eq(pins.adc_done),
            acquisition.adc.code.eq(pins.adc_data << widths.CODE - len(pins.adc_data)),
        ]
        if config.oximetry or config.ecg:
            m.d.comb += pins.adc_channel.eq(acquisition.adc.channel)
        if config.oximetry:
            m.d.comb += acquisition.adc.dc_code.eq(pins.dc_data)
        for photodiode, suffix in zip(acquisition.further, PIN_SUFFIXES, strict=False):
            expose(m, pins, photodiode.pins, suffix=suffix)
            code = getattr(pins, f"adc_data{suffix}")
            m.d.comb += [
                photodiode.code.eq(code << widths.CODE - len(code)),
                photodiode.dc_code.eq(getattr(pins, f"dc_data{suffix}", 0)),
            ]

    def _join_parts(self, m: Module) -> None:
        """The parts start at once, with the host's settings. Time starts when they are set up."""
        parts, host, pins = self._acquisition.parts, self._host, self._pins
        expose(m, pins, parts)
        warmth = Signal(range(self._config.warm_up_cycles))
        warm = warmth == self._config.warm_up_cycles - 1
        m.d.sync += [
            pins.active.eq(host.run),
            warmth.eq(Mux(pins.active & host.run, warmth + ~warm, 0)),
        ]
        m.d.comb += [
            self._acquisition.running.eq(pins.active),
            self._timebase.run.eq(host.run & warm),
            host.load.eq(self._timebase.load | host.run & ~pins.active),
            host.status.trouble.eq(parts.trouble),
            host.status.no_axes.eq(parts.no_axes),
        ]
        self._silent.append(parts.fault)

    def _thin_samples_for_log(self, m: Module) -> None:
        """Keeps every fourth slot, and adds two words of acceleration to each."""
        settings, time, samples = self._settings, self._time, self._host.samples
        x, y, z = self._acquisition.axes
        word = register_layout("SAMPLE_FIFO")(Value.cast(samples.payload))
        with m.If(settings.log & (time.slot % LOG_SLOTS).any()):
            m.d.comb += samples.valid.eq(0)
        with m.Elif(settings.log & time.cycle.matches(LOG_CYCLE, LOG_CYCLE + 1)):
            m.d.comb += [
                samples.valid.eq(settings.raw),
                word.channel.eq(Channel.AXES_XY | time.cycle[0]),
                word.value.eq(Mux(time.cycle[0], z.as_unsigned(), Cat(x, y))),
            ]

    def _join_result_pins(self, m: Module) -> None:
        events, pins = self._feu.events, self._pins
        m.d.comb += pins.result.eq(self._publisher.result)
        event = register_layout("EVENT_FIFO")(Value.cast(events.payload))
        spo2 = Signal.like(pins.spo2, name="latest_spo2")
        with m.If(events.valid & (event.kind == Event.SPO2)):
            m.d.sync += spo2.eq(event.payload)
        with m.If(self._acquisition.handover | self._clear):
            m.d.sync += spo2.eq(0)
        m.d.comb += pins.spo2.eq(Mux(self._publisher.result.reason == Reason.FAULT, 0, spo2))

    def _add_vitals(self, m: Module, platform: object) -> None:
        vitals = VitalsRegister()
        add_gated(m, platform, "vitals", vitals, vitals.awake, clear=self._clear)
        wiring.connect(m, self._feu.vitals, vitals.offered)
        m.d.comb += [
            vitals.done.eq(self._publisher.done),
            vitals.faulty.eq(self._publisher.result.reason == Reason.FAULT),
            self._host.vitals.eq(vitals.word),
            self._host.raised.irregular.eq(vitals.turned_irregular),
        ]
        if self._config.self_start:
            m.d.comb += self._pins.vitals.eq(vitals.word)

    def _join_beat_detector(self, m: Module) -> None:
        acquisition, beats = self._acquisition, self._feu.beats
        wiring.connect(m, acquisition.sample, beats.sample)
        m.d.comb += [
            acquisition.wanted.eq(beats.wanted),
            beats.converting_primary.eq(acquisition.converting_primary),
            beats.resting.eq(acquisition.economy.resting),
            beats.stepped.eq(acquisition.stepped),
            beats.acceleration.eq(self._host.acceleration),
        ]
        self._overrun.append(beats.overrun)

    def _add_ecg(self, m: Module, platform: object) -> None:
        acquisition, host, result = self._acquisition, self._host, self._publisher.result
        sampler, qrs = EcgSampler(self._settings, self._time), QrsDetector(self._time)
        for name, unit in (("ecg_sampler", sampler), ("qrs", qrs)):
            add_gated(m, platform, name, unit, unit.awake, clear=self._clear)
        expose(m, self._pins, sampler.pins)
        wiring.connect(m, acquisition.conversion, sampler.conversion)
        wiring.connect(m, sampler.request, acquisition.electrical_request)
        wiring.connect(m, sampler.sample, qrs.sample)
        if self._config.beats:
            wiring.connect(m, self._feu.beats.beat, qrs.optical_beat)
        m.d.comb += [
            sampler.adc_free.eq(acquisition.adc_free),
            qrs.clear.eq(self._clear),
            qrs.optical_hr.eq(Mux(result.valid, result.hr, 0)),
            qrs.events.ready.eq(~self._feu.events.valid),
        ]
        with m.If(qrs.events.valid & qrs.events.ready):
            m.d.comb += [host.events.valid.eq(1), host.events.payload.eq(qrs.events.payload)]
        with m.If(sampler.raw.valid):
            m.d.comb += [
                host.samples.valid.eq(self._settings.raw),
                host.samples.payload.eq(sampler.raw.payload),
            ]
        self._silent.append(sampler.lost)
        self._overrun.append(qrs.overrun)
