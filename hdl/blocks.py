"""A design's blocks, each with its description, and its netlist with a name on every port.

Amaranth gives neither through its public interface. So this one file uses its inner modules, which
the pin on its version keeps in place.
"""

import inspect
import re
import sys
import textwrap
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from amaranth import Format, Fragment, Value
from amaranth.back import rtlil
from amaranth.hdl import _ast, _ir
from amaranth.lib import cdc, wiring

_IN_ASCII = str.maketrans(
    {"µ": "u", "·": "*", "²": "^2", "τ": "tau", "ω": "omega ", "×": "x", "−": "-", "±": "+-"}
)
"""Not every tool reads more."""
_LIBRARY = {
    cdc.FFSynchronizer: "Two flip-flops that bring a level into another clock's domain.",
    cdc.ResetSynchronizer: "Takes a reset at once, and releases it in step with the clock.",
    cdc.AsyncFFSynchronizer: "The two flip-flops of a reset's synchroniser.",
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
        return re.sub(r"\$\d+", "", "_".join(self.path))

    @property
    def instance(self) -> str:
        return re.sub(r"\$\d+", "", "/".join(self.path[1:]))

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
    known = ("sparsebeat.", cdc.__name__)
    units = (each for each in fragment.origins or () if type(each).__module__.startswith(known))
    return next(units, None) or sys.modules.get(f"sparsebeat.hdl.{name}")


def _codes(module: Any) -> tuple[str, ...]:
    formats = {name: signal._format for signal, name in module.signal_names.items()}
    return tuple(
        f"{name}: " + ", ".join(f"{value} {label}" for value, label in each._variants.items()) + "."
        for name, each in formats.items()
        if isinstance(each, Format.Enum) and "$" not in name
    )


def _name_crossings(netlist: Any) -> None:
    """A port or a wire that only carries another module's signal takes that signal's name."""
    holders = defaultdict(list)
    for module in netlist.modules:
        for signal, name in module.signal_names.items():
            nets = netlist.signals[signal]
            for net in nets if not name.startswith("$") else ():
                drives = (
                    not net.is_const
                    and netlist.modules[netlist.cells[net.cell].module_idx] is module
                )
                holders[net].append((not drives, len(nets), module.name[-1], signal.name, nets))

    for module in netlist.modules[1:]:
        taken = {*module.ports, *module.signal_names.values()}
        taken |= {netlist.modules[index].name[-1] for index in module.submodules}
        ports = {}
        for name, (value, flow) in module.ports.items():
            if name.startswith("port$"):
                own = [each for net in value for each in holders[net]]
                *_, block, signal, _ = min(
                    own, key=lambda h: (h[0], abs(h[1] - len(value)), h[2:4])
                )
                name = stem = re.sub(r"\$\d+", "", f"{block}__{signal}")
                while name in taken:
                    name = f"{stem}_{sum(each.startswith(stem) for each in taken)}"
                taken.add(name)
            ports[name] = (value, flow)
        module.ports = ports


def elaborated(design: wiring.Component, name: str, platform: object) -> tuple[str, list[Block]]:
    """Its RTLIL text, and the block of each module in that."""
    ways = {wiring.In: _ir.PortDirection.Input, wiring.Out: _ir.PortDirection.Output}
    ports = {
        "__".join(map(str, path)): (Value.cast(value), ways[member.flow])
        for path, member, value in design.signature.flatten(design)
    }
    prepared = Fragment.get(design, platform).prepare(ports=ports, hierarchy=(name,))
    netlist = _ir.build_netlist(prepared)
    _name_crossings(netlist)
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
