"""The C library: its size and speed on emulated microcontrollers, and its speed as an engine."""

import time
from typing import NamedTuple

import numpy as np

from sparsebeat.bench.section import Section
from sparsebeat.clib.binding import Instance
from sparsebeat.engines import compiled_c, emulated
from sparsebeat.models import hazards, synthetic
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import Setup, prepare
from sparsebeat.report import budget
from sparsebeat.simulation.c_runner import c_hops
from sparsebeat.simulation.check import checked
from sparsebeat.simulation.run import execute, hops
from sparsebeat.simulation.runners import ModelRunner
from sparsebeat.spec.config import VITALS
from sparsebeat.spec.rates import HOP_S, SPAN_HOPS

_GOALS = {"flash": 20_000, "ram": 10_000, "stack": 1000, "update": 400_000}
_TUNED = "Cortex-M4"
_LONG_S = 3600
_CYCLES_PER_INSTRUCTION, _UA_PER_MHZ, _SUPPLY_V = 1.5, 79, 1.8


class Cost(NamedTuple):
    flash: int
    ram: int
    stack: int
    update: int
    push: int
    longest_push: int
    hop: int
    """All instructions of 2 s, on average."""


def cost_of(setup: Setup, target: str) -> Cost:
    """Fails unless every result and event equals the golden model's."""
    config, sensor = setup.config, setup.sensors().external
    processor = emulated.EmulatedProcessor(config, emulated.TARGETS[target])
    library = Instance(processor, config.photodiodes, setup.settings, setup.sensor_rate_mhz)
    assert sensor
    for _ in checked(
        c_hops(library, sensor, setup.hops), hops(ModelRunner(config), setup), "C library"
    ):
        pass
    counts = processor.instructions
    pushes = np.array(counts["sbeat_push"]) + max(counts["sbeat_next"])
    updates = counts["sbeat_update"][SPAN_HOPS - 1 :]
    return Cost(
        *(len(processor.flash), processor.call("sbeat_state_size"), processor.stack_bytes),
        *(max(updates), round(np.median(pushes)), int(pushes.max())),
        round(np.mean(updates) + pushes.sum() / setup.hops),
    )


def _on_microcontrollers(section: Section) -> None:
    moving = hazards.running(synthetic.pulse(30, 130).scene)
    still = hazards.running(synthetic.pulse(50, 70, spo2_percent=95).scene, from_s=50)
    builds = {
        "`hr`, in motion": prepare(moving, RunOptions(engine="c", cr="auto")),
        "the same at CR 1": prepare(moving, RunOptions(engine="c", cr=1, seconds=14)),
        "with SpO2, rhythm and breathing": prepare(still, RunOptions(engine="c", vitals=VITALS)),
    }
    costs = {(b, t): cost_of(setup, t) for b, setup in builds.items() for t in emulated.TARGETS}
    plain, setup = next(iter(builds.items()))
    tuned = costs[plain, _TUNED]
    for name, goal in _GOALS.items():
        unit = "instructions" if name == "update" else "bytes"
        section.at_most(f"hr on the {_TUNED}: {name} ({unit})", getattr(tuned, name), goal)
    update_uj = tuned.hop * _CYCLES_PER_INSTRUCTION * _UA_PER_MHZ * _SUPPLY_V / 1e6
    logic_uw = budget.logic(setup)[0]
    header = ("build", "processor", "flash (bytes)", "RAM (bytes)", "stack (bytes)")
    section.table(
        "size",
        (*header, "update (instructions)", "median push", "longest push"),
        ((*case, *map(float, cost[:-1])) for case, cost in costs.items()),
    )
    section.values |= {"optimisation": emulated.OPTIMISATION, "instructions": float(tuned.hop)}
    section.table(
        "energy",
        ("runs as", "energy for each update (µJ)", "mean power (µW)"),
        [
            ("C on an STM32L412", update_uj, update_uj / HOP_S),
            ("RTL on IHP SG13G2", logic_uw * HOP_S, logic_uw),
        ],
    )


def _as_engine(section: Section) -> None:
    scene = hazards.running(synthetic.pulse(_LONG_S, 110).scene)
    setup, seconds = prepare(scene, RunOptions(engine="c", cr="auto")), {}
    compiled_c.library(setup.config)
    for engine in ("c", "model"):
        start = time.thread_time()
        execute(setup, engine)
        seconds[engine] = time.thread_time() - start
    section.at_least("engine c over engine model", ratio := seconds["model"] / seconds["c"], 4)
    section.values["engine ratio"] = ratio


def measure(section: Section) -> None:
    if missing := next(filter(None, map(emulated.missing_tool, emulated.TARGETS.values())), None):
        section.gaps.append(f"No microcontroller was measured, because {missing}.")
    else:
        _on_microcontrollers(section)
    _as_engine(section)
