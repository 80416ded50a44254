"""Fit the networks to recordings that have a reference heart rate or breathing rate."""

import argparse
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.commands.options import say


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study",
        type=Path,
        metavar="STUDY",
        help="a table as for score, or a folder of recordings with NAME.hr.csv or NAME.br.csv",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the weights file to write"
    )
    parser.add_argument(
        "--from",
        dest="start",
        metavar="WEIGHTS",
        help="the weights to fine-tune: open, or a file",
    )
    parser.add_argument(
        "--folds",
        type=int,
        metavar="N",
        help="also score each person by weights trained without them",
    )
    parser.add_argument(
        "--scores", type=Path, metavar="DIR", help="with --folds, write the scores to this folder"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument("--steps", type=int, metavar="N", help="the number of training steps")
    parser.add_argument("--only", choices=("tracker", "breathing"), help="train only this network")
    parser.add_argument(
        "--sets", nargs="+", default=(), metavar="NAME", help="use only these subfolders of STUDY"
    )
    parser.add_argument(
        "--terms",
        type=Path,
        metavar="FILE",
        help="a text file with the licence notice of your recordings, for the weights to carry",
    )
    options.add_reference(parser, several=True)
    options.add_front_end(parser, "pamula")
    options.add_pattern(parser)
    options.add_workers(parser)
    options.add_reading(parser)
    options.add_overwrite(parser)


def run(arguments: argparse.Namespace) -> None:
    from sparsebeat.study.learning import train  # SciPy is slow to import

    passed = ["out", "folds", "start", "seed", "steps", "only", "sets", "afe", "pattern"]
    passed += ["reference", "lag", "jobs", "cluster", "terms", "overwrite"]
    _, scores = train(
        arguments.study,
        scores_out=arguments.scores,
        **{name: getattr(arguments, name) for name in passed},
        **options.reading(arguments),
    )
    print(f"{scores or ''}{arguments.out}")
    if scores is None:
        say("On these people the weights look better than they are; --folds N scores them fairly.")
        return
    for note in scores.notes:
        say(f"note: {note}")
    say("Simulated; not a medical device.")
