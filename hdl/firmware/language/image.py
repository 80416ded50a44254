"""The contents of an engine's ROM, and what the engine must be able to do for them."""

from collections.abc import Sequence
from itertools import accumulate

from sparsebeat.hdl.firmware.language.assembler import Instruction, Label, Program
from sparsebeat.hdl.firmware.language.expressions import Constant, Word
from sparsebeat.hdl.firmware.language.isa import (
    DESTINATION_BITS,
    INSTRUCTION,
    OPERAND_BITS,
    RAM_WORDS,
    SCALE_SHIFT,
    Op,
)
from sparsebeat.spec.registers import signed


def _encoded(instruction: Instruction, origin: int) -> int:
    operand, destination = instruction.operand, instruction.destination
    fields: dict[str, int] = {"op": instruction.op, "constant": not isinstance(operand, Word)}
    if isinstance(operand, Label):
        if operand.address is None:
            raise ValueError("{}:{} jumps to a label that has no mark".format(*instruction.source))
        target = origin + operand.address
        fields |= {"operand": signed(target, OPERAND_BITS), "stride": target >> OPERAND_BITS}
    elif operand is not None:
        value = operand.address if isinstance(operand, Word) else operand.value
        fields |= {"operand": signed(value, OPERAND_BITS), "stride": operand.stride}
    if destination is not None:
        far, near = divmod(destination.address, 1 << DESTINATION_BITS)
        fields |= {"destination": near, "far": far, "indexed": destination.stride}
    return int(INSTRUCTION.const(fields).as_bits())


def factor_bits(width: int) -> int:
    """Of the multiplier's inputs: their product, scaled, fills a word."""
    return (width + SCALE_SHIFT) // 2


class Image:
    """Programs that take turns on one engine. They share its RAM, and follow each other in ROM."""

    def __init__(self, programs: Sequence[Program], *, rom_words: int) -> None:
        self.programs, self.rom_words = programs, rom_words
        self.width = max(program.width for program in programs)
        parts = [program.finish() for program in programs]
        self.has_upper = any(program.upper_words for program in programs)
        """It has the RAM's second half, and addresses of twelve bits."""
        self.ram_words = max(each.ram_words for each in programs) + RAM_WORDS * self.has_upper
        *self.origins, length = accumulate(map(len, parts), initial=0)
        if length > rom_words:
            names = " and ".join(program.name for program in programs)
            raise ValueError(f"the {length} words of {names} outgrow their ROM of {rom_words}")
        self.instructions = [instruction for part in parts for instruction in part]
        self.code = [
            _encoded(instruction, origin)
            for part, origin in zip(parts, self.origins, strict=True)
            for instruction in part
        ]
        self.ops = {instruction.op for instruction in self.instructions}

    def program_at(self, address: int) -> Program:
        return self.programs[sum(origin <= address for origin in self.origins) - 1]

    def _largest_operand(self, op: Op) -> int | None:
        """None unless all are constants."""
        operands = [each.operand for each in self.instructions if each.op == op]
        values = [abs(o.value) for o in operands if isinstance(o, Constant) and not o.stride]
        return max(values, default=0) if len(values) == len(operands) else None

    @property
    def shift_bits(self) -> int:
        largest = None if Op.LOG in self.ops else self._largest_operand(Op.SHIFT_RIGHT)
        return (self.width - 1 if largest is None else largest).bit_length()

    @property
    def scale_bits(self) -> int:
        """Of the multiplier's second input."""
        variable = self._largest_operand(Op.SCALE) is None
        return factor_bits(self.width) if variable else OPERAND_BITS

    @property
    def largest_stride(self) -> int:
        return max(getattr(each.operand, "stride", 0) for each in self.instructions)
