"""A ROM for people: each instruction under its line of source, with its cycles."""

import linecache
from collections import Counter
from pathlib import Path

from sparsebeat.hdl.firmware.language.assembler import Instruction, Label
from sparsebeat.hdl.firmware.language.expressions import Constant, Word
from sparsebeat.hdl.firmware.language.image import Image
from sparsebeat.hdl.firmware.language.isa import Op


def _shown(operand: Word | Constant | Label | None, origin: int) -> str:
    if operand is None:
        return ""
    if isinstance(operand, Label):
        return f"to {origin + (operand.address or 0)}"
    indexed = f" + {operand.stride}i".replace(" 1i", " i") * bool(operand.stride)
    return (
        f"[{operand.address}{indexed}]"
        if isinstance(operand, Word)
        else f"{operand.value}{indexed}"
    )


def place(instruction: Instruction) -> str:
    path, line = instruction.source
    return f"{Path(path).name}:{line}: {linecache.getline(path, line).strip()}"


def listing(image: Image) -> str:
    lines, totals, before = [], Counter[str](), ""
    for address, each in enumerate(image.instructions):
        program = image.program_at(address)
        origin = image.origins[image.programs.index(program)]
        cycles = each.passes * (image.width + 2 if each.op == Op.DIVIDE else 1)
        totals[each.step or program.name] += cycles
        if before != (before := place(each)):
            lines.append(f"; {before}")
        operand, destination = (_shown(part, origin) for part in (each.operand, each.destination))
        lines.append(f"{address:>7}  {each.op.name:<16}{operand:<14}{destination:<14}{cycles:>6}")
    head = [
        f"; {len(image.code)} of {image.rom_words} words of ROM; {image.width} bits a word of RAM",
        *(
            f"; {p.name}: {p.used_words} of {p.ram_words} words of RAM"
            + f", and {p.upper_words} of its second half" * image.has_upper
            for p in image.programs
        ),
        "; Cycles of each step, less those it calls, with every branch run and every repeat full:",
        *(f";{cycles:>8}  {name}" for name, cycles in totals.items()),
        f"\naddress  {'operation':<16}{'operand':<14}{'stored to':<14}cycles",
    ]
    return "\n".join(head + lines) + "\n"
