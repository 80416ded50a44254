"""The feature extraction unit: what the controller runs."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.feu.beats import BeatDetector
from sparsebeat.hdl.feu.divider import Divider
from sparsebeat.hdl.feu.engine import Engine
from sparsebeat.hdl.feu.mac import MacArray
from sparsebeat.hdl.feu.microcoded import EVENTS, curve_ports, forward_events
from sparsebeat.hdl.feu.peak import PeakSearch
from sparsebeat.hdl.feu.progress import Progress
from sparsebeat.hdl.feu.spectrum import Spectrum
from sparsebeat.hdl.feu.tracker import Tracker
from sparsebeat.hdl.firmware import images, ports
from sparsebeat.hdl.layouts import ADVICE, ESTIMATE, HEADER, times_beats
from sparsebeat.hdl.lib.technology import Ram, add_gated, ram_ports, read_port, write_port
from sparsebeat.spec import widths
from sparsebeat.spec.beats import GROUP_SLOTS
from sparsebeat.spec.codes import Mode
from sparsebeat.spec.config import Config
from sparsebeat.spec.program import Unit
from sparsebeat.spec.rates import BINS

WRITTEN = wiring.Signature({**write_port(BINS, widths.POWER).members, "kept": Out(1)})
"""Driven only with a system clock, where the host reads a copy of the spectrum.

`kept` is high from the first whole spectrum until a stop.
"""


class Feu(wiring.Component):
    """Divider, MACs, spectrum, spectrum memory, peak search and engine, and who gets to use them.

    `abort` stops whatever runs. The host may read the memories only while no unit is working.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, config: Config
    ) -> None:
        self._settings, self._time, self._config = settings, time, config
        if config.tracker:
            self._engine = Engine(images.optical(oximetry=config.oximetry, beats=config.beats))
        if config.beats:
            self.beats = BeatDetector(settings, time, self._engine)
        super().__init__(
            {
                "clear": In(1),
                "abort": In(1),
                "handover": In(1),
                "restarting": In(1),
                "header": In(HEADER),
                "start": In(len(Unit)),
                "waiting": Out(1),
                "bank": Out(read_port(widths.BANK_DEPTH, widths.BANK)),
                "controller_busy": In(1),
                "estimate": Out(ESTIMATE),
                "fresh": Out(1),
                "advice": Out(ADVICE),
                "events": Out(EVENTS),
                "read_spectrum": In(1),
                "read_samples": In(1),
                "host_address": In(range(widths.BANK_DEPTH)),
                "host_data": Out(widths.POWER),
                "written": Out(WRITTEN),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        header = self.header
        halt = Signal()
        lent = Signal()  # the engine and the divider, to the beat detector
        m.d.comb += halt.eq(self.clear | self.abort)
        divider = Divider(len(self._engine.result) if self._config.tracker else len(header.total))
        macs, peak, progress = MacArray(self._config.macs), PeakSearch(), Progress()
        spectrum = Spectrum(self._config.macs, self._config.pattern)
        aside = Signal()
        add_gated(m, platform, "macs", macs, macs.awake)
        add_gated(m, platform, "progress", progress, progress.awake, clear=self.clear)
        add_gated(
            m, platform, "divider", divider, divider.awake, clear=self.clear | self.abort & ~lent
        )
        add_gated(m, platform, "spectrum", spectrum, spectrum.start | spectrum.busy, clear=halt)
        add_gated(m, platform, "peak_search", peak, peak.bins.valid)
        powers = self._add_powers(m, platform)
        wiring.connect(m, spectrum.bins, peak.bins)
        wiring.connect(m, spectrum.macs, macs.port)
        wiring.connect(m, spectrum.multiplier, macs.spare)

        m.d.comb += [
            progress.handover.eq(self.handover),
            progress.header.eq(header),
            progress.asked.eq(self.start),
            progress.peak_bpm.eq(peak.hr_bpm),
            progress.spectrum_written.eq(
                spectrum.bins.valid & spectrum.bins.payload.bin.all() & ~aside
            ),
            self.estimate.eq(progress.estimate),
            self.fresh.eq(progress.fresh),
            self.waiting.eq(divider.port.busy & ~lent | spectrum.busy | progress.expecting),
            # The mean stays in the divider until the next bank.
            divider.port.start.eq(progress.start[Unit.MEAN]),
            divider.port.dividend.eq(header.total),
            divider.port.divisor.eq(header.count),
            spectrum.start.eq(progress.start[Unit.SPECTRUM]),
            spectrum.window.ratios.eq(Cat(progress.earlier_ratios, header.ratio)),
            spectrum.sample.eq(self.bank.data - divider.port.quotient[: widths.BANK]),
            powers.write.enable.eq(spectrum.bins.valid),
            powers.write.address.eq(Cat(spectrum.bins.payload.bin, aside)),
            powers.write.data.eq(spectrum.bins.payload.power),
            powers.read.enable.eq(self.read_spectrum),
            powers.read.address.eq(self.host_address % BINS),
            self.bank.enable.eq(spectrum.reading | self.read_samples),
            self.bank.address.eq(Mux(self.read_samples, self.host_address, spectrum.address)),
        ]

        # Words that were never written read as 0, so that no unknown value reaches a pin.
        classic = header.mode == Mode.CLASSIC
        shows_power = Signal()
        shows_sample = Signal()
        m.d.sync += [
            shows_power.eq(self.read_spectrum & progress.has_spectrum),
            shows_sample.eq(
                self.read_samples & classic & (self.host_address < header.count) & ~self.handover
            ),
        ]
        m.d.comb += self.host_data.eq(
            Mux(shows_power, powers.read.data, Mux(shows_sample, self.bank.data, 0))
        )

        if self._config.clock_hz:
            m.d.comb += [
                self.written.enable.eq(spectrum.bins.valid & ~aside),
                self.written.address.eq(spectrum.bins.payload.bin),
                self.written.data.eq(spectrum.bins.payload.power),
                self.written.kept.eq(progress.has_spectrum),
            ]
        if not self._config.tracker:
            return m

        engine = self._engine
        tracker = Tracker(self._settings, self._config, engine)
        # A window with a hop missing would give a wrong rate, so the tracker starts afresh.
        broken = self.handover & (self.restarting | ~progress.fresh)
        add_gated(m, platform, "tracker", tracker, tracker.awake, clear=tracker.clear)
        self._add_engine(m, platform, tracker, lent, spectrum.busy)
        m.d.comb += [
            tracker.clear.eq(halt | broken),
            engine.divider.busy.eq(divider.port.busy),
            engine.divider.quotient.eq(divider.port.quotient),
            progress.from_estimator.valid.eq(
                engine.stores_to(ports.RESULT) & (~lent | times_beats(header.mode))
            ),
            progress.from_estimator.payload.eq(engine.result),
            tracker.start.eq(progress.start[Unit.ESTIMATOR] & (header.mode == Mode.TRACKED)),
            tracker.header.eq(header),
            tracker.macs.total.eq(macs.port.total),
            tracker.bank.data.eq(self.bank.data),
            tracker.spectrum.data.eq(powers.read.data),
            tracker.peak_power.eq(peak.peak.power),
            tracker.window.enable.eq(spectrum.reading & tracker.busy),
            tracker.window.address.eq(spectrum.address),
            spectrum.window.tracked.eq(~classic),
            spectrum.window.oldest.eq(header.stamp + 1),
            self.advice.eq(tracker.advice),
        ]
        with m.If(tracker.busy | lent):
            m.d.comb += [
                divider.port.start.eq(engine.divider.start),
                divider.port.dividend.eq(engine.divider.dividend),
                divider.port.divisor.eq(engine.divider.divisor),
            ]
        with m.If(tracker.busy):
            m.d.comb += [
                spectrum.start.eq(tracker.analyse.valid),
                spectrum.narrow.eq(tracker.analyse.payload.narrow),
                spectrum.bin.eq(tracker.analyse.payload.bin),
                aside.eq(tracker.aside),
                spectrum.sample.eq(tracker.window.data.as_signed()),
                powers.read.enable.eq(tracker.spectrum.enable),
                powers.read.address.eq(tracker.spectrum.address),
                self.bank.enable.eq(tracker.bank.enable),
                self.bank.address.eq(tracker.bank.address),
            ]
        factors = engine.multiplier
        if len(factors.a) > len(macs.spare.a):
            m.d.comb += factors.product.eq(factors.a * factors.b)
        else:
            m.d.comb += factors.product.eq(macs.spare.product)
            with m.If(~spectrum.draining):
                m.d.comb += [macs.spare.a.eq(factors.a), macs.spare.b.eq(factors.b)]
        with m.If(tracker.inferring):
            m.d.comb += [
                getattr(macs.port, name).eq(getattr(tracker.macs, name))
                for name in ("accumulate", "sample", "factors", "unit")
            ]
        m.d.comb += macs.port.clear.eq(spectrum.macs.clear | tracker.macs.clear)
        return m

    def _add_powers(self, m: Module, platform: object) -> Any:
        """The tracker's other spectra go to a second half, which the host does not see."""
        if self._config.clock_hz and not self._config.tracker:  # only the host's copy is read
            return ram_ports(BINS, widths.POWER).create()
        powers = Ram(depth=BINS * (1 + self._config.tracker), width=widths.POWER)
        add_gated(m, platform, "powers", powers, powers.write.enable | powers.read.enable)
        return powers

    def _add_engine(
        self, m: Module, platform: object, tracker: Tracker, lent: Signal, analysing: Value
    ) -> None:
        """The tracker and the beat detector never run together, so they take turns on one engine.

        After another mode, the beat detector waits for the last estimate of that.
        """
        engine, settings, time, header = self._engine, self._settings, self._time, self.header
        readable, stamp, pushing = tracker.readable(m), header.stamp, Const(0)
        wake, reset = tracker.busy & ~analysing & ~tracker.inferring, tracker.clear
        if self._config.beats:
            beats = self.beats
            add_gated(m, platform, "beats", beats, beats.awake, clear=self.clear)
            wanted = times_beats(settings.mode)
            finishing = self.controller_busy & ~times_beats(header.mode)
            lending = ~lent & wanted & ~finishing & time.begin & (time.slot % GROUP_SLOTS == 0)
            returning = lent & (self.clear | self.handover & ~wanted)
            m.d.sync += lent.eq((lent | lending) & ~returning & ~self.clear)
            m.d.comb += [
                beats.clear.eq(self.clear),
                beats.has_engine.eq(lent),
                engine.program.eq(lent),
            ]
            for port, value in beats.readable().items():
                readable[port] = Mux(lent, value, readable[port]) if port in readable else value
            stamp, pushing = Mux(lent, beats.slot.stamp, stamp), beats.pushing
            wake, reset = Mux(lent, beats.waiting, wake), Mux(lent, returning, reset | lending)
        add_gated(m, platform, "engine", engine, engine.awake, clear=reset)
        m.d.comb += engine.wake.eq(wake)
        if self._config.oximetry or self._config.beats:
            forward_events(m, engine, self.events, stamp, pushing)
        engine.serve(m, readable | (curve_ports(settings) if self._config.oximetry else {}))
        with m.If(tracker.from_memory.valid):
            m.d.comb += engine.outside.eq(tracker.from_memory.payload)
