"""What the area, the gate-level run and the energy figures need from a Liberty file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparsebeat.errors import InputError

_PICOFARADS = {"pf": 1.0, "ff": 1e-3}
_NANOWATTS = {"1pw": 1e-3, "1nw": 1.0, "1uw": 1e3, "1mw": 1e6}


class Function(NamedTuple):
    inputs: tuple[str, ...]
    table: int
    """Bit n is the value when the inputs, least significant first, spell n."""


class Storage(NamedTuple):
    is_latch: bool
    names: tuple[str, ...]
    """Of the state and of its inverse."""
    controls: tuple[Function | None, ...]
    """Clock, clear, preset and data."""


@dataclass(frozen=True)
class Cell:
    area: float
    leakage_nw: float
    load_pf: dict[str, float]
    """By input pin."""
    internal_pj: dict[str, float]
    """By pin: spent inside the cell on each of its transitions."""
    outputs: dict[str, Function | None]
    storage: Storage | None
    access_pj: dict[tuple[str, str], float] = field(default_factory=dict)
    """Of a macro, by its port and `read` or `write`."""

    def is_flip_flop_clock(self, pin: str) -> bool:
        clock = self.storage.controls[0] if self.storage and not self.storage.is_latch else None
        return clock is not None and pin in clock.inputs


@dataclass(frozen=True)
class Library:
    volts: float
    cells: dict[str, Cell]

    @property
    def gate_area(self) -> float:
        """Of the smallest two-input NAND: one gate equivalent."""
        areas = [
            cell.area for name, cell in self.cells.items() if "nand2" in name.lower() and cell.area
        ]
        if not areas:
            raise InputError(
                "the Liberty file has no cell with NAND2 in its name to measure area by"
            )
        return min(areas)


def _text(value: object) -> str:
    return str(value).strip('"')


def _internal(pin: Any) -> float:
    """The mean over arcs and directions, at the lightest load and the fastest edge."""
    tables = [table for power in pin.get_groups("internal_power") for table in power.groups]
    return (
        float(np.mean([abs(table.get_array("values").flat[0]) for table in tables]))
        if tables
        else 0.0
    )


def _function(group: Any, attribute: str) -> Function | None:
    if group[attribute] is None:
        return None
    from liberty.boolean_functions import parse_boolean_function  # in an extra

    expression = parse_boolean_function(_text(group[attribute]))
    symbols = sorted(expression.free_symbols, key=str)
    rows = (
        {symbol: bool(row >> bit & 1) for bit, symbol in enumerate(symbols)}
        for row in range(1 << len(symbols))
    )
    return Function(
        tuple(map(str, symbols)), sum(bool(expression.subs(row)) << n for n, row in enumerate(rows))
    )


def _access(pins: dict[str, Any], pf: float) -> dict[tuple[str, str], float]:
    """A macro states it on its clock pins, for each state of its enables."""
    states = {"read": "{0}_MEN&!{0}_WEN&{0}_REN", "write": "{0}_MEN&{0}_WEN&!{0}_REN"}
    return {
        (side, kind): pf * sum(float(_text(each["values"][0])) for each in power.groups)
        for side in "AB"
        if f"{side}_MEN" in pins
        for power in pins[f"{side}_CLK"].get_groups("internal_power")
        for kind, state in states.items()
        if _text(power["when"]).replace(" ", "") == state.format(side)
    }


def _storage(cell: Any) -> Storage | None:
    if cell["clock_gating_integrated_cell"] is not None:
        # A latch that is open while the clock is low, and takes any of the enables.
        roles = {_text(pin.args[0]): pin for pin in cell.get_groups("pin")}
        clock, *enables = (
            name
            for role in ("clock", "enable", "test")
            for name, pin in roles.items()
            if pin[f"clock_gate_{role}_pin"] is not None
        )
        state = next(name for name, pin in roles.items() if _text(pin["direction"]) == "internal")
        any_of = Function(tuple(enables), (1 << 2 ** len(enables)) - 2)
        return Storage(
            True, (state, f"not_{state}"), (Function((clock,), 0b01), None, None, any_of)
        )
    for kind, (clock, data) in {
        "ff": ("clocked_on", "next_state"),
        "latch": ("enable", "data_in"),
    }.items():
        for group in cell.get_groups(kind):
            controls = tuple(_function(group, name) for name in (clock, "clear", "preset", data))
            return Storage(kind == "latch", tuple(map(_text, group.args)), controls)
    return None


def read(paths: Sequence[Path]) -> Library:
    """The cells' file, and then those of any macros."""
    libraries = [_read(path) for path in paths]
    return Library(libraries[0].volts, {n: c for each in libraries for n, c in each.cells.items()})


def _read(path: Path) -> Library:
    from liberty.parser import parse_liberty  # in an extra

    try:
        group = parse_liberty(path.read_text(encoding="latin-1"))
        amount, unit = group["capacitive_load_unit"]
        pf = float(amount) * _PICOFARADS[_text(unit).lower()]
        nw = _NANOWATTS[_text(group["leakage_power_unit"]).lower()]
        cells = {}
        for cell in group.get_groups("cell"):
            pins = {
                _text(pin.args[0]): pin for pin in cell.get_groups("pin") + cell.get_groups("bus")
            }
            access = _access(pins, pf)
            cells[_text(cell.args[0])] = Cell(
                area=float(cell["area"] or 0),
                leakage_nw=float(cell["cell_leakage_power"] or 0) * nw,
                load_pf={
                    n: float(p["capacitance"] or 0) * pf
                    for n, p in pins.items()
                    if _text(p["direction"]) == "input"
                },
                internal_pj={
                    name: 0 if access else _internal(pin) * pf for name, pin in pins.items()
                },
                outputs={
                    n: _function(p, "function") or _function(p, "state_function")
                    for n, p in pins.items()
                    if _text(p["direction"]) == "output"
                },
                storage=_storage(cell),
                access_pj=access,
            )
        return Library(float(group["nom_voltage"]), cells)
    except Exception as error:  # the parser has no error class of its own
        raise InputError(f"{path} is not a Liberty file that can be used: {error!s:.200}") from None
