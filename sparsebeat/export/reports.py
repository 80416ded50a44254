"""The lists that go with the Verilog: its memories, and its clock crossings."""

import csv
import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from sparsebeat.export.filling import filled
from sparsebeat.spec.config import Config

if TYPE_CHECKING:
    from sparsebeat.hdl.blocks import Block

ONE_PORT, TWO_PORTS = "1 read-write", "1 read, 1 write"


class Memory(NamedTuple):
    """A row of the list."""

    instance: str
    kind: str
    words: int
    bits: int
    ports: str
    module: str
    part_of: str

    @property
    def address_bits(self) -> int:
        return (self.words - 1).bit_length()


def memories(blocks: Sequence["Block"]) -> str:
    """As CSV. `part_of` is the source file of the block around the memory."""
    from sparsebeat.hdl.lib.technology import Ram, Rom

    sources = {block.path: block.source for block in blocks}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(Memory._fields)
    for block in blocks:
        if isinstance(unit := block.unit, Ram | Rom):
            is_ram = isinstance(unit, Ram)
            ports = (ONE_PORT if unit.one_port else TWO_PORTS) if is_ram else "1 read"
            shape = ("RAM" if is_ram else "ROM", unit.depth, unit.width, ports)
            writer.writerow((block.instance, *shape, block.module, sources[block.path[:-1]]))
    return text.getvalue()


def listed(text: str) -> list[Memory]:
    _, *rows = csv.reader(io.StringIO(text))
    return [Memory(i, kind, int(words), int(bits), *rest) for i, kind, words, bits, *rest in rows]


def rams(text: str) -> list[Memory]:
    return [memory for memory in listed(text) if memory.kind == "RAM"]


def crossings(blocks: Sequence["Block"], config: Config, top: str) -> str:
    """As Markdown. A synchroniser that this does not know fails the export."""
    from amaranth.lib import cdc

    host = "spi_sck" if config.host == "spi" else "pclk"
    known = {
        "reset": ("the port `rst_n`", "any time", "`clk`", "asserted at once, released in step"),
        "request_sync": ("the toggle `request`", f"`{host}`", "`clk`", "one level"),
        "served_sync": ("the toggle `served`", "`clk`", f"`{host}`", "one level"),
        "tick_sync": ("the port `tick`", "any time", "`clk`", "its rising edge is found after it"),
    }
    rows = [
        (block.instance, *known[block.instance.rpartition("/")[2]])
        for block in blocks
        if isinstance(block.unit, cdc.FFSynchronizer | cdc.ResetSynchronizer)
    ]
    return filled("crossings.md", config=config, top=top, host=host, rows=rows)


def litex(config: Config, top: str, sources: Sequence[str], test_access: bool) -> dict[str, Any]:
    """What the wrapper for LiteX is filled with."""
    from amaranth import Shape

    from sparsebeat.hdl.ports import ports

    pads = [
        (name, Shape.cast(port.shape).width, port.flow.name[0].lower())
        for name, port in ports(config).items()
        if not name.startswith("wb_") and name != "irq"
    ]
    pads += [(name, 1, "i") for name in ("test_enable", "test_mode") if test_access]
    return {"config": config, "top": top, "sources": sources, "pads": pads}
