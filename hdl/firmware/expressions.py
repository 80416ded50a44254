"""The values that a microprogram computes with. Operators build trees; `assembler` emits them."""

from __future__ import annotations

from dataclasses import dataclass

from sparsebeat.hdl.firmware.isa import Op


class Expr:
    """A signed word.

    Comparisons subtract, so their sides must differ by less than half its range.
    """

    def __add__(self, other: Operand) -> Expr:
        return Step(self, Op.ADD, other)

    def __sub__(self, other: Operand) -> Expr:
        return Step(self, Op.SUBTRACT, other)

    def __rsub__(self, other: int) -> Expr:
        return Step(self, Op.SUBTRACT_FROM, other)

    def __neg__(self) -> Expr:
        return 0 - self

    def __abs__(self) -> Expr:
        return Step(self, Op.ABSOLUTE, 0)

    def __and__(self, other: Operand) -> Expr:
        return Step(self, Op.AND, other)

    def __or__(self, other: Operand) -> Expr:
        return Step(self, Op.OR, other)

    def __rshift__(self, other: Operand) -> Expr:
        return Step(self, Op.SHIFT_RIGHT, other)

    def __lshift__(self, bits: int) -> Expr:
        result = self
        for op in [Op.TIMES_16] * (bits // 4) + [Op.DOUBLE] * (bits % 4):
            result = Step(result, op, 0)
        return result

    def __mul__(self, factor: int) -> Expr:
        """By a small constant. The value must fit the multiplier."""
        return self.scale(factor << 8)

    def __floordiv__(self, other: Operand) -> Expr:
        return Step(self, Op.DIVIDE, other)

    def scale(self, other: Operand) -> Expr:
        return Step(self, Op.SCALE, other)

    def log(self) -> Expr:
        return Step(self, Op.LOG, 0)

    def at_most(self, other: Operand) -> Expr:
        return Step(self, Op.MINIMUM, other)

    def at_least(self, other: Operand) -> Expr:
        return Step(self, Op.MAXIMUM, other)

    def _minus(self, other: Operand) -> Expr:
        return self if isinstance(other, int) and other == 0 else self - other

    def __lt__(self, other: Operand) -> Test:
        return Test(self._minus(other), Op.IF_NEGATIVE)

    def __ge__(self, other: Operand) -> Test:
        return ~(self < other)

    def __gt__(self, other: Operand) -> Test:
        return Test(Step(self, Op.SUBTRACT_FROM, other), Op.IF_NEGATIVE)

    def __le__(self, other: Operand) -> Test:
        return ~(self > other)

    def equals(self, other: Operand) -> Test:
        return Test(self._minus(other), Op.IF_ZERO)


Operand = Expr | int


@dataclass(frozen=True)
class Step(Expr):
    left: Expr
    op: Op
    right: Operand


@dataclass(frozen=True)
class Word(Expr):
    """The word at `address` plus `stride` times the index."""

    address: int
    stride: int = 0


@dataclass(frozen=True)
class Constant(Expr):
    """`value` plus `stride` times the index."""

    value: int
    stride: int = 0


INDEX = Constant(0, stride=1)


@dataclass(frozen=True)
class Table:
    """Consecutive words."""

    address: int

    def __getitem__(self, position: int) -> Word:
        return Word(self.address + position)

    def at(self, offset: int = 0, *, stride: int = 1) -> Word:
        """The word `offset` past the one that the index selects."""
        return Word(self.address + offset, stride)


@dataclass(frozen=True)
class Test:
    value: Expr
    branch: Op

    def __invert__(self) -> Test:
        return Test(self.value, Op(self.branch ^ 1))
