"""The instruction set of the micro-engine.

An instruction combines the accumulator with one operand and may store the result in the same
cycle. An operand is a constant or an address, to which 0 to 3 times the index is added.
"""

from enum import IntEnum

from amaranth import signed
from amaranth.lib import data

RAM_WORDS = 512
"""Addresses from here up belong to the block around the engine. Address 0 means "do not store"."""
SHARED, SHARED_WORDS = 1024, 2048
"""Here lies a memory with one port: a store to it and a fetch from it need a cycle each."""
UPPER = 4096 - RAM_WORDS
"""From here up lies a second half of the RAM, for a program that needs one."""
OPERAND_BITS = 12
DESTINATION_BITS = 11
"""Without the field `far`, which an engine has only if its programs reach past these."""
INDEX_BITS = 8
SCALE_SHIFT = 8
LOG_FRACTION = 4


class Op(IntEnum):
    KEEP = 0
    LOAD = 1
    AND = 2
    OR = 3
    SHIFT_RIGHT = 4
    DOUBLE = 5
    TIMES_16 = 6
    SCALE = 7
    """The accumulator, saturated to the multiplier's width, times the operand, over 256."""
    ADD = 8
    SUBTRACT = 9
    MINIMUM = 10
    MAXIMUM = 11
    SUBTRACT_FROM = 12
    ABSOLUTE = 13
    DIVIDE = 14
    """Unsigned. Stalls for the width of a word."""
    LOG = 15
    """16·log2, linear between powers of two. 0 gives 0."""
    INDEX = 16
    """The index takes the accumulator's value."""
    REPEAT = 17
    """The index becomes 0, and the operand the count for `NEXT`."""
    NEXT = 18
    """Raises the index, and jumps unless it reaches the count."""
    SLEEP = 19
    CALL = 20
    RETURN = 21
    JUMP = 22
    IF_ZERO = 24
    IF_NOT_ZERO = 25
    IF_NEGATIVE = 26
    IF_NOT_NEGATIVE = 27


INSTRUCTION = data.StructLayout(
    {
        "operand": signed(OPERAND_BITS),
        "constant": 1,
        "stride": 2,
        "destination": DESTINATION_BITS,
        "indexed": 1,
        "op": Op,
        "far": 1,
    }
)
"""A jump has no stride, and keeps the upper bits of its target there."""


def in_ram(address: int) -> bool:
    return not RAM_WORDS <= address < UPPER


def is_shared(address: int) -> bool:
    return SHARED <= address < SHARED + SHARED_WORDS
