"""Run a recording, or a synthetic pulse, through the core."""

import argparse
import math
import sys
from contextlib import nullcontext
from pathlib import Path

from tqdm import tqdm

from sparsebeat.commands import options, run_options
from sparsebeat.commands.options import say
from sparsebeat.commands.runs import FILES, Input, recorded, write_files
from sparsebeat.engines import toolchain, verilated
from sparsebeat.errors import InputError
from sparsebeat.files import outputs
from sparsebeat.models import synthetic
from sparsebeat.models.scene import NOMINAL_DC_NA
from sparsebeat.planning.plan import planned
from sparsebeat.planning.setup import span_s, trimmed
from sparsebeat.recordings import stimulus, table
from sparsebeat.references import sources
from sparsebeat.report import budget, comparison, periods, scoring, summary, tables
from sparsebeat.simulation.run import execute
from sparsebeat.spec.program import PROGRAM_LENGTH
from sparsebeat.spec.rates import HOP_S

_SYNTHETIC_S = 32
_RAN = {"model": "The golden model ran, not the RTL.", "c": "The C library ran, not the RTL."}


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", nargs="?", type=Path, help="the file to run (default: a synthetic pulse)"
    )
    run_options.add_arguments(parser, "verilator")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="also write CSV files, summary.json and report.html"
    )
    parser.add_argument("--format", choices=("table", "csv"), default="table")
    options.add_reference(parser, several=False)
    parser.add_argument(
        "--waveform", type=Path, metavar="FILE", help="write a VCD file; keep the run short"
    )
    parser.add_argument(
        "--raw", action="store_true", help="with --out, write the raw samples to samples.csv"
    )
    parser.add_argument(
        "--program",
        metavar="HEX",
        help="the controller's program, with two hexadecimal digits per instruction",
    )
    parser.add_argument(
        "--battery-mah",
        type=float,
        default=budget.BATTERY_MAH,
        metavar="N",
        help=f"the battery capacity for the report, at {budget.BATTERY_V} V (default: "
        f"{budget.BATTERY_MAH})",
    )
    group = parser.add_argument_group("the synthetic pulse")
    group.add_argument("--bpm", type=float, metavar="N", help="its heart rate (default: 72)")
    group.add_argument(
        "--spo2", type=float, metavar="PERCENT", help="add a red channel for this saturation"
    )
    options.add_overwrite(parser)


def _synthetic(arguments: argparse.Namespace) -> Input:
    reading = options.reading(arguments)
    if reading["ecg"] is True:  # without a column, it asks for a synthetic ECG
        del reading["ecg"]
    if any(value is not None for value in reading.values()):
        raise InputError(
            "a rate or a column was given, but no recording; put the recording before the options"
        )
    bpm, seconds = 72 if arguments.bpm is None else arguments.bpm, arguments.seconds or _SYNTHETIC_S
    if (
        not 20 <= bpm <= 250
        or not 0 <= (arguments.spo2 or 0) <= 100
        or not 0 < seconds <= table.MOST_HOURS * 3600
    ):
        raise InputError(
            "a synthetic pulse has 20 to 250 bpm, an SpO2 up to 100 % and up to "
            f"{table.MOST_HOURS} hours"
        )
    made = synthetic.pulse(
        seconds,
        bpm,
        seed=abs(arguments.seed),
        pulse_na=NOMINAL_DC_NA * stimulus.checked_perfusion(arguments.perfusion) / 100,
        spo2_percent=arguments.spo2,
        arrival_s=0.25 if arguments.ecg else None,
    )
    span = span_s(arguments.mode)
    truth = {float(end): made.rate_bpm(end - span, end) for end in range(span, int(seconds) + 1, 2)}
    described = f"a synthetic pulse near {bpm:g} bpm, {seconds:g} s"
    reference = sources.opened(arguments.reference or truth, None)
    return Input("synthetic pulse", described, made.scene, made.scene.primary, reference)


def _recorded(arguments: argparse.Namespace) -> Input:
    if arguments.bpm is not None or arguments.spo2 is not None:
        raise InputError(
            "--bpm and --spo2 describe the synthetic pulse, so they do not go with a recording"
        )
    return recorded(
        arguments.recording,
        arguments,
        reference=arguments.reference,
        keep_dc=arguments.keep_dc,
        perfusion_percent=arguments.perfusion,
    )


def _program(text: str | None) -> list[int] | None:
    try:
        code = None if text is None else list(bytes.fromhex(text).ljust(PROGRAM_LENGTH, b"\0"))
    except ValueError:
        code = []
    if code is not None and len(code) != PROGRAM_LENGTH:
        raise InputError(
            f"--program takes up to {PROGRAM_LENGTH} instructions of two hexadecimal digits each"
        )
    return code


def run(arguments: argparse.Namespace) -> None:
    if arguments.raw and not arguments.out:
        raise InputError("--raw needs --out DIR, to write samples.csv into")
    if not 0 < arguments.battery_mah < math.inf:
        raise InputError("--battery-mah must be a positive number")
    program = _program(arguments.program)
    given = _recorded(arguments) if arguments.recording else _synthetic(arguments)
    engine, scene = arguments.engine or "verilator", given.scene
    if arguments.engine is None and (missing := toolchain.missing_tool()):
        engine, scene = (
            "amaranth",
            trimmed(scene, arguments.seconds or span_s(arguments.mode)),
        )
        given.notes.append(
            f"{missing}. Until then only {scene.duration_s:g} s run, on Amaranth's simulator, "
            "which takes a minute or two; --engine model runs all of it"
        )
    chosen = run_options.parsed(arguments, engine, raw=arguments.raw)
    setup = planned(scene, chosen, given.recording.ppg if given.recording else None, given.notes)
    out = arguments.out and outputs.Folder(arguments.out, arguments.overwrite)
    vcd = arguments.waveform and outputs.File(arguments.waveform, arguments.overwrite)
    inputs = [*given.files, *options.files(arguments)]
    if out:
        out.check(FILES, inputs)
    if vcd:
        vcd.check(inputs)

    for line in (given.summary, *(f"note: {note}" for note in given.notes)):
        say(line)
    if engine == "verilator":
        verilated.library(
            setup.config,
            waveform=bool(arguments.waveform),
            on_build=lambda: say(f"compiling the {setup.config.name} build, once..."),
        )
    pause_s = 0.5 if sys.stderr.isatty() else 10
    with (
        vcd.folder.replacing(vcd.path.name) if vcd else nullcontext() as waveform,
        tqdm(
            total=2 * setup.hops, unit="s", leave=False, delay=pause_s, mininterval=pause_s
        ) as bar,
    ):
        results = execute(
            setup,
            engine,
            waveform=waveform,
            program=program,
            observe=lambda _: bar.update(HOP_S),
            run=given.run(setup, arguments),
        )

    checked = _RAN.get(engine, f"The RTL ran on {engine} and equals the golden model bit for bit.")
    compared = comparison.compared(results, given.reference, arguments.lag)
    lines = [*scoring.overview(results, compared.rates), *compared.in_words(), checked]
    if out:
        write_files(out, given, results, lines, compared.rates, arguments.battery_mah)
    if arguments.format == "csv":
        sys.stdout.write(tables.results_csv(results))
    else:
        shown = periods.for_people if results.end_s[-1] > summary.LONG_S else tables.for_people
        sys.stdout.write(
            shown(results, compared.rates, "reference" if arguments.recording else "true")
        )
    for line in (*lines, "Simulated; not a medical device."):
        print(line, file=sys.stderr if arguments.format == "csv" else sys.stdout)
    for note in results.notes:
        say(f"note: {note}")
