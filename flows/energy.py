"""Runs the mapped netlist against the golden model, and prices every transition in it.

`docs/guides/asic.md` states the method and its assumptions.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from flows import gates, limits
from flows.liberty import Library
from flows.netlist import Cell
from sparsebeat.engines import verilated
from sparsebeat.engines.board import Board
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.afe.description import paper
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.settings import settings_for, switches
from sparsebeat.planning.setup import Setup
from sparsebeat.report import budget
from sparsebeat.simulation.run import checked_hops
from sparsebeat.simulation.runners import RtlRunner
from sparsebeat.spec.codes import Mode
from sparsebeat.spec.config import VITALS, Config
from sparsebeat.spec.rates import CLOCK_HZ
from sparsebeat.spec.settings import Settings
from sparsebeat.spec.silicon import IN_MOTION, WITH_VITALS

_WIRE_PF_PER_PIN = 0.002
_RAM_PJ_PER_BIT = 1.0
"""Without macros: for each clock edge at a RAM of 512 words. It grows with the depth's root."""
_GOAL_UW = 4.8

_CASES = (
    *(("classic", cr) for cr in (1, 10)),
    *(("tracked", cr) for cr in (1, 10, 30)),
    (IN_MOTION, 10),
    (WITH_VITALS, 10),
    ("continuous", 1),
    ("sparse", 1),
)


class Prices(NamedTuple):
    """In pJ for each transition of a net."""

    logic: dict[int, float]
    memory: dict[int, float]
    clock: dict[int, float]
    """The part of `logic` on gated clock nets, which an ungated core would pay on every edge."""
    gates: float
    """The clock gates' load on the clock, which it would not pay."""
    clk: int


class Power(NamedTuple):
    logic_uw: float
    memory_uw: float
    ungated_uw: float


class Activity(NamedTuple):
    toggles: list[int]
    """Of each net, in the last 4 s of a run."""
    pulses_hz: float
    led_drive: float


def against_goal(figure: float, goal: float, unit: str) -> str:
    verdict = "within" if figure <= goal else "over"
    return f"The goal for the smallest build that tracks is {goal} {unit}: this is {verdict} it."


def leakage_uw(cells: Sequence[Cell], library: Library) -> float:
    kinds = (library.cells.get(cell["type"]) for cell in cells)
    return sum(kind.leakage_nw for kind in kinds if kind) / 1e3


def _prices(ports: dict[str, Any], cells: Sequence[Cell], library: Library) -> Prices:
    clk, sck = (ports[name]["bits"][0] for name in ("clk", "spi_sck"))
    logic: dict[int, float] = defaultdict(float)
    memory: dict[int, float] = defaultdict(float)
    clock: dict[int, float] = defaultdict(float)
    gating, counters = 0.0, gates.counters(cells, ports)
    for cell in cells:
        pins, writes, reads = cell["connections"], next(counters), next(counters)
        if (known := library.cells.get(cell["type"])) is None:
            size = math.sqrt((1 << len(pins["read_address"])) / 512) * len(pins["read_data"])
            memory[pins["clk"][0]] += _RAM_PJ_PER_BIT * size / 2
            continue
        if access := known.access_pj:
            memory |= {writes: access["A", "write"], reads: access[max(access)[0], "read"]}
        for pin, bit in ((pin, bit) for pin, bits in pins.items() for bit in bits):
            load_pf = known.load_pf[pin] + _WIRE_PF_PER_PIN if pin in known.load_pf else 0
            price = load_pf * library.volts**2 / 2 + known.internal_pj[pin]
            net = gates.net(bit)
            logic[net] += price
            if known.is_flip_flop_clock(pin):
                clock[net] += price
            elif net == clk:
                gating += price
    return Prices(
        logic,
        memory,
        {net: price for net, price in clock.items() if net not in (clk, sck)},
        gating,
        clk,
    )


def _measure(library_path: Path, config: Config, case: str, cr: int) -> Activity:
    """Checks a run, and counts in its last 4 s, which hold whole patterns and whole estimates."""
    mode = case.split()[0]
    scene = synthetic.pulse({"classic": 8, WITH_VITALS: 36}.get(case, 12)).scene
    scene = hazards.running(scene) if case == IN_MOTION else scene
    settings = settings_for(scene, paper("pamula"), RunOptions(mode=mode, cr=cr))
    if case == WITH_VITALS:
        settings = settings.replace(**switches(Mode.TRACKED, config.features.intersection(VITALS)))
    setup = Setup(scene, paper("pamula"), settings, build=config)
    pins = verilated.VerilatedPins(library_path, seed=1)
    board, counts = Board(pins, config), library_path.with_name(f"toggles-{case}-{cr}.dat")
    pulses, sensors = 0, setup.sensors()
    for hop, output in enumerate(checked_hops(RtlRunner(board), setup, sensors), 1):
        pulses += output.led_pulses * (hop > setup.hops - 2)
        if hop in (setup.hops - 2, setup.hops):
            pins.write_toggles(counts)
    pins.close()

    toggles = np.fromfile(counts, dtype=np.uint64).tolist()
    return Activity(toggles, pulses / 4, sensors.optical.led_drive)


def _power(toggles: Sequence[int], prices: Prices) -> Power:
    seconds = toggles[prices.clk] / 2 / CLOCK_HZ
    logic, memory = (
        sum(price * toggles[net] for net, price in part.items()) for part in prices[:2]
    )
    idle_edges = sum(
        price * (toggles[prices.clk] - toggles[net]) for net, price in prices.clock.items()
    )
    ungated = logic + memory + idle_edges - prices.gates * toggles[prices.clk]
    return Power(*(picojoules / seconds / 1e6 for picojoules in (logic, memory, ungated)))


def report(
    config: Config,
    folder: Path,
    ports: dict[str, Any],
    cells: Sequence[Cell],
    libraries: Mapping[str, Library],
) -> dict[str, Any]:
    """Prints the power of each case, and returns it. `libraries` has one for each corner."""
    library = libraries["typical"]
    compiled = gates.compile_library(folder / "simulation", ports, cells, library)
    prices = {corner: _prices(ports, cells, each) for corner, each in libraries.items()}
    leaked_uw = {corner: leakage_uw(cells, each) for corner, each in libraries.items()}
    cases = [
        case
        for case in _CASES
        if Settings(mode=Mode[case[0].split()[0].upper()]).features() <= config.features
        and (case[0] != WITH_VITALS or config.reads_beats)
    ]
    runs = Parallel(n_jobs=-1)(delayed(_measure)(compiled, config, *case) for case in cases)
    others = [corner for corner in libraries if corner != "typical"]
    columns = ["logic", "RAM", "digital", *(f"digital, {corner}" for corner in others)]
    columns += ["ungated", "LED", "front end", "system"]
    print(
        "The gate-level runs below equal the golden model, and so the RTL, in every result and "
        f"spectrum.\nThe estimated power is in µW, at the typical corner ({library.volts} V) "
        "unless another is named. The digital power includes leakage, but no clock tree, pads or "
        f"oscillator.\n\n| mode | CR | {' | '.join(columns)} |\n|---|--:|{'--:|' * len(columns)}"
    )
    found: dict[str, Any] = {}
    for (case, cr), run in zip(cases, runs, strict=True):
        powers = {corner: _power(run.toggles, each) for corner, each in prices.items()}
        digital = {c: round(sum(each[:2]) + leaked_uw[c], 2) for c, each in powers.items()}
        analog = budget.analog_uw(paper("pamula"), run.pulses_hz, run.pulses_hz * run.led_drive)[:2]
        own, system = powers["typical"], digital["typical"] + sum(analog)
        figures = (*own[:2], *digital.values(), own.ungated_uw + leaked_uw["typical"], *analog)
        print(f"| {case} | {cr} | {' | '.join(f'{each:,.2f}' for each in (*figures, system))} |")
        found[f"{case}, CR {cr}"] = {
            "digital_uw": digital,
            "typical_uw": {
                name: round(each, 2)
                for name, each in zip(columns, (*figures, system), strict=True)
                if "," not in name
            },
        }
    if in_motion := found.get(f"{IN_MOTION}, CR 10"):
        in_motion_uw = in_motion["digital_uw"]["typical"]
        print(f"\nPower: {in_motion_uw:.2f} µW in motion, with RAM and leakage.")
        if config.name == "hr" and any(cell.access_pj for cell in library.cells.values()):
            print(against_goal(in_motion_uw, _GOAL_UW, "µW"))
            limits.check(config, in_motion_uw, "µW")
    return found
