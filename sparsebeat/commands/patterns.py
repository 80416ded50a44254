"""Repeat the seeded search for the sampling patterns."""

import argparse

from sparsebeat.errors import CheckError, InputError
from sparsebeat.spec import pattern_search
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import PATTERNS


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=int,
        default=pattern_search.SEED,
        help="default: that of the built-in patterns",
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.seed < 0:
        raise InputError("the seed must not be negative")
    for ratio in (Ratio.CR8, Ratio.CR10, Ratio.CR30):
        found = pattern_search.search(len(PATTERNS[ratio]), arguments.seed)
        print(f"{ratio.name}: {', '.join(map(str, found))}", flush=True)
        if arguments.seed == pattern_search.SEED and found != PATTERNS[ratio]:
            raise CheckError(f"that is not the built-in pattern for {ratio.name}")
