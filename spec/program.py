"""The instruction set of the controller, which runs a program once for each full bank."""

from enum import IntEnum

PROGRAM_LENGTH = 16


class Opcode(IntEnum):
    """The upper half of an instruction byte. The lower half is its argument."""

    HALT = 0
    RUN = 1
    """Starts the `Unit` in the argument and waits for it."""
    PUBLISH = 2
    JUMP = 3
    JUMP_UNLESS_CLASSIC = 4
    SET = 5
    """Loads the counter, which keeps its value from one bank to the next."""
    COUNT = 6
    """Unless the counter is zero: lowers it and jumps."""


class Unit(IntEnum):
    """What `Opcode.RUN` can start. A unit that the mode does not use is skipped."""

    MEAN = 0
    SPECTRUM = 1
    PEAK = 2
    ESTIMATOR = 3


def assemble(*instructions: tuple[Opcode, int]) -> tuple[int, ...]:
    """Returns the values of the `instruction` fields, padded with `HALT`."""
    if len(instructions) > PROGRAM_LENGTH:
        raise ValueError(f"a program has at most {PROGRAM_LENGTH} instructions")
    if any(not 0 <= argument < PROGRAM_LENGTH for _, argument in instructions):
        raise ValueError(f"an argument lies between 0 and {PROGRAM_LENGTH - 1}")
    code = tuple(opcode << 4 | argument for opcode, argument in instructions)
    return code + (0,) * (PROGRAM_LENGTH - len(code))


RESET_PROGRAM = assemble(
    (Opcode.JUMP_UNLESS_CLASSIC, 5),
    (Opcode.RUN, Unit.MEAN),
    (Opcode.RUN, Unit.SPECTRUM),
    (Opcode.RUN, Unit.PEAK),
    (Opcode.JUMP, 6),
    (Opcode.RUN, Unit.ESTIMATOR),
    (Opcode.PUBLISH, 0),
)
