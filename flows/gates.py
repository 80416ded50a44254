"""Puts a mapped netlist behind the same harness as the Verilated core."""

import json
from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from importlib import resources
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from flows import tools
from flows.liberty import Function, Library
from flows.netlist import Cell
from sparsebeat.engines import verilated

_RAM_INPUTS = ("clk", "write_enable", "read_enable", "write_address", "read_address", "write_data")
_BOTH = 0b1000

_CLASS = """#include "gates.h"
#include "verilated.h"
struct Vcore {{
  Gates gates;
  {members}
  explicit Vcore(VerilatedContext* context) : gates({path}, context->randSeed()) {{}}
  void eval() {{
    {inputs}
    gates.settle();
    {outputs}
  }}
}};
"""


class _Element(NamedTuple):
    kind: str
    """G for a gate, F for a flip-flop, L for a latch, R for a RAM: see `gates.h`."""
    table: int
    inputs: list[int]
    outputs: list[int]


def net(bit: int | str) -> int:
    """Yosys numbers nets from 2, and writes constants as text."""
    return int(bit) if bit not in ("x", "z") else 0


def counters(cells: Sequence[Cell], ports: dict[str, Any]) -> Iterator[int]:
    """Nets past all others. Each cell has two, which a RAM toggles with each write and read."""
    wires = [port["bits"] for port in ports.values()]
    wires += [bits for cell in cells for bits in cell["connections"].values()]
    return count(1 + max(net(bit) for bits in wires for bit in bits))


def _elements(cells: Sequence[Cell], ports: dict[str, Any], library: Library) -> list[_Element]:
    elements: list[_Element] = []
    spare = counters(cells, ports)
    tallies = [[next(spare), next(spare)] for _ in cells]

    def gate(function: Function | None, nets: dict[str, int], output: int | None = None) -> int:
        if function is None:
            return 0
        output = next(spare) if output is None else output
        elements.append(
            _Element("G", function.table, [nets[name] for name in function.inputs], [output])
        )
        return output

    def enabled(pins: dict[str, list[int]], side: str, way: str) -> int:
        names = (f"{side}_MEN", f"{side}_{way}")
        return gate(Function(names, _BOTH), {name: pins[name][0] for name in names})

    for instance, tally in zip(cells, tallies, strict=True):
        pins = {pin: list(map(net, bits)) for pin, bits in instance["connections"].items()}
        if (cell := library.cells.get(instance["type"])) is None:
            inputs = [bit for name in _RAM_INPUTS for bit in pins[name]]
            inputs += [1] * len(outputs := pins["read_data"])
            elements.append(_Element("R", len(pins["read_address"]), inputs, outputs + tally))
            continue
        if cell.access_pj:  # it writes through its first port, and reads through its last
            side = max(cell.access_pj)[0]
            inputs = [*pins["A_CLK"], enabled(pins, "A", "WEN"), enabled(pins, side, "REN")]
            inputs += pins["A_ADDR"] + pins[f"{side}_ADDR"] + pins["A_DIN"] + pins["A_BM"]
            elements.append(
                _Element("R", len(pins["A_ADDR"]), inputs, pins[f"{side}_DOUT"] + tally)
            )
            continue
        nets = {pin: bits[0] for pin, bits in pins.items()}
        if storage := cell.storage:
            state, inverse = storage.names
            nets[state] = next(spare)
            nets[inverse] = gate(Function((state,), 0b01), nets)
            controls = [gate(function, nets) for function in storage.controls]
            elements.append(_Element("L" if storage.is_latch else "F", 0, controls, [nets[state]]))
        for pin, function in cell.outputs.items():
            if pin in nets:
                gate(function, nets, nets[pin])
    return elements


def _describe(elements: list[_Element]) -> str:
    drivers = {element.outputs[0]: element.inputs for element in elements if element.kind == "G"}
    levels: dict[int, int] = {}
    for output in TopologicalSorter(drivers).static_order():
        levels[output] = 1 + max((levels[source] for source in drivers.get(output, ())), default=-1)
    depth = max(levels.values()) + 1
    lines = [
        f"{1 + max(n for element in elements for n in element.inputs + element.outputs)} {depth}"
    ]
    for kind, table, inputs, outputs in elements:
        level = levels[outputs[0]] if kind == "G" else depth
        lines.append(
            " ".join(map(str, (kind, level, table, len(inputs), *inputs, len(outputs), *outputs)))
        )
    return "\n".join(lines) + "\n"


def compile_library(
    folder: Path, own_ports: dict[str, Any], cells: Sequence[Cell], library: Library
) -> Path:
    ports = [
        verilated.Port(name, len(p["bits"]), p["direction"] == "input")
        for name, p in own_ports.items()
    ]
    bits = {port: list(enumerate(map(net, own_ports[port.name]["bits"]))) for port in ports}
    header = _CLASS.format(
        members=" ".join(f"uint32_t {port.name} = 0;" for port in ports),
        path=json.dumps(str(folder.resolve() / "netlist.txt")),
        inputs=" ".join(
            f"gates.set({n}, {p.name} >> {i} & 1);" for p in ports if p.is_input for i, n in bits[p]
        ),
        outputs=" ".join(
            f"{p.name} = {' | '.join(f'gates.get({n}) << {i}' for i, n in bits[p])};"
            for p in ports
            if not p.is_input
        ),
    )
    files = {"Vcore.h": header, "netlist.txt": _describe(_elements(cells, own_ports, library))}
    files["gates.h"] = (resources.files("flows") / "gates.h").read_text(encoding="utf-8")
    return verilated.link_harness(tools.workspace(folder, files), ports, defines=["GATE_LEVEL"])
