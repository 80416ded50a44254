"""Search a sampling pattern for --pattern, or repeat the search for the built-in ones."""

import argparse
import sys
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.commands.options import say
from sparsebeat.errors import CheckError, InputError
from sparsebeat.files import outputs, pattern_file
from sparsebeat.planning import pattern_trial
from sparsebeat.spec import pattern_search
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import OWN_SAMPLES, PATTERNS

_SAMPLES = f"{OWN_SAMPLES[0]} to {OWN_SAMPLES[-1]}"


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--samples", type=int, metavar="N", help=f"samples in 4 s: {_SAMPLES}")
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: standard output")
    parser.add_argument(
        "--seed",
        type=int,
        default=pattern_search.SEED,
        help="default: that of the built-in patterns",
    )
    options.add_overwrite(parser)


def _built_in(seed: int) -> None:
    for ratio in (Ratio.CR8, Ratio.CR10, Ratio.CR30):
        found = pattern_search.search(len(PATTERNS[ratio]), seed)
        print(f"{ratio.name}: {', '.join(map(str, found))}", flush=True)
        if seed == pattern_search.SEED and found != PATTERNS[ratio]:
            raise CheckError(f"that is not the built-in pattern for {ratio.name}")


def run(arguments: argparse.Namespace) -> None:
    samples, seed, out = arguments.samples, arguments.seed, arguments.out
    if seed < 0:
        raise InputError("the seed must not be negative")
    if samples is None and out is None:
        return _built_in(seed)
    if samples not in OWN_SAMPLES:
        raise InputError(f"--samples takes the samples in a window of 4 s: {_SAMPLES}")
    if out:
        outputs.File(out, arguments.overwrite).check()
    comment = f"sparsebeat patterns --samples {samples} --seed {seed}"
    slots = pattern_search.search(samples, seed)
    if why := pattern_trial.objection(slots):
        say(f"note: {why}")
    text = pattern_file.dumps(slots, comment)
    if out:
        outputs.File(out, arguments.overwrite).write(text)
    sys.stdout.write(f"{out}\n" if out else text)
