"""Names from the source, where Amaranth would tell signals and ports apart by a number.

Like `blocks`, this works on Amaranth's inner classes.
"""

import re
from collections import Counter, defaultdict
from typing import Any

from amaranth import Signal, Value
from amaranth.hdl import _ast
from amaranth.lib import wiring


def _unnumbered(name: str) -> str:
    return re.sub(r"\$\d+", "", name)


def _claimed(stem: str, taken: set[str]) -> str:
    names = (stem, *(f"{stem}_{count}" for count in range(1, len(taken) + 1)))
    taken.add(name := next(each for each in names if each not in taken))
    return name


def _owners(design: Any) -> Any:
    """For each signal, the block whose interface has it, or else the one that sets it."""
    owners = _ast.SignalDict()
    for fragment, info in design.fragments.items():
        for statements in fragment.statements.values():
            owners.update((signal, info) for signal in statements._lhs_signals())
    for fragment, info in design.fragments.items():
        for unit in fragment.origins or ():
            if isinstance(unit, wiring.Component):
                values = (Value.cast(value) for *_, value in unit.signature.flatten(unit))
                owners.update((value, info) for value in values if isinstance(value, Signal))
    return owners


def name_signals(design: Any) -> None:
    """Where two in one module share a name, another block's signal begins with that block's name.

    An instance and a port of the top always keep theirs.
    """
    owners = _owners(design)
    for info in design.fragments.values():
        info.name = tuple(map(_unnumbered, info.name))
    for fragment, info in design.fragments.items():
        ports = {name for name, *_ in design.ports if fragment is design.fragment}
        taken = ports | {design.fragments[each].name[-1] for each, *_ in fragment.subfragments}
        signals = [signal for signal, name in info.signal_names.items() if name not in ports]
        uses = Counter([*taken, *(signal.name for signal in signals)])
        for signal in sorted(signals, key=lambda each: uses[each.name] > 1):
            owner = owners.get(signal, info)
            shared = uses[signal.name] > 1 and owner is not info
            stem = f"{owner.name[-1]}__{signal.name}" if shared else signal.name
            info.signal_names[signal] = _claimed(stem, taken)


def name_crossings(netlist: Any) -> None:
    """A port that only carries another module's signal takes that signal's name."""
    holders = defaultdict(list)
    for module in netlist.modules:
        for signal in module.signal_names:
            nets = netlist.signals[signal]
            for net in nets if not signal.name.startswith("$") else ():
                drives = (
                    not net.is_const
                    and netlist.modules[netlist.cells[net.cell].module_idx] is module
                )
                holders[net].append((not drives, len(nets), module.name[-1], signal.name))

    for module in netlist.modules[1:]:
        taken = {*module.ports, *module.signal_names.values()}
        taken |= {netlist.modules[index].name[-1] for index in module.submodules}
        ports = {}
        for name, (value, flow) in module.ports.items():
            if name.startswith("port$"):
                own = [each for net in value for each in holders[net]]
                *_, block, signal = min(own, key=lambda h: (h[0], abs(h[1] - len(value)), h[2:]))
                name = _claimed(f"{block}__{signal}", taken)
            ports[name] = (value, flow)
        module.ports = ports
