"""A design's blocks, each with its description, and its netlist.

Amaranth gives neither through its public interface. So this file and `names` use its inner modules,
which the pin on its version keeps in place.
"""

import inspect
import sys
import textwrap
from dataclasses import dataclass
from typing import Any

from amaranth import Format, Fragment, Value
from amaranth.back import rtlil
from amaranth.hdl import _ast, _ir
from amaranth.lib import cdc, crc, wiring

from sparsebeat.hdl.lib.technology import BehindGate
from sparsebeat.hdl.names import name_crossings, name_signals

_IN_ASCII = str.maketrans(
    {"µ": "u", "·": "*", "²": "^2", "τ": "tau", "ω": "omega ", "×": "x", "−": "-", "±": "+-"}
)
"""Not every tool reads more."""
_LIBRARY = {
    cdc.FFSynchronizer: "Two flip-flops that bring a level into another clock's domain.",
    cdc.ResetSynchronizer: "Takes a reset at once, and releases it in step with the clock.",
    cdc.AsyncFFSynchronizer: "The two flip-flops of a reset's synchroniser.",
    crc.Processor: "Updates a cyclic redundancy check with one word a cycle.",
}


@dataclass(frozen=True)
class Block:
    path: tuple[str, ...]
    """The top's name, and those of the instances down to it."""
    unit: Any
    """What was elaborated; for a bare module, the file of its name."""
    codes: tuple[str, ...]
    """For each signal that holds an enumeration, what its values are called."""

    @property
    def module(self) -> str:
        return "_".join(self.path)

    @property
    def instance(self) -> str:
        return "/".join(self.path[1:])

    @property
    def source(self) -> str:
        name = inspect.getmodule(self.unit).__name__  # type: ignore[union-attr]
        return name.removeprefix("sparsebeat.").replace(".", "/") + ".py"

    @property
    def description(self) -> str:
        own = self.unit.__doc__ or inspect.getmodule(self.unit).__doc__
        return inspect.cleandoc(_LIBRARY.get(type(self.unit)) or own or "")

    @property
    def heading(self) -> str:
        """As a Verilog comment."""
        lines = [
            f"{self.instance or 'The top'}, from {self.source}",
            *self.description.splitlines(),
        ]
        lines += [line for code in self.codes for line in textwrap.wrap(code, 96)]
        text = "\n".join(f"// {line}".rstrip() for line in lines).translate(_IN_ASCII)
        return text.encode("ascii", "replace").decode()


def _unit(fragment: Fragment, name: str) -> Any:
    known = ("sparsebeat.", cdc.__name__, crc.__name__)
    origins = (each for each in fragment.origins or () if not isinstance(each, BehindGate))
    units = (each for each in origins if type(each).__module__.startswith(known))
    return next(units, None) or sys.modules.get(f"sparsebeat.hdl.{name}")


def _codes(module: Any) -> tuple[str, ...]:
    formats = {name: signal._format for signal, name in module.signal_names.items()}
    return tuple(
        f"{name}: " + ", ".join(f"{value} {label}" for value, label in each._variants.items()) + "."
        for name, each in formats.items()
        if isinstance(each, Format.Enum) and "$" not in name
    )


def elaborated(design: wiring.Component, name: str, platform: object) -> tuple[str, list[Block]]:
    """Its RTLIL text, and the block of each module in that."""
    ways = {wiring.In: _ir.PortDirection.Input, wiring.Out: _ir.PortDirection.Output}
    ports = {
        "__".join(map(str, path)): (Value.cast(value), ways[member.flow])
        for path, member, value in design.signature.flatten(design)
    }
    prepared = Fragment.get(design, platform).prepare(ports=ports, hierarchy=(name,))
    name_signals(prepared)
    netlist = _ir.build_netlist(prepared)
    name_crossings(netlist)
    fragments = {info.name: fragment for fragment, info in prepared.fragments.items()}
    builder, empty, blocks = rtlil.Design(emit_src=False), rtlil.EmptyModuleChecker(netlist), []
    for index, module in enumerate(netlist.modules):
        if not empty.is_empty(index):
            emitted = builder.module(".".join(module.name), src_loc=module.src_loc)
            rtlil.ModuleEmitter(
                emitted, netlist, module, _ast.SignalDict(), empty_checker=empty
            ).emit()
            unit = _unit(fragments[module.name], module.name[-1])
            blocks.append(Block(module.name, unit, _codes(module)))
    return str(builder), blocks
