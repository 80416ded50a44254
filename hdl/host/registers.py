"""The register file, built from `registers.rdl`."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.host.bus import BUS, in_memory
from sparsebeat.hdl.layouts import register_layout
from sparsebeat.hdl.lib.technology import self_test
from sparsebeat.spec.config import VITALS, Config
from sparsebeat.spec.registers import MEMORIES, REGISTERS, Register
from sparsebeat.spec.settings import alone

WORDS = wiring.Signature({name: Out(register_layout(name)) for name in REGISTERS})
_STROBES = wiring.Signature({name: Out(1) for name in REGISTERS})


class RegisterFile(wiring.Component):
    """Decodes the bus. An access strobes once, and a read takes its whole word in the next cycle.

    `stored` has what the host wrote to the registers that only it changes. Every other register
    is read from `live`, and acts on its strobe in `reading` or `writing`. A read of SPECTRUM or
    SAMPLES waits while `memories_busy`, and any read while `pushing`, because the FIFOs' RAMs have
    one port. `memory_data` is 0 but after such a read, so unknown addresses read as 0.

    With a system clock nothing waits here: the pushes give way to `reads`. On its buses `valid`
    lasts one cycle, `ready` is unused, and `read_data` follows two cycles later.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__(
            {
                "bus": In(BUS),
                "stored": Out(WORDS),
                "live": In(WORDS),
                "reading": Out(_STROBES),
                "writing": Out(_STROBES),
                "memories_busy": In(1),
                "pushing": In(1),
                "may_run": In(1, init=1),  # or else a write of 1 to `run` stores 0
                "read_spectrum": Out(1),
                "read_samples": Out(1),
                "memory_data": In(32),
                "reads": Out(1),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        reads = self.reads
        writes = Signal()
        answering = Signal()
        in_spectrum, in_samples = (in_memory(bus.address, name) for name in MEMORIES)
        blocked = self.pushing | (in_spectrum | in_samples) & self.memories_busy
        if self._config.on_system_bus:
            asked = bus.valid
            answers = answering
            answered = Signal.like(bus.address)
            m.d.sync += [answering.eq(reads), answered.eq(bus.address)]
            m.d.comb += self.awake.eq(bus.valid | answering)
        else:
            asked = bus.valid & ~answering & ~bus.ready
            answers, answered = answering & ~bus.write, bus.address
            m.d.sync += [answering.eq(reads | writes), bus.ready.eq(answering)]
            m.d.comb += self.awake.eq(bus.valid)
        m.d.comb += [
            reads.eq(asked & ~bus.write & (1 if self._config.clock_hz else ~blocked)),
            writes.eq(asked & bus.write),
            self.read_spectrum.eq(reads & in_spectrum),
            self.read_samples.eq(reads & in_samples),
        ]

        present = [r for r in REGISTERS.values() if self._config.has(r.needs)]
        present += [
            r for r in REGISTERS.values() if "test_access" in r.needs and self_test(platform)
        ]
        with m.If(answers), m.Switch(answered):
            for register in present:
                with m.Case(register.address >> 2):
                    source = self.stored if register.stored else self.live
                    m.d.sync += bus.read_data.eq(getattr(source, register.name))
            with m.Default():
                m.d.sync += bus.read_data.eq(self.memory_data)

        for register in REGISTERS.values():
            if register.stored:
                self._store(m, register)
        for register in filter(lambda r: self._config.sets(r.name), present):
            for strobe, strobes in ((reads, self.reading), (writes, self.writing)):
                with m.If(strobe):
                    here = bus.address == register.address >> 2
                    m.d.comb += getattr(strobes, register.name).eq(here)
        return m

    def _store(self, m: Module, register: Register) -> None:
        light, resets = self._config.light, {}
        if light and self._config.self_start:
            resets = alone(light).changed() | {"run": 1}
            resets |= dict.fromkeys(self._config.features.intersection(VITALS), 1)
        for field in register.fields:
            value = resets.get(field.name, field.reset)
            if self._config.has(field.needs) and self._config.sets(register.name):
                value = Signal(field.width, init=value, name=field.name)
                with m.If(getattr(self.writing, register.name)):
                    word = self.bus.write_data[field.lsb :]
                    m.d.sync += value.eq(word & self.may_run if field.name == "run" else word)
            m.d.comb += getattr(self.stored, register.name)[field.name].eq(value)
