"""The estimator of `tracked` mode: the network, and the memories that it and the engine fill."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.feu.engine import Engine
from sparsebeat.hdl.feu.mac import accumulation
from sparsebeat.hdl.feu.microcoded import Readable
from sparsebeat.hdl.feu.network import Network
from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.language.address_map import power_of_two
from sparsebeat.hdl.firmware.network_tables import network_tables
from sparsebeat.hdl.firmware.ports import CHANNEL_WORDS, Channel
from sparsebeat.hdl.layouts import ADVICE, HEADER, TERMS, strobed
from sparsebeat.hdl.lib.technology import Ram, add_gated, look_up, read_port
from sparsebeat.spec import patterns, widths
from sparsebeat.spec.breathing import POINTS
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.config import Config
from sparsebeat.spec.network import ACTIVATION_BITS
from sparsebeat.spec.rates import BINS, SPAN_HOPS
from sparsebeat.spec.weights import included

ANALYSIS = data.StructLayout({"narrow": 1, "bin": range(BINS)})
_SPECTRA = (ports.ANALYSE_PULSE, ports.ANALYSE_SIDE, ports.ANALYSE_BIN, ports.ANALYSE_SERIES)
_ROW_BITS = (widths.ROW - 1).bit_length()


class Tracker(wiring.Component):
    """Runs the microprogram once for each `start`, and is busy until that gives an estimate.

    The window memory holds the last four hops of each channel, conditioned. `analyse` asks for the
    spectrum of one channel, which is then read through `window`. `hdl/firmware/ownership.py`
    says when each memory belongs to the firmware.
    """

    def __init__(self, settings: wiring.PureInterface, config: Config, engine: Engine) -> None:
        self._settings, self._config, self._engine = settings, config, engine
        self._tables = network_tables(config.macs, config.breathing)
        self.network = Network(
            self._tables, None if config.loadable else config.weights or included()
        )
        super().__init__(
            {
                "clear": In(1),
                "start": In(1),
                "busy": Out(1),
                "header": In(HEADER),
                "bank": Out(read_port(widths.BANK_DEPTH, widths.BANK)),
                "analyse": Out(strobed(ANALYSIS)),
                "aside": Out(1),  # the spectrum is not the pulse's
                "even": Out(1),  # it is that of a series
                "window": In(read_port(CHANNEL_WORDS, widths.BANK)),
                "spectrum": Out(read_port(2 * BINS, widths.POWER)),
                "peak_power": In(widths.POWER),
                "terms": In(TERMS),
                "macs": Out(accumulation(config.macs)),
                "inferring": Out(1),
                "network_owns_memory": In(1),
                "activation": Out(signed(ACTIVATION_BITS)),  # the one that was last read
                "advice": Out(ADVICE),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, engine = Module(), self._engine
        side = engine.fetches(ports.SIDE_SPECTRUM)
        m.d.comb += [
            self.awake.eq(self.start | self.busy),
            self.bank.enable.eq(engine.fetches(ports.BANK)),
            self.bank.address.eq(engine.within(ports.BANK, engine.fetch_address)),
            self.spectrum.enable.eq(engine.fetches(ports.SPECTRUM) | side),
            self.spectrum.address.eq(
                Cat(engine.within(ports.SPECTRUM, engine.fetch_address), side)
            ),
        ]
        m.d.sync += self.busy.eq(self.start | self.busy & ~engine.stores_to(ports.RESULT))
        with m.If(engine.stores_to(ports.ADVICE)):
            m.d.sync += self.advice.eq(engine.result)
        self._add_window(m, platform)
        self._add_network(m, platform)
        return m

    def _add_window(self, m: Module, platform: object) -> None:
        engine, channels = self._engine, power_of_two(ports.count_of(Channel, self._config))
        window = Ram(depth=channels * CHANNEL_WORDS, width=widths.BANK, one_port=True, large=True)
        add_gated(m, platform, "window", window, window.write.enable | window.read.enable)
        channel = Signal(range(channels))
        request = ports.REQUEST(engine.result[: ports.REQUEST.size])
        place = engine.within(ports.WINDOW, engine.store_address)
        quarter = self.header.stamp[: (SPAN_HOPS - 1).bit_length()]
        m.d.comb += [
            window.write.enable.eq(engine.stores_to(ports.WINDOW)),
            window.write.address.eq(Cat(place[:_ROW_BITS], quarter, place[_ROW_BITS:])),
            window.write.data.eq(engine.result),
            window.read.enable.eq(self.window.enable),
            window.read.address.eq(Cat(self.window.address, channel)),
            self.window.data.eq(window.read.data),
            self.analyse.valid.eq(Cat(map(engine.stores_to, _SPECTRA)).any()),
            self.analyse.payload.narrow.eq(engine.stores_to(ports.ANALYSE_BIN)),
            self.analyse.payload.bin.eq(Mux(self.analyse.payload.narrow, request.position, 0)),
        ]
        with m.If(self.analyse.valid):
            m.d.sync += channel.eq(request.channel)
            m.d.sync += self.aside.eq(~engine.stores_to(ports.ANALYSE_PULSE))
        if self._config.breathing:
            self._add_series(m, window, channel, request.position)
        if self._config.photodiodes > 1:
            first = ports.first_photodiode(Channel, self._config)
            asked = Value.cast(request.channel)
            with m.If(self.analyse.valid & (asked >= Channel.PD1)):
                m.d.sync += channel.eq(asked - (Channel.PD1 - first))
            with m.If(engine.stores_to(ports.LANES)):
                place = engine.within(ports.LANES, engine.store_address)
                column, later, lane = place[:_ROW_BITS], place[_ROW_BITS], place[_ROW_BITS + 1 :]
                m.d.comb += [
                    window.write.enable.eq(1),
                    window.write.address.eq(
                        Cat(column, (quarter + later)[: len(quarter)], lane + first)
                    ),
                ]

    def _add_series(self, m: Module, window: Ram, channel: Signal, position: Value) -> None:
        """Two channels of the window memory hold the four ring buffers."""
        engine = self._engine
        oldest = Signal(range(POINTS))
        second = Signal()
        with m.If(self.analyse.valid):
            m.d.sync += Cat(oldest, second).eq(position)
            m.d.sync += self.even.eq(engine.stores_to(ports.ANALYSE_SERIES))
        with m.If(self.even):
            point = (self.window.address + oldest)[: len(oldest)]
            m.d.comb += window.read.address.eq(Cat(point, second, channel))
        with m.If(engine.stores_to(ports.SERIES)):
            place = engine.within(ports.SERIES, engine.store_address)
            m.d.comb += [
                window.write.enable.eq(1),
                window.write.address.eq(place + Channel.SERIES_0_1 * CHANNEL_WORDS),
            ]

    def readable(self, m: Module) -> Readable:
        """What the firmware reads. The settings that both programs read are here too."""
        header, settings = self.header, self._settings
        leaks = [patterns.leak(ratio, self._config.pattern) for ratio in patterns.PATTERNS]
        return {
            ports.BANK: Cat(Const(0, 4), self.bank.data).as_signed(),
            ports.SPECTRUM: self.spectrum.data,
            ports.SIDE_SPECTRUM: self.spectrum.data,
            ports.ACTIVATIONS: self.activation,
            ports.ACCEL: header.accel,
            ports.DARK: header.dark,
            ports.SATURATED: header.saturated,
            ports.COUNT: header.count[: _ROW_BITS + 1],
            ports.LEAK: look_up(m, header.ratio, leaks, 8),
            ports.PEAK_POWER: self.peak_power,
            **dict(zip(ports.TERMS, self.terms, strict=True)),
            ports.RATIO: header.ratio,
            ports.BRIGHTNESS: header.brightness,
            ports.RED: header.red,
            ports.PRIMARY_LEVEL: header.primary_level,
            ports.RED_LEVEL: header.red_level,
            ports.AMBIENT: header.ambient_change,
            ports.VOTES: header.votes,
            ports.AUTO: settings.cr >= Ratio.AUTO,
            ports.NOISE: settings.noise,
            ports.LIGHT_GOAL: settings.light_goal,
            ports.RHYTHM: settings.rhythm,
            ports.BREATHING: settings.breathing,
            ports.CURVE_A: settings.curve_a.as_signed(),
            ports.CURVE_B: settings.curve_b.as_signed(),
            ports.CURVE_C: settings.curve_c.as_signed(),
            ports.RATIO_MIN: settings.ratio_min,
            ports.RATIO_MAX: settings.ratio_max,
        }

    def _add_network(self, m: Module, platform: object) -> None:
        engine, tables, network = self._engine, self._tables, self.network
        ram = Ram(depth=tables.depth, width=ACTIVATION_BITS, one_port=True, large=True)
        awake = network.start.any() | network.busy
        add_gated(m, platform, "network", network, awake, clear=self.clear)
        add_gated(m, platform, "activations", ram, ram.write.enable | ram.read.enable)
        wiring.connect(m, network.macs, wiring.flipped(self.macs))
        m.d.comb += [
            network.start.eq(Cat(engine.stores_to(ports.INFER[each]) for each in tables.scopes)),
            network.bin.eq(engine.result),
            network.read.data.eq(ram.read.data),
            self.activation.eq(ram.read.data),
            self.inferring.eq(network.busy),
            ram.read.enable.eq(engine.fetches(ports.ACTIVATIONS)),
            ram.read.address.eq(engine.fetch_address),
            ram.write.enable.eq(engine.stores_to(ports.ACTIVATIONS)),
            ram.write.address.eq(engine.store_address),
            ram.write.data.eq(engine.result),
        ]
        with m.If(self.network_owns_memory):
            m.d.comb += [
                ram.read.enable.eq(network.read.enable),
                ram.read.address.eq(network.read.address),
                ram.write.enable.eq(network.write.enable),
                ram.write.address.eq(network.write.address),
                ram.write.data.eq(network.write.data),
            ]
