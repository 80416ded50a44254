"""Everything that the host sees."""

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.dbe.calibration import TRIM_UPDATE
from sparsebeat.hdl.dbe.controller import INSTRUCTION
from sparsebeat.hdl.dbe.servo import TRIM
from sparsebeat.hdl.firmware import loadable
from sparsebeat.hdl.host.bus import BUS
from sparsebeat.hdl.host.loader import Loader, filling
from sparsebeat.hdl.host.registers import RegisterFile
from sparsebeat.hdl.host.settings import SettingsLatch
from sparsebeat.hdl.layouts import ACCELERATION, VITALS, register_layout, strobed
from sparsebeat.hdl.lib.fifo import Fifo
from sparsebeat.hdl.lib.technology import add_gated, hold, self_test
from sparsebeat.spec import external, servo, widths
from sparsebeat.spec.codes import ImageState
from sparsebeat.spec.config import FEATURES, HOSTS, Config
from sparsebeat.spec.program import PROGRAM_LENGTH
from sparsebeat.spec.registers import REGISTERS

LINK = wiring.Signature(
    {
        "run": Out(1),
        "load": In(1),  # latches the settings
        "starting": In(1),  # empties the FIFOs
        "changed": Out(1),  # a write since the last load needs a restart
        "program": Out(data.ArrayLayout(INSTRUCTION, PROGRAM_LENGTH)),
        "status": In(register_layout("STATUS")),
        "result": In(32),
        "economy": In(32),
        "vitals": In(VITALS),
        "raised": In(register_layout("FLAGS")),
        "results": In(strobed(32)),
        "samples": In(strobed(32)),
        "events": In(strobed(32)),
        "feed": Out(strobed(external.WORD_BITS)),
        "request": In(32),
        "acceleration": Out(ACCELERATION),
        "trim_update": In(strobed(TRIM_UPDATE)),
        "trims": Out(data.ArrayLayout(TRIM, servo.DAC_BITS)),
        "memories_busy": In(1),
        "read_spectrum": Out(1),
        "read_samples": Out(1),
        "memory_address": Out(range(widths.BANK_DEPTH)),
        "memory_data": In(32),
    }
)
"""Between the registers and the datapath, from the registers' side."""


def _described(config: Config) -> int:
    return REGISTERS["BUILD"].pack(
        **{f"has_{feature}": 1 for feature in FEATURES if feature in config.features},
        own_weights=config.own_weights,
        loadable=config.loadable,
        own_pattern=config.pattern is not None,
        mac_halvings=(8, 4, 2).index(config.macs),
        result_bits=config.result_depth.bit_length() - 1,
        sample_bits=config.sample_depth.bit_length() - 1,
        event_bits=(config.event_depth.bit_length() - 1) * config.has_events,
        host_port=HOSTS.index(config.host),
        system_clock=config.clock_hz is not None,
        sensor=config.sensor_code,
        self_start=config.self_start,
    )


class Host(wiring.Component):
    """Registers, flags, the interrupt and the FIFOs. A FIFO keeps its words until a start."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._registers = RegisterFile(config)
        self._latch = SettingsLatch(self._registers.stored, config)
        self.settings = self._latch.settings
        super().__init__(
            {
                "bus": In(BUS),
                "irq": Out(1),
                "hurry": Out(1),
                "sensed": In(strobed(ACCELERATION)),
                "reads": Out(1),  # a read takes the RAMs' one port in this cycle
                **LINK.members,
            }
            | ({"image": Out(filling(loadable.sections(config)))} if config.loadable else {})
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        registers, word = self._registers, self.bus.write_data
        stored, live, writing = registers.stored, registers.live, registers.writing
        add_gated(m, platform, "registers", registers, registers.awake)
        add_gated(m, platform, "settings", self._latch, self.load)
        wiring.connect(m, wiring.flipped(self.bus), registers.bus)

        restarting = [r.name for r in REGISTERS.values() if r.latched and r.name != "RATE"]
        rewritten = Cat(getattr(writing, name) for name in restarting).any()
        m.d.comb += [
            self.changed.eq(hold(m, platform, "changed", rewritten, rewritten | self.load)),
            self.run.eq(stored.CONTROL.run),
            self.hurry.eq(stored.CONTROL.hurry),
            self.program.eq(
                Cat(getattr(stored, f"PROGRAM{i}") for i in range(PROGRAM_LENGTH // 4))
            ),
            self.feed.valid.eq(writing.FEED),
            self.feed.payload.eq(word),
            live.ID.eq(REGISTERS["ID"].pack(profile=self._config.profile)),
            live.BUILD.eq(_described(self._config)),
            live.PHOTODIODES.eq(self._config.photodiodes - 1),
            live.DAC_PORT.eq(self._config.dac_bits),
            live.STATUS.eq(self.status),
            live.ECONOMY_STATE.eq(self.economy),
            live.SENSOR_REQUEST.eq(self.request),
            live.VITALS.eq(self.vitals),
            live.RESULT.eq(self.result),
            registers.memories_busy.eq(self.memories_busy),
            registers.memory_data.eq(self.memory_data),
            self.read_spectrum.eq(registers.read_spectrum),
            self.read_samples.eq(registers.read_samples),
            self.memory_address.eq(self.bus.address),
            self.reads.eq(registers.reads),
        ]

        testing, test_begins = self._join_self_test(m, platform)
        raised = Signal(register_layout("FLAGS"))
        dropped, marked = self._add_fifos(m, platform, self.starting | test_begins)
        m.d.comb += [
            raised.eq(self.raised),
            raised.dropped.eq(dropped),
            raised.watermark.eq(marked),
        ]
        count = 1 + max(f.lsb for f in REGISTERS["FLAGS"].fields if self._config.has(f.needs))
        flags = live.FLAGS.as_value()[:count]
        following = Signal(count)
        m.d.comb += [
            following.eq(flags & ~(word & writing.FLAGS.replicate(count)) | raised.as_value()),
            flags.eq(hold(m, platform, "flags", following, following != flags)),
        ]
        m.d.sync += self.irq.eq((flags & stored.IRQ_ENABLE.as_value()).any())

        if self._config.loadable:
            self._add_loader(m, platform, testing, test_begins)
        if self._config.tracker:
            offered = Signal(ACCELERATION)
            m.d.comb += offered.eq(self.sensed.payload)
            with m.If(writing.ACCEL):
                m.d.comb += offered.eq(word)
            m.d.comb += self.acceleration.eq(
                hold(m, platform, "acceleration", offered, writing.ACCEL | self.sensed.valid)
            )
        if self._config.oximetry:
            update = self.trim_update
            for bit, trim in enumerate(self.trims):
                written = getattr(writing, f"DAC_TRIM{bit}")
                offered = Signal(TRIM, name=f"offered_trim{bit}")
                m.d.comb += offered.eq(update.payload.trim)
                with m.If(written):
                    m.d.comb += offered.eq(word)
                held = hold(
                    m,
                    platform,
                    f"trim{bit}",
                    offered,
                    written | update.valid & (update.payload.bit == bit),
                )
                m.d.comb += [trim.eq(held), getattr(live, f"DAC_TRIM{bit}").eq(held)]
        return m

    def _join_self_test(self, m: Module, platform: object) -> tuple[Value, Value]:
        """Returns whether the memory self-test is running, and the cycle in which it begins."""
        if (test := self_test(platform)) is None:
            return Const(0), Const(0)
        registers = self._registers
        m.d.comb += [
            test.begin.eq(registers.writing.TEST_CONTROL & self.bus.write_data[0] & ~self.run),
            registers.live.TEST_STATE.eq(test.state),
            registers.live.TEST_FAILED.eq(test.failed),
            registers.may_run.eq(~test.stimulus.testing),
        ]
        return test.stimulus.testing, test.begin

    def _add_loader(self, m: Module, platform: object, testing: Value, test_begins: Value) -> None:
        """The self-test overwrites the image, so it begins a load that has no words."""
        registers, word = self._registers, self.bus.write_data
        signature = loadable.signature(self._config)
        loader = Loader(loadable.sections(self._config), signature)
        add_gated(m, platform, "loader", loader, loader.awake)
        wiring.connect(m, loader.memories, wiring.flipped(self.image))
        m.d.comb += [
            loader.begin.eq(registers.writing.IMAGE_CONTROL & word[0] & ~self.run | test_begins),
            loader.word.valid.eq(registers.writing.IMAGE_DATA & ~self.run & ~testing),
            loader.word.payload.eq(word),
            registers.may_run.eq(loader.state == ImageState.READY),
            registers.live.IMAGE_STATE.eq(loader.state),
            registers.live.IMAGE_BUILD.eq(signature),
            registers.live.IMAGE_CHECKSUM.eq(loader.last_word),
        ]

    def _add_fifos(self, m: Module, platform: object, emptied: Value) -> tuple[Value, Value]:
        """Returns whether any FIFO drops a word, and whether any has reached its watermark."""
        registers, marks = self._registers, self._registers.stored.WATERMARK
        config = self._config
        fifos = [
            ("RESULT", self.results, config.result_depth, marks.result_mark),
            ("SAMPLE", self.samples, config.sample_depth, marks.sample_mark << 4),
        ]
        if config.has_events:
            fifos.append(("EVENT", self.events, config.event_depth, marks.event_mark << 4))
        m.d.comb += registers.pushing.eq(Cat(source.valid for _, source, *_ in fifos).any())
        dropped, marked = [], []
        for name, source, depth, mark in fifos:
            fifo = Fifo(depth=depth, width=32)
            add_gated(m, platform, f"{name.lower()}_fifo", fifo, fifo.awake, clear=emptied)
            wiring.connect(m, wiring.flipped(source), fifo.push)
            state = getattr(registers.live, f"{name}_STATE")
            m.d.comb += [
                fifo.pop.eq(getattr(registers.reading, f"{name}_FIFO")),
                getattr(registers.live, f"{name}_FIFO").eq(fifo.data),
                state.words.eq(fifo.level),
                state.drops.eq(fifo.drops),
            ]
            dropped.append(fifo.dropped)
            marked.append(mark.any() & (fifo.level >= mark))
        return Cat(dropped).any(), Cat(marked).any()
