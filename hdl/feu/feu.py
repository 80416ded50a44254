"""The feature extraction unit: what the controller runs."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.feu.arbiter import Arbiter
from sparsebeat.hdl.feu.beats import BeatDetector
from sparsebeat.hdl.feu.divider import Divider, division
from sparsebeat.hdl.feu.engine import Engine
from sparsebeat.hdl.feu.mac import MacArray
from sparsebeat.hdl.feu.microcoded import EVENTS, forward_events
from sparsebeat.hdl.feu.peak import PeakSearch
from sparsebeat.hdl.feu.progress import Progress
from sparsebeat.hdl.feu.prominence import Prominence
from sparsebeat.hdl.feu.spectrum import Spectrum
from sparsebeat.hdl.feu.tracker import Tracker
from sparsebeat.hdl.firmware import images, ownership, ports
from sparsebeat.hdl.layouts import (
    ADVICE,
    ESTIMATE,
    HEADER,
    PHOTODIODE,
    VITALS,
    strobed,
    times_beats,
)
from sparsebeat.hdl.lib.technology import Ram, add_gated, hold, ram_ports, read_port, write_port
from sparsebeat.spec import widths
from sparsebeat.spec.codes import Mode
from sparsebeat.spec.config import Config
from sparsebeat.spec.program import Unit
from sparsebeat.spec.rates import BINS

WRITTEN = wiring.Signature({**write_port(BINS, widths.POWER).members, "kept": Out(1)})
"""Driven only with a system clock, where the host reads a copy of the spectrum.

`kept` is high from the first whole spectrum until a stop.
"""


class Feu(wiring.Component):
    """Divider, MACs, spectrum and its memory, peak search and engine. `Arbiter` shares them.

    `abort` stops whatever runs. The host may read the memories only while no unit is working.
    In a loadable build, `image` has the read ports of the weights and of the program.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, config: Config, image: Any
    ) -> None:
        self._settings, self._time, self._config, self._image = settings, time, config, image
        if config.tracker:
            firmware = (images.loadable_machine if config.loadable else images.optical)(config)
            self._engine = Engine(firmware, one_port=config.one_port)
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
                "lead": Out(PHOTODIODE),
                "vitals": Out(strobed(VITALS)),
                "events": Out(EVENTS),
                "read_spectrum": In(1),
                "read_samples": In(1),
                "host_address": In(range(widths.BANK_DEPTH)),
                "host_data": Out(widths.POWER),
                "written": Out(WRITTEN),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, config, header = Module(), self._config, self.header
        halt = Signal()
        aside = Signal()
        m.submodules.arbiter = arbiter = Arbiter(self._settings, self._time, config)
        width = len(self._engine.result) if config.tracker else len(header.total)
        divider, mean = (
            Divider(width, config.pace.quotient_bits),
            division(width).create(path=("mean",)),
        )
        macs, peak, progress = MacArray(config.macs), PeakSearch(), Progress()
        spectrum = Spectrum(
            config.macs, config.pattern, breathing=config.breathing, terms=config.photodiodes > 1
        )
        add_gated(m, platform, "macs", macs, macs.awake)
        add_gated(m, platform, "progress", progress, progress.awake, clear=self.clear)
        dropped = self.clear | self.abort & ~arbiter.lent
        add_gated(m, platform, "divider", divider, divider.awake, clear=dropped)
        add_gated(m, platform, "spectrum", spectrum, spectrum.start | spectrum.busy, clear=halt)
        add_gated(m, platform, "peak_search", peak, peak.bins.valid)
        powers = self._add_powers(m, platform)
        wiring.connect(m, spectrum.bins, peak.bins)
        checking = self._add_prominence(m, platform, spectrum, peak, progress)
        m.d.comb += [
            halt.eq(self.clear | self.abort),
            arbiter.analysing.eq(spectrum.busy),
            arbiter.aside.eq(aside),
            progress.handover.eq(self.handover),
            progress.header.eq(header),
            progress.asked.eq(self.start),
            progress.spectrum_written.eq(
                spectrum.bins.valid & spectrum.bins.payload.bin.all() & ~aside
            ),
            self.estimate.eq(progress.estimate),
            self.fresh.eq(progress.fresh),
            self.waiting.eq(
                mean.busy & ~arbiter.lent | spectrum.busy | checking | progress.expecting
            ),
            # The mean stays in the divider until the next bank.
            mean.start.eq(progress.start[Unit.MEAN]),
            mean.dividend.eq(header.total),
            mean.divisor.eq(header.count),
            spectrum.start.eq(progress.start[Unit.SPECTRUM]),
            spectrum.window.ratios.eq(Cat(progress.earlier_ratios, header.ratio)),
            spectrum.sample.eq(self.bank.data - mean.quotient[: widths.BANK]),
            powers.write.enable.eq(spectrum.bins.valid),
            powers.write.address.eq(Cat(spectrum.bins.payload.bin, aside)),
            powers.write.data.eq(spectrum.bins.payload.power),
        ]
        if config.clock_hz:
            m.d.comb += [
                self.written.enable.eq(spectrum.bins.valid & ~aside),
                self.written.address.eq(spectrum.bins.payload.bin),
                self.written.data.eq(spectrum.bins.payload.power),
                self.written.kept.eq(progress.has_spectrum),
            ]
        bank, shown = self._add_readers(m, spectrum, progress)

        tracker = engine = None
        if config.tracker:
            tracker, engine = Tracker(self._settings, config, self._engine), self._engine
            add_gated(m, platform, "tracker", tracker, tracker.awake, clear=tracker.clear)
            self._join_tracker(m, tracker, arbiter, spectrum, progress)
            self._add_engine(m, platform, tracker, arbiter, spectrum.busy)
            m.d.comb += [
                tracker.peak_power.eq(peak.peak.power),
                tracker.terms.eq(spectrum.terms),
                aside.eq(tracker.busy & tracker.aside),
                engine.hold.eq(powers.write.enable & config.one_port),
            ]
        arbiter.share_divider(m, divider.port, mean, engine and engine.divider)
        arbiter.share_macs(m, macs.port, spectrum.macs, tracker and tracker.macs)
        arbiter.share_multiplier(m, macs.spare, spectrum.multiplier, engine and engine.multiplier)
        arbiter.share_bank(m, wiring.flipped(self.bank), bank, tracker and tracker.bank)
        arbiter.share_spectrum(m, powers.read, shown, tracker and tracker.spectrum)
        return m

    def _add_prominence(
        self, m: Module, platform: object, spectrum: Spectrum, peak: PeakSearch, progress: Progress
    ) -> Value:
        """Adds the check that completes a `classic` estimate. Returns whether it is busy."""
        check, estimate = Prominence(self._config.macs, self._config.pattern), progress.from_peak
        classic = self.header.mode == Mode.CLASSIC
        add_gated(m, platform, "prominence", check, check.awake, clear=self.clear | self.abort)
        m.d.comb += [
            check.header.eq(self.header),
            check.begin.eq(progress.start[Unit.SPECTRUM]),
            check.samples.valid.eq(spectrum.macs.accumulate & classic),
            check.samples.payload.eq(spectrum.sample),
            check.bins.valid.eq(spectrum.bins.valid & classic),
            check.bins.payload.eq(spectrum.bins.payload),
            check.peak.eq(peak.peak),
            check.decide.eq(progress.start[Unit.PEAK]),
            estimate.hr.eq(peak.hr_bpm << widths.HR_FRACTION),
            estimate.reason.eq(check.reason),
            estimate.confidence.eq(check.confidence),
        ]
        return check.busy

    def _add_readers(self, m: Module, spectrum: Spectrum, progress: Progress) -> tuple[Any, Any]:
        """The ports on which the host and `classic` mode read the bank, and the host a spectrum."""
        bank = read_port(widths.BANK_DEPTH, widths.BANK).create(path=("window",))
        shown = read_port(BINS, widths.POWER).create(path=("shown",))
        # Words that were never written read as 0, so that no unknown value reaches a pin.
        has_sample = (self.header.mode == Mode.CLASSIC) & (self.host_address < self.header.count)
        shows_power = Signal()
        shows_sample = Signal()
        m.d.sync += [
            shows_power.eq(self.read_spectrum & progress.has_spectrum),
            shows_sample.eq(self.read_samples & has_sample & ~self.handover),
        ]
        m.d.comb += [
            shown.enable.eq(self.read_spectrum),
            shown.address.eq(self.host_address),
            bank.enable.eq(spectrum.reading | self.read_samples),
            bank.address.eq(Mux(self.read_samples, self.host_address, spectrum.address)),
            self.host_data.eq(Mux(shows_power, shown.data, Mux(shows_sample, bank.data, 0))),
        ]
        return bank, shown

    def _join_tracker(
        self, m: Module, tracker: Tracker, arbiter: Arbiter, spectrum: Spectrum, progress: Progress
    ) -> None:
        engine, header = self._engine, self.header
        # A window with a hop missing would give a wrong rate, so the tracker starts afresh.
        broken = self.handover & (self.restarting | ~progress.fresh)
        m.d.comb += [
            tracker.clear.eq(self.clear | self.abort | broken),
            arbiter.clear.eq(self.clear),
            arbiter.handover.eq(self.handover),
            arbiter.finishing.eq(self.controller_busy & ~times_beats(header.mode)),
            arbiter.tracking.eq(tracker.busy),
            arbiter.inferring.eq(tracker.inferring),
            tracker.network_owns_memory.eq(arbiter.is_taken(ownership.ACTIVATIONS)),
            progress.from_estimator.valid.eq(
                engine.stores_to(ports.RESULT) & (~arbiter.lent | times_beats(header.mode))
            ),
            progress.from_estimator.payload.eq(engine.result),
            tracker.start.eq(progress.start[Unit.ESTIMATOR] & (header.mode == Mode.TRACKED)),
            tracker.header.eq(header),
            tracker.window.enable.eq(spectrum.reading & tracker.busy),
            tracker.window.address.eq(spectrum.address),
            spectrum.window.tracked.eq(header.mode != Mode.CLASSIC),
            spectrum.window.even.eq(tracker.even & tracker.busy),
            spectrum.window.oldest.eq(header.stamp + 1),
            self.advice.eq(tracker.advice),
            self.vitals.valid.eq(engine.stores_to(ports.VITALS)),
            self.vitals.payload.eq(engine.result),
        ]
        with m.If(arbiter.tracking):
            m.d.comb += [
                spectrum.start.eq(tracker.analyse.valid),
                spectrum.narrow.eq(tracker.analyse.payload.narrow),
                spectrum.bin.eq(tracker.analyse.payload.bin),
                spectrum.sample.eq(tracker.window.data.as_signed()),
            ]

    def _add_powers(self, m: Module, platform: object) -> Any:
        """The tracker's other spectra go to a second half, which the host does not see."""
        if self._config.clock_hz and not self._config.tracker:  # only the host's copy is read
            return ram_ports(BINS, widths.POWER).create()
        one_port = self._config.one_port or not self._config.tracker
        powers = Ram(depth=BINS * (1 + self._config.tracker), width=widths.POWER, one_port=one_port)
        add_gated(m, platform, "powers", powers, powers.write.enable | powers.read.enable)
        return powers

    def _add_engine(
        self, m: Module, platform: object, tracker: Tracker, arbiter: Arbiter, analysing: Value
    ) -> None:
        """Gives it the ports, the wake and the reset of whichever estimator has it."""
        engine, header, lent = self._engine, self.header, arbiter.lent
        readable, stamp, pushing = tracker.readable(m), header.stamp, Const(0)
        wake, reset = tracker.busy & ~analysing & ~tracker.inferring, tracker.clear
        if self._config.beats:
            beats = self.beats
            add_gated(m, platform, "beats", beats, beats.awake, clear=self.clear)
            m.d.comb += [
                beats.clear.eq(self.clear),
                beats.has_engine.eq(lent),
                engine.program.eq(lent),
            ]
            for port, value in beats.readable().items():
                readable[port] = Mux(lent, value, readable[port]) if port in readable else value
            stamp, pushing = Mux(lent, beats.slot.stamp, stamp), beats.pushing
            wake, reset = Mux(lent, beats.waiting, wake), reset & ~lent | arbiter.changing
        if self._config.loadable:
            wiring.connect(m, tracker.network.factors, self._image.weights)
            wiring.connect(m, engine.code, self._image.program)
            # Until the start, the host may change the instructions that it would fetch ahead.
            reset |= ~self._time.active
            m.d.comb += self._image.program.enable.eq(engine.code.enable & self._time.active)
        add_gated(m, platform, "engine", engine, engine.awake, clear=reset)
        m.d.comb += engine.wake.eq(wake)
        if self._config.oximetry or self._config.beats or self._config.reads_beats:
            forward_events(m, engine, self.events, stamp, pushing)
        if self._config.photodiodes > 1:  # it outlasts the tracker's restart in off-body standby
            offered = engine.result[: len(self.lead)]
            m.d.comb += self.lead.eq(
                hold(m, platform, "lead", offered, engine.stores_to(ports.LEAD))
            )
        engine.serve(m, readable)
