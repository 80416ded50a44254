"""Read a board with a sensor through its serial port, or replay a recording through it."""

import argparse
import math
from array import array
from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.commands.options import say
from sparsebeat.commands.runs import FILES, Input, recorded, write_files
from sparsebeat.errors import CheckError, InputError
from sparsebeat.files import outputs
from sparsebeat.host.driver import Driver, SpiBus
from sparsebeat.live import listen, replay
from sparsebeat.live.link import Link
from sparsebeat.models.golden.core import Output
from sparsebeat.report import scoring, tables
from sparsebeat.simulation.results import Collector
from sparsebeat.simulation.sampling import RATIOS
from sparsebeat.simulation.setup import Setup, span_s
from sparsebeat.spec.rates import HOP_S


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", metavar="PORT", help="such as /dev/ttyUSB1 or COM4")
    parser.add_argument(
        "--seconds", type=float, metavar="N", help="stop after so long (default: at Ctrl-C)"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="also write CSV files and report.html"
    )
    group = parser.add_argument_group("a replay")
    group.add_argument(
        "--replay", type=Path, metavar="RECORDING", help="use it in place of the sensors"
    )
    group.add_argument("--cr", choices=RATIOS, help="the compression ratio (default: 10)")
    options.add_weights(parser)
    options.add_reading(parser)


def _note(message: str) -> None:
    say(f"note: {message}")


def _show(end_s: int, text: str) -> None:
    print(f"{end_s:6} s  {text}", flush=True)


def _collect(
    source: Generator[Output, None, None], collector: Collector, seconds: float
) -> CheckError | InputError | None:
    """Returns what cut the run short, if that was not the user."""
    try:
        with closing(source):
            for hop, output in enumerate(source, 1):
                collector.add(output)
                if hop * HOP_S >= seconds:
                    break
    except (CheckError, InputError) as error:
        return error
    except KeyboardInterrupt:
        pass
    return None


def _shown(source: Generator[Output, None, None]) -> Generator[Output, None, None]:
    with closing(source):
        for hop, output in enumerate(source, 1):
            _show(hop * HOP_S, tables.in_words(output.result or 0))
            yield output


def _finish(
    given: Input, setup: Setup, collector: Collector, out: Path | None, lines: list[str]
) -> None:
    results = collector.results(array("I"), [], 1)
    lines = [*scoring.rates_in_words(results, given.reference), *lines]
    if out:
        write_files(out, given, setup, results, lines, origin="on a board")
    print(*lines, "Not a medical device.", sep="\n")


def run(arguments: argparse.Namespace) -> None:
    seconds = math.inf if arguments.seconds is None else arguments.seconds
    if not seconds >= span_s("tracked"):
        raise InputError(f"--seconds must be at least {span_s('tracked')}, the span of a reading")
    replay_options = (arguments.cr, arguments.weights, *options.reading(arguments).values())
    if not arguments.replay and any(value is not None for value in replay_options):
        raise InputError("--cr, --weights, a rate and columns belong to --replay RECORDING")
    given = recorded(arguments.replay, arguments) if arguments.replay else None
    if arguments.out:
        outputs.check_targets(
            [arguments.out / name for name in FILES], given.files if given else ()
        )

    with closing(Link(arguments.port, _note)) as link:
        if given:
            for line in (given.summary, *(f"note: {note}" for note in given.notes)):
                say(line)
            if given.scene.red or given.scene.ambient:
                _note("a replay sends only the primary light, so there is no SpO2")
            host = Driver(SpiBus(link.transfer))
            setup = replay.setup_for(
                host, given.scene, arguments.cr or "10", options.weights(arguments)
            )
            source, verdict = (
                _shown(replay.replayed(host, setup)),
                ["The board equals the golden model bit for bit."],
            )
        else:
            first = link.report()
            setup = listen.setup_of(first)
            summary = f"a board with the {setup.front_end} on {arguments.port}"
            given = Input(arguments.port, summary, setup.scene, None, {})
            say(f"{summary}; Ctrl-C stops")
            source, verdict = listen.outputs(link, first, _show, _note), []
        collector = Collector(setup)
        error = _collect(source, collector, seconds)

    if collector.rows:
        _finish(
            given, setup, collector, arguments.out, [f"Cut short: {error}"] if error else verdict
        )
    if error:
        stop = "" if str(error).endswith("?") else "."
        kept = f"{stop} The {collector.rows:,} results before it are in {arguments.out}"
        raise type(error)(f"{error}{kept * bool(collector.rows and arguments.out)}")
