"""The estimator of `tracked` mode: an engine, and the window memory that it fills."""

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.feu.divider import division
from sparsebeat.hdl.feu.engine import Engine
from sparsebeat.hdl.feu.mac import multiplication
from sparsebeat.hdl.feu.microcoded import EVENTS, curve_ports, forward_events
from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.tracker import TrackerProgram
from sparsebeat.hdl.layouts import ADVICE, ESTIMATE, HEADER
from sparsebeat.hdl.lib.technology import Ram, add_gated, look_up, read_port
from sparsebeat.spec import tracking, widths
from sparsebeat.spec.rates import BINS, SPAN_HOPS

_CHANNEL_WORDS = SPAN_HOPS * widths.ROW


class Tracker(wiring.Component):
    """Runs the microprogram once for each `start`, and is busy until that gives an estimate.

    The window memory holds the last four hops of each channel, conditioned. `analyse` asks for the
    spectrum of one channel, which is then read through `window`. The multiplier, the divider and
    the spectrum memory are borrowed from the classic path.
    """

    def __init__(self, settings: wiring.PureInterface, *, oximetry: bool) -> None:
        self._settings, self._oximetry = settings, oximetry
        super().__init__(
            {
                "start": In(1),
                "busy": Out(1),
                "header": In(HEADER),
                "bank": Out(read_port(widths.BANK_DEPTH, widths.BANK)),
                "analyse": Out(1),
                "analysing": In(1),
                "window": In(read_port(_CHANNEL_WORDS, widths.BANK)),
                "spectrum": Out(read_port(BINS, widths.POWER)),
                "peak_power": In(widths.POWER),
                "multiplier": Out(multiplication(widths.TERM)),
                "divider": Out(division(widths.TRACKER_WORD)),
                "finished": Out(1),
                "estimate": Out(ESTIMATE),  # while `finished`
                "advice": Out(ADVICE),
                "events": Out(EVENTS),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        header = self.header
        engine = Engine(TrackerProgram(oximetry=self._oximetry).program, width=widths.TRACKER_WORD)
        channels = 8 if self._oximetry else 4
        window = Ram(depth=channels * _CHANNEL_WORDS, width=widths.BANK)
        add_gated(m, platform, "engine", engine, engine.awake)
        add_gated(m, platform, "window", window, window.write.enable | window.read.enable)
        wiring.connect(m, engine.multiplier, wiring.flipped(self.multiplier))
        wiring.connect(m, engine.divider, wiring.flipped(self.divider))
        channel = Signal(range(channels))

        def in_rows(address: Signal) -> Value:
            return address[8:] == ports.ROWS >> 8

        def in_spectrum(address: Signal) -> Value:
            return address[ports.SPECTRUM.address.bit_length() - 1]

        m.d.comb += [
            self.awake.eq(self.start | self.busy | engine.awake),
            engine.wake.eq(self.busy & ~self.analysing),
            self.bank.enable.eq(engine.fetch & in_rows(engine.fetch_address)),
            self.bank.address.eq(engine.fetch_address[:8]),
            self.spectrum.enable.eq(engine.fetch & in_spectrum(engine.fetch_address)),
            self.spectrum.address.eq(engine.fetch_address),
            window.write.enable.eq(engine.store & in_rows(engine.store_address)),
            window.write.address.eq(
                Cat(engine.store_address[:5], header.stamp[:2], engine.store_address[5:8])
            ),
            window.write.data.eq(engine.result),
            window.read.enable.eq(self.window.enable),
            window.read.address.eq(Cat(self.window.address, channel)),
            self.window.data.eq(window.read.data),
            self.analyse.eq(engine.stores_to(ports.ANALYSE)),
            self.finished.eq(engine.stores_to(ports.RESULT)),
            self.estimate.eq(engine.result),
        ]
        m.d.sync += self.busy.eq(self.start | self.busy & ~self.finished)
        with m.If(self.analyse):
            m.d.sync += channel.eq(engine.result)
        with m.If(engine.stores_to(ports.ADVICE)):
            m.d.sync += self.advice.eq(engine.result)

        readable = {
            ports.ACCEL: header.accel,
            ports.DARK: header.dark,
            ports.SATURATED: header.saturated,
            ports.COUNT: header.count[:6],
            ports.LEAK: look_up(m, header.ratio, tracking.LEAK, 8),
            ports.ACCEL_LEAK: look_up(m, header.ratio, tracking.ACCEL_LEAK_SHIFT, 2),
            ports.PEAK_POWER: self.peak_power,
        }
        if self._oximetry:
            forward_events(m, engine, self.events, header.stamp)
            readable |= curve_ports(self._settings) | {
                ports.RED: header.red,
                ports.PRIMARY_LEVEL: header.primary_level,
                ports.RED_LEVEL: header.red_level,
                ports.AMBIENT: header.ambient_change,
            }
        engine.serve(m, readable)
        with m.If(in_spectrum(engine.operand_address)):
            m.d.comb += engine.outside.eq(self.spectrum.data)
        with m.Elif(in_rows(engine.operand_address)):
            m.d.comb += engine.outside.eq(Cat(Const(0, 4), self.bank.data).as_signed())
        return m
