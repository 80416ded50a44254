"""Runs the mapped netlist against the golden model, and prices every transition in it.

`docs/implementation.md` states the method and its assumptions.
"""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from flows import gates
from flows.liberty import Library
from sparsebeat.engines import verilated
from sparsebeat.engines.board import Board
from sparsebeat.errors import CheckError
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.afe.description import paper
from sparsebeat.report import budget
from sparsebeat.simulation.run import checked_hops
from sparsebeat.simulation.runners import RtlRunner
from sparsebeat.simulation.settings import settings_for
from sparsebeat.simulation.setup import Setup
from sparsebeat.spec.codes import Mode
from sparsebeat.spec.config import Config
from sparsebeat.spec.rates import CLOCK_HZ
from sparsebeat.spec.settings import Settings

_WIRE_PF_PER_PIN = 0.002
_RAM_PJ_PER_BIT = 1.0
"""For each clock edge that a RAM of 512 words receives; it grows with the root of the depth."""
_TARGET_SHARE = 0.2
_TARGET_IN_MOTION_UW = 9.5
_IN_MOTION = "tracked in motion"

_CASES = (
    *(("classic", cr) for cr in (1, 8, 10, 30)),
    *(("tracked", cr) for cr in (1, 8, 10, 30)),
    (_IN_MOTION, 10),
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
    pulses_hz: float
    led_drive: float


def _prices(netlist: dict[str, Any], library: Library) -> Prices:
    clk, sck = (netlist["ports"][name]["bits"][0] for name in ("clk", "spi_sck"))
    logic: dict[int, float] = defaultdict(float)
    memory: dict[int, float] = defaultdict(float)
    clock: dict[int, float] = defaultdict(float)
    gating = 0.0
    for cell in netlist["cells"].values():
        pins = cell["connections"]
        if (known := library.cells.get(cell["type"])) is None:
            size = math.sqrt((1 << len(pins["read_address"])) / 512) * len(pins["read_data"])
            memory[pins["clk"][0]] += _RAM_PJ_PER_BIT * size / 2
            continue
        for pin, (bit,) in pins.items():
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


def _measure(library_path: Path, config: Config, mode: str, cr: int, prices: Prices) -> Power:
    """Checks a run, and prices its last 4 s, which hold whole patterns and whole estimates."""
    scene = synthetic.pulse(8 if mode == "classic" else 12).scene
    if mode == _IN_MOTION:
        mode, scene = "tracked", hazards.running(scene)
    setup = Setup(scene, paper("pamula"), settings_for(scene, paper("pamula"), mode, cr))
    pins = verilated.VerilatedPins(library_path, seed=1)
    board, counts = Board(pins, config), library_path.with_name(f"toggles-{mode}-{cr}.dat")
    pulses, sensors = 0, setup.sensors()
    for hop, output in enumerate(checked_hops(RtlRunner(board), setup, sensors), 1):
        pulses += output.led_pulses * (hop > setup.hops - 2)
        if hop in (setup.hops - 2, setup.hops):
            pins.write_toggles(counts)
    pins.close()

    toggles = np.fromfile(counts, dtype=np.uint64).tolist()
    seconds = toggles[prices.clk] / 2 / CLOCK_HZ
    logic, memory = (
        sum(price * toggles[net] for net, price in part.items()) for part in prices[:2]
    )
    idle_edges = sum(
        price * (toggles[prices.clk] - toggles[net]) for net, price in prices.clock.items()
    )
    ungated = logic + memory + idle_edges - prices.gates * toggles[prices.clk]
    return Power(
        logic / seconds / 1e6,
        memory / seconds / 1e6,
        ungated / seconds / 1e6,
        pulses / 4,
        sensors.optical.led_drive,
    )


def report(config: Config, folder: Path, netlist: dict[str, Any], library: Library) -> None:
    compiled = gates.compile_library(folder / "simulation", netlist, library)
    prices = _prices(netlist, library)
    cases = [
        case
        for case in _CASES
        if Settings(mode=Mode[case[0].split()[0].upper()]).features() <= config.features
    ]
    powers = Parallel(n_jobs=-1)(
        delayed(_measure)(compiled, config, *case, prices) for case in cases
    )
    leakage_uw = (
        sum(
            library.cells[c["type"]].leakage_nw
            for c in netlist["cells"].values()
            if c["type"] in library.cells
        )
        / 1e3
    )

    print(
        "The gate-level runs below equal the golden model, and so the RTL, in every result "
        "and spectrum."
    )
    print(
        f"Estimated power in µW at {library.volts} V; digital includes {leakage_uw:.1f} of "
        "leakage.\n"
    )
    print(
        "| mode | CR | logic | RAM | digital | ungated | LED | front end | system |\n|---|--:|"
        + "--:|" * 7
    )
    digital, ungated = {}, {}
    for case, power in zip(cases, powers, strict=True):
        digital[case], ungated[case] = (
            power.logic_uw + power.memory_uw + leakage_uw,
            power.ungated_uw + leakage_uw,
        )
        analog = budget.analog_uw(
            paper("pamula"), power.pulses_hz, power.pulses_hz * power.led_drive
        )[:2]
        figures = (*power[:2], digital[case], ungated[case], *analog, digital[case] + sum(analog))
        print(
            f"| {case[0]} | {case[1]} | "
            + " | ".join(f"{figure:,.1f}" for figure in figures)
            + " |"
        )
    share = digital["classic", 10] / ungated["classic", 1]
    print(
        f"\nclassic at CR 10 spends {share:.3f} of the digital energy of the ungated core at CR 1."
    )
    if share > _TARGET_SHARE:
        raise CheckError(f"that is more than the target of {_TARGET_SHARE}")
    if digital.get((_IN_MOTION, 10), 0) > _TARGET_IN_MOTION_UW:
        raise CheckError(f"in motion the digital power is over {_TARGET_IN_MOTION_UW} µW")
