"""Runs the mapped netlist against the golden model, and prices every transition in it.

`docs/implementation.md` states the method and its assumptions.
"""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from joblib import Parallel, delayed

from sparsebeat import budget, configuration
from sparsebeat.engines import runs, verilated
from sparsebeat.engines.board import Board
from sparsebeat.errors import CheckError
from sparsebeat.export import top_name
from sparsebeat.flows import tools
from sparsebeat.flows.liberty import Library
from sparsebeat.models import synthetic
from sparsebeat.models.afe.designs import PAMULA
from sparsebeat.spec.codes import Mode, Profile
from sparsebeat.spec.rates import CLOCK_HZ

_WIRE_PF_PER_PIN = 0.002
_RAM_PJ_PER_BIT = 1.0
"""For each clock edge that a RAM of 512 words receives; it grows with the root of the depth."""
_TARGET_SHARE = 0.2

_CASES = (
    *(("classic", cr) for cr in (1, 8, 10, 30)),
    *(("tracked", cr) for cr in (1, 8, 10, 30)),
    ("continuous", 1),
    ("sparse", 1),
)

_FUNCTIONS = """
read_liberty -ignore_miss_func cells.lib
read_verilog -lib sparsebeat_ram.v
read_verilog netlist.v
hierarchy -top {top}
flatten
delete t:$scopeinfo
setattr -set keep 1 w:n[0-9]* w:*.* %d
rename -hide w:*.*
opt_expr
opt_clean
write_verilog -noattr functions.v
"""


class Prices(NamedTuple):
    """In pJ for each transition of a net."""

    logic: dict[str, float]
    memory: dict[str, float]
    clock: dict[str, float]
    """The part of `logic` on gated clock nets, which an ungated core would pay on every edge."""
    gates: float
    """The clock gates' load on the clock, which it would not pay."""


class Power(NamedTuple):
    logic_uw: float
    memory_uw: float
    ungated_uw: float
    pulses_hz: float


def _prices(netlist: dict[str, Any], library: Library) -> Prices:
    names = {
        bit: name if len(net["bits"]) == 1 else f"{name}[{index}]"
        for name, net in netlist["netnames"].items()
        for index, bit in enumerate(net["bits"])
    }
    logic: dict[str, float] = defaultdict(float)
    memory: dict[str, float] = defaultdict(float)
    clock: dict[str, float] = defaultdict(float)
    gates = 0.0
    for cell in netlist["cells"].values():
        pins = cell["connections"]
        if (known := library.cells.get(cell["type"])) is None:
            size = math.sqrt((1 << len(pins["read_address"])) / 512) * len(pins["read_data"])
            memory[names[pins["clk"][0]]] += _RAM_PJ_PER_BIT * size / 2
            continue
        for pin, (bit,) in pins.items():
            load_pf = known.load_pf[pin] + _WIRE_PF_PER_PIN if pin in known.load_pf else 0
            price = load_pf * library.volts**2 / 2 + known.internal_pj[pin]
            net = names.get(bit, "constant")
            logic[net] += price
            if pin == known.flip_flop_clock:
                clock[net] += price
            elif net == "clk":
                gates += price
    return Prices(logic, memory, {net: price for net, price in clock.items() if net not in ("clk", "spi_sck")}, gates)


def _toggles(path: Path) -> dict[str, int]:
    counts: dict[str, int] = defaultdict(int)
    pattern = r"\x01o\x02([^\x01:]+)(?::[01]->[01])?\x01h\x02[^.']*(?:\.sparsebeat_\w+)?' (\d+)"
    for name, count in re.findall(pattern, path.read_text(encoding="latin-1")):
        counts[name] += int(count)
    return counts


def _measure(library_path: Path, profile: Profile, mode: str, cr: int, prices: Prices) -> Power:
    """Checks a run, and prices its last 4 s, which hold whole patterns and whole estimates."""
    scene = synthetic.pulse(8 if mode == "classic" else 12).scene
    setup = runs.Setup(scene, PAMULA, configuration.settings_for(scene, PAMULA, mode, cr))
    pins = verilated.VerilatedPins(library_path, seed=1)
    board, counts = Board(pins, profile), library_path.with_name(f"toggles-{mode}-{cr}.dat")
    pulses = 0
    for hop, output in enumerate(runs.checked(runs.run(runs.RtlRunner(board), setup), setup), 1):
        pulses += output.led_pulses * (hop > setup.hops - 2)
        if hop in (setup.hops - 2, setup.hops):
            pins.write_toggles(counts)
    pins.close()

    toggles = _toggles(counts)
    counts.unlink()
    seconds = toggles["clk"] / 2 / CLOCK_HZ
    if not 3.5 < seconds < 4.5 or len(toggles.keys() & prices.logic.keys()) < 0.99 * len(prices.logic):
        raise CheckError(f"the toggle counts of {mode} at CR {cr} do not cover the netlist for 4 s")
    logic, memory = (sum(price * toggles[net] for net, price in part.items()) for part in prices[:2])
    idle_edges = sum(price * (toggles["clk"] - toggles[net]) for net, price in prices.clock.items())
    ungated = logic + memory + idle_edges - prices.gates * toggles["clk"]
    return Power(logic / seconds / 1e6, memory / seconds / 1e6, ungated / seconds / 1e6, pulses / 4)


def report(profile: str, folder: Path, netlist: dict[str, Any], library: Library) -> None:
    built, top = Profile[profile.upper()], top_name(profile)
    tools.yosys(_FUNCTIONS.format(top=top), folder, "functions")
    files = {name: (folder / name).read_text(encoding="utf-8") for name in ("functions.v", "sparsebeat_ram.v")}
    files["sparsebeat_ram.v"] = "// verilator coverage_off\n" + files["sparsebeat_ram.v"]
    options = ["--coverage-toggle", "--x-initial", "unique", "--output-split-cfuncs", "500"]
    compiled = verilated.compile_library(tools.workspace(folder / "simulation", {}), files, top, options)

    prices = _prices(netlist, library)
    cases = [case for case in _CASES if min(Mode[case[0].upper()], Profile.FULL) <= built]
    powers = Parallel(n_jobs=-1)(delayed(_measure)(compiled, built, *case, prices) for case in cases)
    leakage_uw = sum(library.cells[c["type"]].leakage_nw for c in netlist["cells"].values() if c["type"] in library.cells) / 1e3

    print("The gate-level runs below equal the golden model, and so the RTL, in every result and spectrum.")
    print(f"Estimated power in µW at {library.volts} V; digital includes {leakage_uw:.1f} of leakage.\n")
    print("| mode | CR | logic | RAM | digital | ungated | LED | front end | system |\n|---|--:|" + "--:|" * 7)
    digital, ungated = {}, {}
    for case, power in zip(cases, powers, strict=True):
        digital[case], ungated[case] = power.logic_uw + power.memory_uw + leakage_uw, power.ungated_uw + leakage_uw
        analog = budget.analog_uw(PAMULA.name, power.pulses_hz)
        figures = (*power[:2], digital[case], ungated[case], *analog, digital[case] + sum(analog))
        print(f"| {case[0]} | {case[1]} | " + " | ".join(f"{figure:,.1f}" for figure in figures) + " |")
    share = digital["classic", 10] / ungated["classic", 1]
    print(f"\nclassic at CR 10 spends {share:.3f} of the digital energy of the ungated core at CR 1.")
    if share > _TARGET_SHARE:
        raise CheckError(f"that is more than the target of {_TARGET_SHARE}")
