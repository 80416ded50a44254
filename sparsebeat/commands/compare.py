"""Compare the heart rate of two commits or two sets of weights, with confidence intervals."""

import argparse
import math
from pathlib import Path

from sparsebeat.bench import cache, markdown, sets
from sparsebeat.commands import options
from sparsebeat.errors import InputError
from sparsebeat.planning.sampling import checked_ratio
from sparsebeat.simulation import workers
from sparsebeat.spec.weights import included

_HEADER = ("set", "people", "seeds", "measure", "old", "new", "difference", "95 % interval")


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, metavar="DATA_DIR", help="the recordings, as for bench")
    parser.add_argument(
        "old",
        metavar="OLD",
        help="a commit, a weights file, open, or a folder with a weights file for each seed",
    )
    parser.add_argument(
        "new", nargs="?", metavar="NEW", help="the same (default: this code, or its weights)"
    )
    parser.add_argument(
        "--sets", nargs="+", choices=sets.FIXED_VALID_PERCENT, metavar="NAME", help="default: all"
    )
    parser.add_argument("--cr", default="10", metavar="N", help="as for sim (default: 10)")
    parser.add_argument(
        "--included",
        action="store_true",
        help="run each commit with its included weights, instead of training four folds",
    )
    options.add_workers(parser)


def _interval(low: float, high: float) -> str:
    if math.isnan(low):
        return "none"
    text = f"{low:+.2f} to {high:+.2f}"
    return f"**{text}**" if round(low, 2) > 0 or round(high, 2) < 0 else text


def run(arguments: argparse.Namespace) -> None:
    from sparsebeat.bench.comparison import paired, versions  # SciPy is slow to import

    data, cr, trains = (
        arguments.data.absolute(),
        checked_ratio(arguments.cr),
        not arguments.included,
    )
    sets.check_folder(arguments.data)
    found = {name: sets.records(data, name) for name in arguments.sets or sets.FIXED_VALID_PERCENT}
    lacking = [name for name, paths in found.items() if not paths]
    if len(lacking) == len(found) or (lacking and arguments.sets):
        raise InputError(f"{arguments.data} has no records of the set {lacking[0]}")
    old = versions.version(arguments.old, trains=trains)
    new: versions.Version = versions.GivenWeights([included()])
    if arguments.new:
        new = versions.version(arguments.new, trains=trains)
    elif isinstance(old, versions.Commit) and trains:
        new = versions.ThisCode()
    records = [record for paths in found.values() for record in paths]
    with workers.workers(arguments.jobs, arguments.cluster):
        both = [version.runs(data, records, cr) for version in (old, new)]
    cache.trim()

    rows: list[tuple[object, ...]] = []
    for name, paths in ((name, paths) for name, paths in found.items() if paths):
        people, share = list(map(sets.person, paths)), sets.FIXED_VALID_PERCENT[name]
        before, after = (runs.of(paths) for runs in both)
        start = (name, len(set(people)), f"{len(before)}, {len(after)}")
        differences = paired.differences(before, after, people, share)
        for title, each in zip(paired.titles(share), differences, strict=True):
            change = (f"{each.new - each.old:+.2f}", _interval(each.low, each.high))
            rows.append((*start, title, each.old, each.new, *change))
    print(markdown.table(_HEADER, rows))
    print("\nAn interval in bold excludes 0. Simulated; not a medical device.")
    for side, runs in zip(("old", "new"), both, strict=True):
        if seen := [name for name, paths in found.items() if runs.seen.intersection(paths)]:
            options.say(
                f"note: the {side} weights were trained on {', '.join(seen)}, which flatters them"
            )
    if any(isinstance(each, versions.Commit) and not trains for each in (old, new)):
        options.say("note: a commit's included weights may have been trained on any of these sets")
