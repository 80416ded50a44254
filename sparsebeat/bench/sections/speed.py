"""The cycles of the RTL, the speed of the engines, and the cost of long recordings."""

import platform
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from sparsebeat.bench.section import Section
from sparsebeat.bench.timing import timed_sim
from sparsebeat.engines import verilated
from sparsebeat.engines.board import Board
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.scene import Scene
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import prepare
from sparsebeat.simulation.run import checked_hops, execute
from sparsebeat.simulation.runners import RtlRunner
from sparsebeat.simulation.workers import each
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import PATTERNS

_HOURS = (1, 8, 24)
_RATE_HZ = 125


def _busy_cycles(scene: Scene, mode: str, cr: int) -> int:
    setup = prepare(scene, RunOptions(mode=mode, cr=cr))
    pins = verilated.VerilatedPins(verilated.library(setup.config))
    runner = RtlRunner(Board(pins, setup.config))
    for _ in checked_hops(runner, setup):
        pass
    pins.close()
    return max(runner.busy_cycles)


def _times_real_time(engine: str, mode: str, seconds: int) -> float:
    setup = prepare(synthetic.pulse(seconds).scene, RunOptions(mode=mode))
    if engine == "verilator":
        verilated.library(setup.config)
    start = time.thread_time()
    execute(setup, engine)
    return seconds / (time.thread_time() - start)


def _long_run(hours: int, folder: Path) -> tuple[float, float]:
    folder.mkdir()
    path, time_s = folder / "night.csv", np.arange(3600 * _RATE_HZ) / _RATE_HZ
    with path.open("w", encoding="utf-8") as file:
        file.write("time_s,ppg\n")
        for hour in range(hours):
            file.writelines(
                map(
                    "{:.3f},{:.4f}\n".format,
                    (time_s + 3600 * hour).tolist(),
                    np.sin(2.4 * np.pi * time_s).tolist(),
                )
            )
    return timed_sim(path, folder / "out", "model")


def measure(section: Section) -> None:
    still = synthetic.pulse(20).scene
    moving = replace(still, acceleration_g=hazards.no_pulse("shaking", 20, 0).acceleration_g)
    for cr in (1, 8, 10, 30):
        limit = 16 * len(PATTERNS[Ratio[f"CR{cr}"]]) + 512
        section.at_most(
            f"classic, CR {cr}: cycles from a full bank to HR_DONE",
            _busy_cycles(still, "classic", cr),
            limit,
        )
    slow = synthetic.pulse(20, 32, spo2_percent=95).scene
    for name, scene, cr in (
        ("CR 10, no accelerometer", still, 10),
        ("CR 10, in motion", moving, 10),
        (
            "CR 8, in motion, with SpO2, at 32 bpm",
            replace(slow, acceleration_g=moving.acceleration_g),
            8,
        ),
    ):
        section.at_most(f"tracked, {name}: busy cycles", _busy_cycles(scene, "tracked", cr), 20_000)

    speeds = {
        ("amaranth", "classic"): _times_real_time("amaranth", "classic", 4),
        **{
            ("verilator", mode): _times_real_time("verilator", mode, 120)
            for mode in ("classic", "tracked", "continuous")
        },
        **{
            ("model", mode): _times_real_time("model", mode, 600)
            for mode in ("classic", "tracked", "continuous")
        },
    }
    section.at_least(
        "verilator over amaranth",
        speeds["verilator", "classic"] / speeds["amaranth", "classic"],
        100,
    )
    section.at_least("model over real time, tracked at CR 10", speeds["model", "tracked"], 200)

    with tempfile.TemporaryDirectory() as folder:
        jobs = [(hours, Path(folder, str(hours))) for hours in _HOURS]
        costs = dict(zip(_HOURS, each(_long_run, jobs, "long runs"), strict=True))
    section.at_most("24 hours at 125 Hz: peak memory (MB)", costs[24][1], 500)
    section.at_most(
        "time for each hour: 24 hours over 8 hours", costs[24][0] / 3 / costs[8][0], 1.25
    )
    section.values["machine"] = platform.machine()
    rows = ((*case, speed) for case, speed in speeds.items())
    section.table("engines", ("engine", "mode", "times real time"), rows)
    section.table(
        "long runs",
        ("hours", "processor time (s)", "peak memory (MB)"),
        ((hours, round(s), round(mb)) for hours, (s, mb) in costs.items()),
    )
