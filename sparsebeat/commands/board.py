"""Read a board with a sensor through its serial port, log its signals, or replay a recording."""

import argparse
import math
import signal
import threading
from array import array
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.commands.options import say
from sparsebeat.commands.runs import FILES, Input, recorded, write_files
from sparsebeat.errors import CheckError, InputError
from sparsebeat.files import outputs
from sparsebeat.host.driver import Driver, SpiBus
from sparsebeat.live import listen, log, replay
from sparsebeat.live.link import Link
from sparsebeat.models.golden.core import Output
from sparsebeat.planning.sampling import RATIOS
from sparsebeat.planning.setup import Setup, span_s
from sparsebeat.recordings import recording
from sparsebeat.report import caveats, comparison, scoring, tables
from sparsebeat.simulation.collector import Collector
from sparsebeat.spec.rates import HOP_S

_RECORDING = "recording.csv"
Source = Generator[Output, None, None]


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "port", metavar="PORT", help="the serial port, such as /dev/ttyUSB1 or COM4"
    )
    parser.add_argument(
        "--seconds", type=float, metavar="N", help="stop after N seconds (default: at Ctrl-C)"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="also write CSV files, summary.json and report.html"
    )
    parser.add_argument(
        "--raw", action="store_true", help=f"with --out, log the raw samples to {_RECORDING}"
    )
    group = parser.add_argument_group("a replay")
    group.add_argument(
        "--replay", type=Path, metavar="RECORDING", help="feed this recording to the core"
    )
    group.add_argument("--cr", choices=RATIOS, help="the compression ratio (default: 10)")
    options.add_reference(parser, several=False)
    options.add_weights(parser)
    options.add_reading(parser)
    options.add_overwrite(parser)


def _note(message: str) -> None:
    with suppress(OSError):
        say(f"note: {message}")


def _show(end_s: int, text: str) -> None:
    try:
        print(f"{end_s:6} s  {text}", flush=True)
    except OSError:  # the terminal has closed
        raise KeyboardInterrupt from None


@contextmanager
def _ending_kindly() -> Iterator[None]:
    """A closed terminal and SIGTERM end the run as Ctrl-C does."""
    names = ("SIGTERM", "SIGHUP") * (threading.current_thread() is threading.main_thread())
    with ExitStack() as stack:
        for number in (getattr(signal, name) for name in names if hasattr(signal, name)):
            if (before := signal.getsignal(number)) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, before)
        yield


def _collect(
    source: Source, collector: Collector, seconds: float, write: Callable[[str], None]
) -> CheckError | InputError | None:
    """Returns what cut the run short, if that was not the user."""
    try:
        with _ending_kindly(), closing(source):
            for hop, output in enumerate(source, 1):
                if row := collector.add(output):
                    write(tables.row_csv(row, header=collector.rows == 1))
                if hop * HOP_S >= seconds:
                    break
    except (CheckError, InputError) as error:
        return error
    except KeyboardInterrupt:
        pass
    return None


def _shown(source: Source) -> Source:
    with closing(source):
        for hop, output in enumerate(source, 1):
            _show(hop * HOP_S, tables.in_words(output.result or 0))
            yield output


def _finish(
    given: Input, setup: Setup, collector: Collector, arguments: argparse.Namespace, last: list[str]
) -> None:
    if arguments.raw:
        with suppress(InputError):  # too little came: the readings are still worth keeping
            logged = recording.load(arguments.out / _RECORDING)
            given.signal = logged.ppg
            setup = replace(setup, scene=replace(setup.scene, acceleration_g=logged.acceleration_g))
            last = [*last, f"The signals are in {arguments.out / _RECORDING}."]
    results = collector.results(given.run(setup, arguments), array("I"), [], 1)
    results.notes.extend(caveats.on_spo2(results))
    for note in results.notes:
        _note(note)
    compared = comparison.compared(results, given.reference, arguments.lag)
    lines = [*scoring.rates_in_words(results, compared.rates), *compared.in_words(), *last]
    if arguments.out:
        folder = outputs.Folder(arguments.out, arguments.overwrite)
        write_files(folder, given, results, lines, compared.rates)
    with suppress(OSError):
        print(*lines, "Not a medical device.", sep="\n", flush=True)


def _check(arguments: argparse.Namespace, seconds: float) -> None:
    if not seconds >= span_s("tracked"):
        raise InputError(f"--seconds must be at least {span_s('tracked')}, the span of a reading")
    replay_options = (arguments.cr, arguments.weights, *options.reading(arguments).values())
    if not arguments.replay and any(value is not None for value in replay_options):
        raise InputError("--cr, --weights, a rate and columns belong to --replay RECORDING")
    if not arguments.replay and (arguments.reference or arguments.lag):
        raise InputError("--reference and --lag belong to --replay RECORDING")
    if arguments.raw and (arguments.replay or not arguments.out):
        raise InputError("--raw logs the board's own sensors: it needs --out DIR, and no --replay")
    if arguments.raw and (earlier := arguments.out / _RECORDING).exists():
        raise InputError(f"{earlier} would be overwritten; move it, or choose another --out")


def _replaying(link: Link, given: Input, arguments: argparse.Namespace) -> tuple[Setup, Source]:
    for line in (given.summary, *(f"note: {note}" for note in given.notes)):
        say(line)
    if given.scene.red or given.scene.ambient:
        _note("a replay sends only the primary PPG channel, so there is no SpO2")
    if given.scene.further:
        _note("a replay sends only the first pulse channel")
    host = Driver(SpiBus(link.transfer))
    setup = replay.setup_for(host, given.scene, arguments.cr or "10", options.weights(arguments))
    return setup, _shown(replay.replayed(host, setup))


def run(arguments: argparse.Namespace) -> None:
    seconds, out = math.inf if arguments.seconds is None else arguments.seconds, arguments.out
    _check(arguments, seconds)
    given = (
        recorded(arguments.replay, arguments, reference=arguments.reference)
        if arguments.replay
        else None
    )
    folder = out and outputs.Folder(out, arguments.overwrite)
    if folder:
        folder.check(FILES, [*(given.files if given else ()), *options.files(arguments)])

    with closing(Link(arguments.port, _note)) as link, ExitStack() as stack:
        verdict = ["The board equals the golden model bit for bit."] * bool(given)
        if given:
            setup, source = _replaying(link, given, arguments)
        else:
            first = link.report()
            setup = listen.setup_of(first)
            summary = f"a board with the {setup.front_end} on {arguments.port}"
            given = Input(arguments.port, summary, setup.scene, None, None)
            say(f"{summary}; Ctrl-C stops")
            source = listen.outputs(link, first, _show, _note)
            if arguments.raw:
                write = stack.enter_context(folder.growing(_RECORDING))
                rows = log.Rows(setup, not first.fields["no_axes"], write)
                source = _shown(log.logged(Driver(SpiBus(link.transfer)), setup, rows))
        collector = Collector(setup)
        write = stack.enter_context(folder.growing("results.csv")) if folder else lambda _: None
        error = _collect(source, collector, seconds, write)

    if collector.rows:
        _finish(given, setup, collector, arguments, [f"Cut short: {error}"] if error else verdict)
    if error:
        stop = "" if str(error).endswith("?") else "."
        kept = f"{stop} The {collector.rows:,} results before it are in {out}"
        raise type(error)(f"{error}{kept * bool(collector.rows and out)}")
