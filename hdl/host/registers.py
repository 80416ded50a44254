"""The register file, built from `registers.rdl`."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.host.bus import BUS
from sparsebeat.hdl.layouts import register_layout
from sparsebeat.spec.codes import Profile
from sparsebeat.spec.registers import MEMORIES, REGISTERS, Register

WORDS = wiring.Signature({name: Out(register_layout(name)) for name in REGISTERS})
_STROBES = wiring.Signature({name: Out(1) for name in REGISTERS})


class RegisterFile(wiring.Component):
    """Decodes the bus. An access strobes once, and a read takes its whole word in the next cycle.

    `stored` has what the host wrote to the registers that only it changes. Every other register
    is read from `live`, and acts on its strobe in `reading` or `writing`. A read of SPECTRUM or
    SAMPLES waits while `memories_busy`. Unknown addresses read as 0.
    """

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        super().__init__(
            {
                "bus": In(BUS),
                "stored": Out(WORDS),
                "live": In(WORDS),
                "reading": Out(_STROBES),
                "writing": Out(_STROBES),
                "memories_busy": In(1),
                "read_spectrum": Out(1),
                "read_samples": Out(1),
                "memory_data": In(32),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus = self.bus
        strobe = Signal()
        answering = Signal()
        in_spectrum = bus.address[6:] == MEMORIES["SPECTRUM"] >> 8
        in_samples = bus.address[9:] == MEMORIES["SAMPLES"] >> 11
        blocked = ~bus.write & (in_spectrum | in_samples) & self.memories_busy

        m.d.comb += [
            strobe.eq(bus.valid & ~answering & ~bus.ready & ~blocked),
            self.read_spectrum.eq(strobe & ~bus.write & in_spectrum),
            self.read_samples.eq(strobe & ~bus.write & in_samples),
        ]
        m.d.sync += [answering.eq(strobe), bus.ready.eq(answering)]

        word = Signal(32)
        with m.If(in_spectrum | in_samples):
            m.d.comb += word.eq(self.memory_data)
        with m.If(answering & ~bus.write):
            m.d.sync += bus.read_data.eq(word)

        for register in REGISTERS.values():
            if register.stored:
                self._store(m, register)
            if register.since <= self._profile:
                with m.If(bus.address == register.address >> 2):
                    m.d.comb += [
                        word.eq(
                            getattr(self.stored if register.stored else self.live, register.name)
                        ),
                        getattr(self.reading, register.name).eq(strobe & ~bus.write),
                        getattr(self.writing, register.name).eq(strobe & bus.write),
                    ]
        return m

    def _store(self, m: Module, register: Register) -> None:
        for field in register.fields:
            value = field.reset
            if field.since <= self._profile:
                value = Signal(field.width, init=field.reset, name=field.name)
                with m.If(getattr(self.writing, register.name)):
                    m.d.sync += value.eq(self.bus.write_data[field.lsb :])
            m.d.comb += getattr(self.stored, register.name)[field.name].eq(value)
