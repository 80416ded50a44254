"""Options that several commands share."""

import argparse
import sys
from pathlib import Path
from typing import Any

from sparsebeat.errors import InputError
from sparsebeat.files import settings_file
from sparsebeat.files.pattern_file import load_pattern
from sparsebeat.files.weights_file import load_weights
from sparsebeat.models.afe.description import PAPERS
from sparsebeat.planning.build_options import BuildOptions
from sparsebeat.report.comparison import Lag, checked_lag
from sparsebeat.spec.config import FEATURES, FIFOS, HOSTS, PRESETS, Config
from sparsebeat.spec.curves import CURVES
from sparsebeat.spec.parts import sensor_names
from sparsebeat.spec.patterns import Slots
from sparsebeat.spec.schedule import MACS
from sparsebeat.spec.weights import Weights


def say(message: str) -> None:
    print(message, file=sys.stderr)


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading a recording", "A COLUMN is a name, or a number from 1."
    )
    group.add_argument(
        "--rate", type=float, metavar="HZ", help="the sample rate, if the file has none"
    )
    group.add_argument(
        "--ppg",
        action="append",
        metavar="COLUMN[,...]",
        help="the PPG channel, or up to four of them; for SpO2, the infrared channel",
    )
    group.add_argument("--red", metavar="COLUMN", help="the red channel, for SpO2")
    group.add_argument("--ambient", metavar="COLUMN", help="the ambient-light channel")
    group.add_argument(
        "--acc",
        metavar="X,Y,Z",
        help="the accelerometer's columns, a file that holds them, a file for each, or none",
    )
    group.add_argument(
        "--ecg", nargs="?", const=True, metavar="COLUMN", help="run the ECG channel too"
    )
    group.add_argument(
        "--voltage", metavar="COLUMN", help="a signal for the general voltage channel"
    )


def reading(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `load`."""
    named = {name: getattr(arguments, name) for name in ("ppg", "red", "ambient", "ecg", "voltage")}
    return named | {"rate_hz": arguments.rate, "acc": arguments.acc}


def add_reference(parser: argparse.ArgumentParser, *, several: bool) -> None:
    parser.add_argument(
        "--reference",
        metavar="ENDING|ecg" if several else "FILE|ecg",
        help="the true heart rate: "
        + ("the ending of a file beside each recording, such as .qrs" if several else "a file")
        + ", or ecg for the recording's own ECG (default: RECORDING.hr.csv)",
    )
    parser.add_argument(
        "--lag",
        type=_lag,
        metavar="SECONDS|auto",
        help="how much later than the recording the reference runs; auto applies the estimate",
    )


def _lag(text: str) -> Lag:
    try:
        return checked_lag(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_weights(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--weights",
        type=Path,
        metavar="open|FILE",
        help="an output of train, or an sbeat_weights.bin (default: open, the included weights)",
    )


def weights(arguments: argparse.Namespace) -> Weights | None:
    return load_weights(arguments.weights) if arguments.weights else None


def add_build(parser: argparse.ArgumentParser, default: str) -> None:
    group = parser.add_argument_group("the build", f"The features are {', '.join(FEATURES)}.")
    group.add_argument(
        "--profile", choices=PRESETS, help=f"a preset of features (default: {default})"
    )
    for flag, name in (("--with", "added"), ("--without", "removed")):
        group.add_argument(
            flag, dest=name, action="append", default=[], choices=FEATURES, metavar="FEATURE",
            help=f"a feature to be {name}",
        )  # fmt: skip
    group.add_argument(
        "--sensor",
        choices=sensor_names(),
        help="a digital optical sensor with an ADXL362; external is any sensor that your own "
        "driver reads",
    )
    group.add_argument(
        "--macs",
        type=int,
        choices=MACS,
        default=8,
        help="the number of multiply-accumulate units; fewer give a smaller core with the same "
        "results",
    )
    group.add_argument(
        "--loadable",
        action="store_true",
        help="keep the weights and the firmware in RAM, for the host to load",
    )
    group.add_argument(
        "--photodiodes",
        type=int,
        metavar="N",
        help="the number of photodiodes, 1 to 4 (default: 1, or as --ppg names)",
    )
    group.add_argument(
        "--dac-bits",
        type=int,
        metavar="N",
        help="the width of the offset DAC, 5 to 8 (default: as --afe needs)",
    )
    for fifo in FIFOS:
        group.add_argument(
            f"--{fifo}-depth", type=int, metavar="N", help=f"the {fifo} FIFO's depth"
        )
    group.add_argument(
        "--clock-hz", type=_hertz, metavar="N", help="run on a system clock of 1e6 to 200e6 Hz"
    )
    group.add_argument(
        "--outside-tick",
        action="store_true",
        help="with --clock-hz, take the 32.768 kHz timebase from the port tick",
    )


def _hertz(text: str) -> int:
    try:
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is no whole number of hertz, such as 48000000")


def add_host(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", choices=HOSTS, default="spi", help="the host port (default: spi)")


def build(arguments: argparse.Namespace) -> BuildOptions:
    optional = ("sensor", "photodiodes", *(f"{fifo}_depth" for fifo in FIFOS))
    given = {name: getattr(arguments, name) for name in optional}
    given |= {"offset_dac_bits": arguments.dac_bits, "loadable": arguments.loadable or None}
    return BuildOptions(
        profile=arguments.profile,
        added=arguments.added,
        removed=arguments.removed,
        fields={name: value for name, value in given.items() if value is not None}
        | {name: getattr(arguments, name) for name in ("macs", "clock_hz", "outside_tick")},
    )


def config(arguments: argparse.Namespace, default: Config, **changes: Any) -> Config:
    """A note names each feature of the preset that the build loses on the way."""
    built, notes = build(arguments).applied(default, **changes)
    for note in notes:
        say(f"note: {note}")
    return built


def add_perfusion(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--perfusion",
        type=float,
        metavar="PERCENT",
        help="the pulse amplitude over the DC level (default: 2.8, as on a finger; a wrist has 0.5 "
        "or less)",
    )


def add_front_end(
    parser: argparse.ArgumentParser, default: str = "pamula, or sharma for SpO2 or beats"
) -> None:
    parser.add_argument(
        "--afe",
        metavar="NAME|FILE",
        help=f"the front end: {', '.join(PAPERS)}, or a front-end file (default: {default})",
    )


def add_pattern(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pattern",
        type=Path,
        metavar="FILE",
        help="a sampling pattern that replaces that of CR 10",
    )


def pattern(arguments: argparse.Namespace) -> Slots | None:
    return load_pattern(arguments.pattern) if arguments.pattern else None


def files(arguments: argparse.Namespace) -> list[Path | None]:
    """Those that the options read, and no output may replace."""
    names = ("afe", "pattern", "settings", "weights")
    given = (getattr(arguments, name, None) for name in names)
    return [Path(n) for each in given if each for n in (each if isinstance(each, list) else [each])]


def add_duty(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sleep", action="store_true", help="enable off-body standby")
    parser.add_argument(
        "--every", type=float, metavar="SECONDS", help="take spot readings with this period"
    )


def add_curve(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--curve",
        choices=CURVES,
        help="the SpO2 curve of the sensor that made the recording (default: none, so no SpO2)",
    )


def add_core(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, metavar="N", help="use only the first N seconds")
    parser.add_argument(
        "--settings",
        type=Path,
        metavar="FILE",
        help="a settings file, such as an output of calibrate",
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="FIELD=N", help="override one register field"
    )


def fields(arguments: argparse.Namespace) -> dict[str, int]:
    values = settings_file.load_settings(arguments.settings) if arguments.settings else {}
    for assignment in arguments.set:
        name, _, value = assignment.partition("=")
        try:
            values[name] = int(value, 0)
        except ValueError:
            raise InputError(
                f"--set takes FIELD=N with a whole number, not {assignment!r}"
            ) from None
    return values


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="let the output replace files that sparsebeat did not write, or that were edited",
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs",
        type=int,
        default=-1,
        metavar="N",
        help="the number of processes (default: one per core)",
    )
    parser.add_argument(
        "--cluster", metavar="ADDRESS", help="a Dask scheduler, whose workers see the same files"
    )
