"""How a RAM of any shape is built from a process's macros, or from flip-flops."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

from sparsebeat.export.reports import ONE_PORT, Memory

_FOLDS = (1, 2, 4, 8)
_MOST_ABREAST = 4
_UM2_PER_NW = 150
"""What leakage counts beside area: their ratio in a whole core."""


class Macro(NamedTuple):
    name: str
    ports: int
    words: int
    bits: int
    width_um: float
    height_um: float
    leakage_nw: float

    @property
    def cost(self) -> float:
        return self.width_um * self.height_um + _UM2_PER_NW * self.leakage_nw


class Plan(NamedTuple):
    """`fold` words lie side by side in a row, across the `columns`. Each bank has all of those."""

    ports: int
    address_bits: int
    bits: int
    fold: int = 1
    banks: int = 1
    columns: tuple[Macro, ...] = ()
    """None for flip-flops."""

    @property
    def label(self) -> str:
        return f"words_{1 << self.address_bits}x{self.bits}"

    @property
    def instances(self) -> dict[str, Macro]:
        return {
            f"bank{bank}_{number}": macro
            for bank in range(self.banks)
            for number, macro in enumerate(self.columns)
        }


def _plans(shape: Plan, macros: Sequence[Macro]) -> Iterator[Plan]:
    words = 1 << shape.address_bits
    for rows in sorted({macro.words for macro in macros}):
        alike = sorted(
            (m for m in macros if (m.ports, m.words) == (shape.ports, rows)), reverse=True
        )
        for fold in (fold for fold in _FOLDS if fold == 1 or fold * rows <= words):
            for count in range(1, _MOST_ABREAST + 1):
                for columns in combinations_with_replacement(alike, count):
                    if sum(macro.bits for macro in columns) >= fold * shape.bits:
                        banks = max(words // (fold * rows), 1)
                        yield shape._replace(fold=fold, banks=banks, columns=columns)


def planned(ram: Memory, macros: Sequence[Macro], bit_um2: float, bit_nw: float) -> Plan:
    """The cheapest, in area and leakage. The last two are of a bit in flip-flops."""
    shape = Plan(1 if ram.ports == ONE_PORT else 2, ram.address_bits, ram.bits)

    def cost(plan: Plan) -> float:
        own = plan.banks * sum(macro.cost for macro in plan.columns)
        return own or (ram.bits << ram.address_bits) * (bit_um2 + _UM2_PER_NW * bit_nw)

    return min([shape, *_plans(shape, macros)], key=cost)
