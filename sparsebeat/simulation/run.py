"""Runs a recording or a scene through the core."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from sparsebeat.engines import compiled_c, verilated
from sparsebeat.engines.board import Board
from sparsebeat.engines.pins import Pins
from sparsebeat.errors import InputError
from sparsebeat.host import driver
from sparsebeat.models.afe.sensors import Sensors
from sparsebeat.models.golden.core import Output
from sparsebeat.models.scene import Scene
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.plan import planned
from sparsebeat.planning.setup import Setup, prepare
from sparsebeat.recordings.recording import Recording
from sparsebeat.recordings.stimulus import scene_for
from sparsebeat.report import caveats
from sparsebeat.report.readings import Run
from sparsebeat.simulation.c_runner import c_hops
from sparsebeat.simulation.check import checked
from sparsebeat.simulation.collector import Collector
from sparsebeat.simulation.results import Results
from sparsebeat.simulation.runners import ModelRunner, RtlRunner, Runner
from sparsebeat.spec.codes import Mode, Source
from sparsebeat.spec.rates import HOP_CYCLES

ENGINES = ("verilator", "amaranth", "model", "c")


def hops(runner: Runner, setup: Setup, sensors: Sensors | None = None) -> Iterator[Output]:
    """Calibrates the DAC where the core can, centres it where no servo does, and runs."""
    settings = setup.settings
    if settings.source == Source.ADC and settings.dac_max and not setup.sensor:
        if setup.design.differential and not settings.n_gain:
            settings = driver.matched(settings, lambda s: runner.calibrate_dac(s, setup.sensors()))
        elif setup.calibrates:
            runner.calibrate_dac(settings, setup.sensors())
        if not settings.range_servo:
            settings = driver.centred(
                settings, lambda probe: runner.first_value(probe, setup.sensors())
            )
    return runner.hops(settings, sensors or setup.sensors(), setup.hops)


def checked_hops(
    runner: RtlRunner, setup: Setup, sensors: Sensors | None = None
) -> Iterator[Output]:
    return checked(hops(runner, setup, sensors), hops(ModelRunner(setup.config), setup))


def _open_pins(engine: str, setup: Setup, waveform: Path | None) -> Pins:
    if engine == "verilator":
        path = verilated.library(setup.config, waveform=waveform is not None)
        return verilated.VerilatedPins(path, waveform=waveform)
    from sparsebeat.engines.simulated import SimulatedPins  # Amaranth is slow to import

    return SimulatedPins(setup.config, waveform=waveform)


def _in_c(setup: Setup, sensors: Sensors) -> Iterator[Output]:
    settings = setup.settings
    if sensors.external is None or settings.mode != Mode.TRACKED:
        raise InputError("the C library runs tracked mode with --sensor external")
    if settings.raw or settings.source != Source.ADC or settings.own_rate > setup.sensor_rate_mhz:
        raise InputError(
            "the C library has no raw samples, no --source and no field own_rate: use "
            "--sensor external with another engine"
        )
    library = compiled_c.started(setup.config, settings, setup.sensor_rate_mhz)
    return c_hops(library, sensors.external, setup.hops)


def execute(
    setup: Setup,
    engine: str = "verilator",
    *,
    waveform: Path | None = None,
    program: Sequence[int] | None = None,
    observe: Callable[[Output], object] = lambda output: None,
    notes: Sequence[str] = (),
    run: Run | None = None,
) -> Results:
    """Both RTL engines are checked against the golden model. `observe` gets each update."""
    if engine not in ENGINES:
        raise InputError(f"the engine is one of {', '.join(ENGINES)}, not {engine!r}")
    if engine in ("model", "c") and (waveform or program):
        raise InputError(
            "a waveform or a program needs the RTL: use --engine verilator or amaranth"
        )
    if engine == "amaranth" and setup.config.clock_hz:
        raise InputError(
            "a system clock is too slow on Amaranth's simulator: use --engine verilator"
        )
    sensors, collector = setup.sensors(), Collector(setup)
    with ExitStack() as stack:
        if engine == "model":
            outputs = hops(ModelRunner(setup.config), setup, sensors)
        elif engine == "c":
            outputs = _in_c(setup, sensors)
        else:
            pins = stack.enter_context(closing(_open_pins(engine, setup, waveform)))
            board = Board(pins, setup.config)
            if program:
                board.driver.load_program(program)
            outputs = checked_hops(RtlRunner(board), setup, sensors)
        for hop, output in enumerate(outputs):
            output.led_energy = sensors.led_energy(hop)
            collector.add(output)
            observe(output)
    lit_slots, led_drive = sensors.lighting()
    run = replace(run or Run(setup, signal=setup.scene.primary), engine=engine)
    if sensors.parts and setup.settings.source == Source.ADC:
        run = replace(run, sensor_on_share=sensors.parts.light.on_share(setup.hops * HOP_CYCLES))
    results = collector.results(run, lit_slots, list(notes), led_drive)
    results.notes.extend(caveats.of(results))
    return results


def run_recording(
    recording: Recording,
    options: RunOptions,
    change: Callable[[Scene], Scene] | None = None,
    observe: Callable[[Output], object] = lambda output: None,
) -> Results:
    perfusion, keep_dc = options.perfusion_percent, options.keep_dc
    scene, notes = scene_for(recording, keep_dc=keep_dc, perfusion_percent=perfusion)
    setup = planned(change(scene) if change else scene, options, recording.ppg, notes)
    shown = {"perfusion": perfusion, "keep-dc": keep_dc, "seconds": options.seconds}
    run = Run(
        setup, recording.name, [recording.summary()], recording.ppg, shown, recording=recording
    )
    return execute(setup, options.engine, observe=observe, notes=recording.notes + notes, run=run)


def simulate(recording: Recording, **options: Any) -> Results:
    """Does what `sparsebeat sim` does. `docs/reference/python.md` lists the options."""
    return run_recording(recording, RunOptions.of(**options))


def modelled(scene: Scene, **options: Any) -> Results:
    """Runs a synthetic scene through the golden model."""
    return execute(prepare(scene, RunOptions.of(**options)), "model")
