"""The small RISC controller."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.spec.program import PROGRAM_LENGTH, Opcode, Unit

INSTRUCTION = data.StructLayout({"argument": 4, "opcode": 4})


class Controller(wiring.Component):
    """Runs the program from its first instruction for each full bank, one instruction a cycle.

    `RUN` raises one bit of `start` for a cycle and then waits while `waiting`. The program ends
    at `HALT` or past its last instruction; unknown opcodes do nothing. It has no way to reach the
    sequencer, and a program still running at the next bank is simply started again.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "program": In(data.ArrayLayout(INSTRUCTION, PROGRAM_LENGTH)),
                "bank_full": In(1),
                "classic": In(1),
                "start": Out(len(Unit)),
                "waiting": In(1),
                "publish": Out(1),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        address = Signal(range(PROGRAM_LENGTH))
        counter = Signal(4)
        instruction = Signal(INSTRUCTION)
        started = Signal()
        m.d.comb += instruction.eq(self.program[address])

        def jump() -> None:
            m.d.sync += [address.eq(instruction.argument), self.busy.eq(1)]

        with m.If(self.bank_full):
            m.d.sync += [self.busy.eq(1), address.eq(0), started.eq(0)]
        with m.Elif(self.busy & ~self.waiting):
            m.d.sync += [address.eq(address + 1), self.busy.eq(~address.all()), started.eq(0)]
            with m.Switch(instruction.opcode):
                with m.Case(Opcode.HALT):
                    m.d.sync += self.busy.eq(0)
                with m.Case(Opcode.RUN), m.If(~started):
                    m.d.comb += self.start.eq(1 << instruction.argument)
                    m.d.sync += [address.eq(address), self.busy.eq(1), started.eq(1)]
                with m.Case(Opcode.PUBLISH):
                    m.d.comb += self.publish.eq(1)
                with m.Case(Opcode.JUMP):
                    jump()
                with m.Case(Opcode.JUMP_UNLESS_CLASSIC), m.If(~self.classic):
                    jump()
                with m.Case(Opcode.SET):
                    m.d.sync += counter.eq(instruction.argument)
                with m.Case(Opcode.COUNT), m.If(counter != 0):
                    m.d.sync += counter.eq(counter - 1)
                    jump()
        return m
