"""The estimator of `tracked` mode: the network, and the memories that it and the engine fill."""

from amaranth import Cat, Const, Module, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.feu.engine import Engine
from sparsebeat.hdl.feu.mac import accumulation
from sparsebeat.hdl.feu.network import Network
from sparsebeat.hdl.firmware import activations, ports
from sparsebeat.hdl.firmware.language.expressions import Word
from sparsebeat.hdl.firmware.language.isa import SHARED
from sparsebeat.hdl.layouts import ADVICE, HEADER, strobed
from sparsebeat.hdl.lib.technology import Ram, add_gated, look_up, read_port
from sparsebeat.spec import patterns, widths
from sparsebeat.spec.breathing import POINTS
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.config import Config
from sparsebeat.spec.network import ACTIVATION_BITS
from sparsebeat.spec.rates import BINS, SPAN_HOPS
from sparsebeat.spec.weights import shipped

_CHANNEL_WORDS = SPAN_HOPS * widths.ROW
_PAGE_BITS = (SHARED - 1).bit_length()
ANALYSIS = data.StructLayout(
    {"channel": 3, "narrow": 1, "bin": range(BINS), "oldest": range(POINTS), "odd": 1}
)
"""The last two are of a series: where its ring begins, and which half of the channel it has."""


def _in_activations(address: Value) -> Value:
    return address[_PAGE_BITS:].xor()


def _activation(address: Value) -> Value:
    return Cat(address[:_PAGE_BITS], address[_PAGE_BITS + 1 :])


class Tracker(wiring.Component):
    """Runs the microprogram once for each `start`, and is busy until that gives an estimate.

    The window memory holds the last four hops of each channel, conditioned. `analyse` asks for the
    spectrum of one channel, which is then read through `window`. The MACs, the divider and the
    spectrum memory are borrowed from the classic path. The activation memory is the network's
    while that runs, and else the engine's.
    """

    def __init__(self, settings: wiring.PureInterface, config: Config, engine: Engine) -> None:
        self._settings, self._config, self._engine = settings, config, engine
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
                "window": In(read_port(_CHANNEL_WORDS, widths.BANK)),
                "spectrum": Out(read_port(2 * BINS, widths.POWER)),
                "peak_power": In(widths.POWER),
                "macs": Out(accumulation(config.macs)),
                "inferring": Out(1),
                "from_memory": Out(strobed(signed(widths.TRACKER_WORD))),  # the engine's operand
                "advice": Out(ADVICE),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        header = self.header
        engine = self._engine
        channels = 8 if self._config.oximetry or self._config.breathing else 4
        window = Ram(
            depth=channels * _CHANNEL_WORDS, width=widths.BANK, one_port=True, style="large"
        )
        add_gated(m, platform, "window", window, window.write.enable | window.read.enable)
        channel = Signal(range(channels))

        def in_rows(address: Signal) -> Value:
            return address[8:] == ports.ROWS >> 8

        def in_spectrum(address: Signal) -> Value:
            return address[7:] == ports.SPECTRUM.address >> 7

        m.d.comb += [
            self.awake.eq(self.start | self.busy),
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
            self.analyse.valid.eq(engine.stores_to(ports.ANALYSE)),
            self.analyse.payload.eq(engine.result),
            self.aside.eq(channel.any()),
        ]
        m.d.sync += self.busy.eq(self.start | self.busy & ~engine.stores_to(ports.RESULT))
        with m.If(self.analyse.valid):
            m.d.sync += channel.eq(self.analyse.payload.channel)
        with m.If(engine.stores_to(ports.ADVICE)):
            m.d.sync += self.advice.eq(engine.result)

        if self._config.breathing:
            self._add_series(m, window, channel)

        activation, operand = self._add_network(m, platform, engine), self.from_memory
        for chosen, value in (
            (in_rows(engine.operand_address), Cat(Const(0, 4), self.bank.data).as_signed()),
            (in_spectrum(engine.operand_address), self.spectrum.data),
            (_in_activations(engine.operand_address), activation),
        ):
            with m.If(chosen):
                m.d.comb += [operand.valid.eq(1), operand.payload.eq(value)]
        return m

    def _add_series(self, m: Module, window: Ram, channel: Signal) -> None:
        """The last two channels of the window memory hold four rings of points."""
        engine, asked = self._engine, self.analyse.payload
        oldest = Signal.like(asked.oldest)
        odd = Signal()
        with m.If(self.analyse.valid):
            m.d.sync += [oldest.eq(asked.oldest), odd.eq(asked.odd)]
        m.d.comb += self.even.eq(channel >= ports.SERIES_CHANNEL)
        with m.If(self.even):
            point = (self.window.address + oldest)[: len(oldest)]
            m.d.comb += window.read.address.eq(Cat(point, odd, channel))
        with m.If(engine.store & (engine.store_address[8:] == ports.SERIES >> 8)):
            m.d.comb += [
                window.write.enable.eq(1),
                window.write.address.eq(
                    engine.store_address[:8] | ports.SERIES_CHANNEL * _CHANNEL_WORDS
                ),
            ]

    def readable(self, m: Module) -> dict[Word, Value]:
        """What the microprogram reads, beside the memories."""
        header = self.header
        leaks = [patterns.leak(ratio, self._config.pattern) for ratio in patterns.PATTERNS]
        words = {
            ports.ACCEL: header.accel,
            ports.DARK: header.dark,
            ports.SATURATED: header.saturated,
            ports.COUNT: header.count[:6],
            ports.LEAK: look_up(m, header.ratio, leaks, 8),
            ports.PEAK_POWER: self.peak_power,
            ports.RATIO: header.ratio,
            ports.BRIGHTNESS: header.brightness,
            ports.AUTO: self._settings.cr >= Ratio.AUTO,
            ports.NOISE: self._settings.noise,
            ports.LIGHT_GOAL: self._settings.light_goal,
        }
        if self._config.oximetry:
            words |= {
                ports.RED: header.red,
                ports.PRIMARY_LEVEL: header.primary_level,
                ports.RED_LEVEL: header.red_level,
                ports.AMBIENT: header.ambient_change,
                ports.VOTES: header.votes,
            }
        if self._config.rhythm:
            words[ports.RHYTHM] = self._settings.rhythm
        if self._config.breathing:
            words[ports.BREATHING] = self._settings.breathing
        return words

    def _add_network(self, m: Module, platform: object, engine: Engine) -> Value:
        """Returns the activation that was last read."""
        config = self._config
        network = Network(config.weights or shipped(), config.macs, breathing=config.breathing)
        rewind = self.clear | engine.stores_to(ports.REWIND) if config.breathing else self.clear
        ram = Ram(depth=activations.DEPTH, width=ACTIVATION_BITS, one_port=True, style="large")
        add_gated(m, platform, "network", network, network.start | network.busy, clear=rewind)
        add_gated(m, platform, "activations", ram, ram.write.enable | ram.read.enable)
        wiring.connect(m, network.macs, wiring.flipped(self.macs))
        m.d.comb += [
            network.start.eq(engine.stores_to(ports.INFER)),
            network.bin.eq(engine.result),
            network.read.data.eq(ram.read.data),
            self.inferring.eq(network.busy),
            ram.read.enable.eq(engine.fetch & _in_activations(engine.fetch_address)),
            ram.read.address.eq(_activation(engine.fetch_address)),
            ram.write.enable.eq(engine.store & _in_activations(engine.store_address)),
            ram.write.address.eq(_activation(engine.store_address)),
            ram.write.data.eq(engine.result),
        ]
        with m.If(network.busy):
            m.d.comb += [
                ram.read.enable.eq(network.read.enable),
                ram.read.address.eq(network.read.address),
                ram.write.enable.eq(network.write.enable),
                ram.write.address.eq(network.write.address),
                ram.write.data.eq(network.write.data),
            ]
        return ram.read.data.as_signed()
