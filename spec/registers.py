"""The register map, read from `registers.rdl`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import resources

from systemrdl.compiler import RDLCompiler
from systemrdl.node import AddrmapNode, FieldNode, MemNode, RegNode

ADDRESS_BITS = 12
"""Of a byte address."""


@dataclass(frozen=True)
class Field:
    name: str
    lsb: int
    width: int
    reset: int
    needs: frozenset[str]
    """The features of a build, any of which brings it."""

    @property
    def mask(self) -> int:
        return (1 << self.width) - 1


@dataclass(frozen=True)
class Register:
    name: str
    address: int
    fields: tuple[Field, ...]
    latched: bool
    stored: bool
    """Only the host changes it, and it reads back."""
    needs: frozenset[str]

    @cached_property
    def _places(self) -> list[tuple[str, int, int, int]]:
        return [(field.name, field.lsb, field.mask, field.reset) for field in self.fields]

    def pack(self, **values: int) -> int:
        """The word with these fields, and the reset value in the others."""
        word = 0
        for name, lsb, mask, reset in self._places:
            word |= (values.pop(name, reset) & mask) << lsb
        if values:
            raise KeyError(f"{self.name} has no field {min(values)}")
        return word

    def unpack(self, word: int) -> dict[str, int]:
        return {name: word >> lsb & mask for name, lsb, mask, _ in self._places}


def _compile() -> AddrmapNode:
    compiler = RDLCompiler()
    with resources.as_file(resources.files("sparsebeat.spec") / "registers.rdl") as path:
        compiler.compile_file(str(path))
    return compiler.elaborate().top


def _is_stored(field: FieldNode) -> bool:
    by_hardware = field.is_hw_writable or field.get_property("hwset")
    return field.is_sw_readable and field.is_sw_writable and not by_hardware


def _registers(top: AddrmapNode) -> Iterator[Register]:
    for node in top.children(unroll=True):
        if isinstance(node, RegNode):
            needs = node.get_property("needs", default="")
            fields = tuple(
                Field(
                    name=field.inst_name,
                    lsb=field.lsb,
                    width=field.width,
                    reset=reset if isinstance(reset := field.get_property("reset"), int) else 0,
                    needs=frozenset(field.get_property("needs", default=needs).split()),
                )
                for field in node.fields()
            )
            yield Register(
                name=node.get_path_segment(array_suffix="{index}"),
                address=node.absolute_address,
                fields=fields,
                latched=bool(node.get_property("latched", default=False)),
                stored=all(map(_is_stored, node.fields())),
                needs=frozenset(needs.split()),
            )


RDL = _compile()
REGISTERS = {register.name: register for register in _registers(RDL)}
_MEMORY_NODES = [node for node in RDL.children() if isinstance(node, MemNode)]
MEMORIES = {node.inst_name: node.absolute_address for node in _MEMORY_NODES}
MEMORY_WORDS = {node.inst_name: node.size // 4 for node in _MEMORY_NODES}
SETTING_FIELDS = {
    field.name: field
    for register in REGISTERS.values()
    if register.latched
    for field in register.fields
}


def signed(value: int, width: int) -> int:
    """The two's-complement reading of the low bits of a value."""
    half = 1 << width - 1
    return (value + half & 2 * half - 1) - half
