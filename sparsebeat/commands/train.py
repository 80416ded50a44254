"""Fit the tracker's network to recordings that have a reference heart rate."""

import argparse
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.commands.options import say
from sparsebeat.errors import InputError
from sparsebeat.files import outputs
from sparsebeat.files.front_end_file import load_front_end
from sparsebeat.recordings import beside
from sparsebeat.simulation import sampling
from sparsebeat.spec.codes import Mode

_LEAST_STEPS = 10


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", type=Path, metavar="DATA_DIR", help="recordings, each with NAME.hr.csv beside it"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="for --weights")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument("--steps", type=int, metavar="N", help="fewer are quicker, and worse")
    options.add_front_end(parser, "pamula")
    options.add_pattern(parser)
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    from sparsebeat.training import corpus, examples, recipe  # SciPy is slow to import

    steps = recipe.STEPS if arguments.steps is None else arguments.steps
    if arguments.seed < 0 or steps < _LEAST_STEPS:
        raise InputError(f"--seed must not be negative, and --steps is at least {_LEAST_STEPS}")
    rig = examples.Rig(load_front_end(arguments.afe or "pamula"), options.pattern(arguments))
    if rig.pattern and (why := sampling.objection(rig.pattern, Mode.TRACKED)):
        raise InputError(f"tracked mode cannot use this pattern: {why}")
    paths = corpus.find(arguments.data)
    read = [file for path in paths for file in beside.files(path, options.reading(arguments))]
    outputs.check_targets([arguments.out], [*read, *options.files(arguments)])
    if not recipe.available():
        raise InputError('training needs the extra "train": pip install ".[train]" in a clone')

    sources = [corpus.load(path, arguments.data, **options.reading(arguments)) for path in paths]
    hours = sum(source.duration_s for source in sources) / 3600
    moving = sum(not source.still for source in sources)
    say(f"{len(sources)} recordings, {moving} of them with motion; {hours:.1f} hours")
    for source in sources:
        for note in source.notes:
            say(f"note: {source.name}: {note}")
    weights = recipe.train(sources, seed=arguments.seed, steps=steps, rig=rig)
    outputs.write_all(arguments.out.parent, {arguments.out.name: weights.dumps()})
    print(arguments.out)
    say("Score these weights on other people: on these they will look better than they are.")
