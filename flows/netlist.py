"""A mapped netlist as Yosys writes it in JSON, and the repairs that a layout tool would make."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import count
from pathlib import Path
from typing import Any

Bit = int | str
Cell = dict[str, Any]


def _escaped(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z_]\w*", name) else f"\\{name} "


class Netlist:
    """Flat, but for generic clock gates. Cells that Yosys named are numbered instead."""

    def __init__(self, path: Path, top: str) -> None:
        modules = json.loads(path.read_bytes())["modules"]
        self.top, self._numbers = top, count()
        self._modules = {n: m for n, m in modules.items() if "blackbox" not in m["attributes"]}
        for module in self._modules.values():
            module["cells"] = {
                f"c{next(self._numbers)}" if name.startswith("$") else name: cell
                for name, cell in module["cells"].items()
            }
        self.ports: dict[str, Any] = self._modules[top]["ports"]
        self.cells: dict[str, Cell] = self._modules[top]["cells"]
        wires = self._modules[top]["netnames"].values()
        self._nets = count(1 + max(b for wire in wires for b in wire["bits"] if isinstance(b, int)))

    def _through(self, kind: str, source: Bit, attributes: Any) -> int:
        """Adds a cell from `A` to `X`, and returns its output."""
        output = next(self._nets)
        self.cells[f"c{next(self._numbers)}"] = {
            "type": kind,
            "attributes": attributes,
            "port_directions": {"A": "input", "X": "output"},
            "connections": {"A": [source], "X": [output]},
        }
        return output

    def buffer(self, kind: str, most: int, is_clock: Callable[[Cell, str], bool]) -> None:
        """Gives each net with more loads a tree of buffers. Clocks stay ideal."""
        while True:
            loads = defaultdict(list)
            for cell in self.cells.values():
                for pin, bits in cell["connections"].items():
                    if cell["port_directions"][pin] == "input" and not is_clock(cell, pin):
                        for index, bit in enumerate(bits):
                            loads[bit].append((cell, bits, index))
            heavy = {bit: own for bit, own in loads.items() if len(own) > most}
            if not (heavy := {bit: own for bit, own in heavy.items() if isinstance(bit, int)}):
                return
            for bit, own in heavy.items():
                for first in range(0, len(own), most):
                    output = self._through(kind, bit, own[first][0]["attributes"])
                    for _, bits, index in own[first : first + most]:
                        bits[index] = output

    def delay(self, kind: str, pins: Iterable[str]) -> None:
        """Puts a cell before each of these, named as OpenSTA does: `cell/PIN[3]`."""
        for name in pins:
            instance, _, pin = name.replace("\\", "").partition("/")
            pin, _, index = pin.rpartition("/")[2].rstrip("]").partition("[")
            cell = self.cells[instance]
            bits = cell["connections"][pin]
            bits[int(index or 0)] = self._through(kind, bits[int(index or 0)], cell["attributes"])

    def flat_cells(self) -> list[Cell]:
        """With each clock gate's own cells in its place."""
        cells = []
        for cell in self.cells.values():
            if (module := self._modules.get(cell["type"])) is None:
                cells.append(cell)
                continue
            nets: dict[Bit, Bit] = defaultdict(lambda: next(self._nets), {"0": "0", "1": "1"})
            for name, port in module["ports"].items():
                nets.update(zip(port["bits"], cell["connections"][name], strict=True))
            for inner in module["cells"].values():
                pins = {pin: [nets[b] for b in bits] for pin, bits in inner["connections"].items()}
                cells.append(inner | {"connections": pins, "attributes": cell["attributes"]})
        return cells

    def verilog(self, kind_of: Callable[[Cell], str] | None = None) -> str:
        """`kind_of` names a cell's module, and by default adds its parameters."""
        return "".join(self._module(*each, kind_of or _kind) for each in self._modules.items())

    def _module(self, name: str, module: Any, kind_of: Callable[[Cell], str]) -> str:
        names: dict[Bit, str] = {"0": "1'b0", "1": "1'b1"}
        lines, assigns = [f"module {name}({', '.join(module['ports'])});"], []
        ports = sorted(module["ports"].items(), key=lambda port: port[1]["direction"])
        for pin, port in ports:
            wide = len(port["bits"]) > 1
            span = f"[{len(port['bits']) - 1}:0] " * wide
            lines.append(f"  {port['direction']} {span}{pin};")
            for index, bit in enumerate(port["bits"]):
                own = f"{pin}[{index}]" if wide else pin
                if names.setdefault(bit, own) != own:
                    assigns.append(f"  assign {own} = {names[bit]};")
        cells = []
        for instance, cell in module["cells"].items():
            pins = []
            for pin, bits in cell["connections"].items():
                for bit in bits:
                    if names.setdefault(bit, "") == "":
                        names[bit] = f"n{bit}"
                        lines.append(f"  wire n{bit};")
                joined = ", ".join(names[bit] for bit in reversed(bits))
                pins.append(f".{pin}({{{joined}}})" if bits[1:] else f".{pin}({joined})")
            cells.append(f"  {kind_of(cell)} {_escaped(instance)} ({', '.join(pins)});")
        return "\n".join([*lines, *cells, *assigns, "endmodule", ""])


def _kind(cell: Cell) -> str:
    values = ", ".join(
        f".{name}({int(bits, 2)})" for name, bits in cell.get("parameters", {}).items()
    )
    return f"{cell['type']} #({values})" if values else str(cell["type"])
