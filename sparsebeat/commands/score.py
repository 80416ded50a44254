"""Score the core's heart rate on a study, by person and by activity."""

import argparse
from pathlib import Path

from sparsebeat.commands import options, run_options
from sparsebeat.commands.options import say
from sparsebeat.errors import CheckError
from sparsebeat.files import outputs
from sparsebeat.study.scores import scored


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study",
        type=Path,
        metavar="STUDY",
        help="a folder, or a table with the columns record, reference, person and activity",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="also write scores.csv, records.csv and report.html"
    )
    options.add_reference(parser, several=True)
    options.add_workers(parser)
    run_options.add_arguments(parser, "model")
    options.add_overwrite(parser)


def run(arguments: argparse.Namespace) -> None:
    scores = scored(
        arguments.study,
        run_options.parsed(arguments, arguments.engine or "model"),
        options.reading(arguments),
        out=arguments.out and outputs.Folder(arguments.out, arguments.overwrite),
        **{name: getattr(arguments, name) for name in ("reference", "lag", "jobs", "cluster")},
        other_inputs=options.files(arguments),
    )
    print(f"{scores}Simulated; not a medical device.")
    for note in scores.notes:
        say(f"note: {note}")
    for error in scores.failed.values():
        say(f"left out: {error}")
    if scores.failed:
        raise CheckError(
            f"{len(scores.failed):,} of the records could not be scored; the others were"
        )
