"""Weights that were trained without the people whom they are scored on."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from importlib import resources
from pathlib import Path

from sparsebeat.bench.section import HEART_RATE_SETS, Section, records
from sparsebeat.engines import toolchain
from sparsebeat.files.weights_file import load_weights
from sparsebeat.spec import network, tracking
from sparsebeat.spec.weights import Weights, shipped
from sparsebeat.study import folds
from sparsebeat.training import corpus, examples, recipe

FOLDS = 4
_NEVER_TRAINED_ON = ("alarms", "colours")
"""The shipped weights leave these folders out, and so does every fold."""
_SAME_PEOPLE = {"bidmc09": "bidmc07", "bidmc23": "bidmc21"}


def person(record: Path) -> str:
    """`gym` has several records of each person, named `s2_walk` and so on. So has BIDMC."""
    return (
        record.stem.partition("_")[0]
        if record.parent.name == "gym"
        else _SAME_PEOPLE.get(record.stem, record.stem)
    )


def untuned(paths: Sequence[Path]) -> list[Path]:
    """Every second record of a set: those on which no constant of beats or rhythm was chosen."""
    return sorted(paths)[1::2]


def by_person(sets: Mapping[str, Sequence[Path]]) -> list[list[Path]]:
    """The records that each fold leaves out: every fourth person of each set."""
    return folds.by_person(sets.values(), person, FOLDS)


def of_people(data: Path) -> list[list[Path]]:
    """The same folds for every section, so that each is trained once."""
    return by_person({name: records(data, name) for name in (*HEART_RATE_SETS, "paced", "rhythm")})


def fingerprint(sources: Sequence[corpus.Source]) -> Iterator[str | bytes]:
    """The recipe and its constants, the recordings, and a sample of the core's features."""
    files = sorted(Path(str(resources.files("sparsebeat.training"))).glob("*.py"))
    yield (recipe_text := "".join(path.read_text(encoding="utf-8") for path in files))
    words = set(re.findall(r"[A-Z_]+", recipe_text)) | {"LAYERS"}
    for module in (network, tracking):
        yield repr([(name, value) for name, value in vars(module).items() if name in words])
    for source in sources:
        yield source.light.tobytes() + source.rates_bpm.tobytes() + source.centres_s.tobytes()
        yield b"" if source.axes_g is None else source.axes_g.tobytes()
    yield from (values.tobytes() for values in examples.group(sources, 0, 0).values())


def contents(records: Sequence[Path]) -> Iterator[bytes]:
    """Of every file of these records."""
    for record in records:
        yield from (path.read_bytes() for path in sorted(record.parent.glob(f"{record.stem}.*")))


def trained(data: Path, left_out: Sequence[Path], seed: int = 0) -> Weights:
    """By the recipe of the shipped weights. They are kept in the user's cache."""
    paths = [
        path
        for path in corpus.find(data)
        if path not in left_out and path.parent.name not in _NEVER_TRAINED_ON
    ]

    def build(folder: Path) -> Path:
        weights = recipe.train([corpus.load(path, data) for path in paths], seed=seed)
        (folder / "weights.json").write_text(weights.dumps(), encoding="utf-8")
        return folder / "weights.json"

    one_of_each = {path.parent: path for path in paths}.values()
    sample = fingerprint([corpus.load(path, data) for path in one_of_each])
    key = [*sample, *contents(paths), str(seed)]
    return load_weights(toolchain.cached("weights.json", key, build))


def chosen(
    section: Section, data: Path, given: Weights | None, names: Sequence[str] = HEART_RATE_SETS
) -> tuple[dict[str, list[Path]], dict[Path, Weights | None], str]:
    """The sets, each record's weights, and a sentence on where those come from."""
    sets = {name: paths for name in names if (paths := section.found(data, name))}
    scored = [record for paths in sets.values() for record in paths]
    if given is None and recipe.available() and len(by_person(sets)) > 1:
        origin = (
            f"Each person is scored by weights that were trained without them, in {FOLDS} folds, "
            "by the recipe of the shipped weights."
        )
        return sets, dict(without(data, of_people(data))), origin
    seen = {Path(name).name for name in (given or shipped()).trained_on}
    origin = (
        f"**These are not left-out figures:** the {'given' if given else 'shipped'} weights were "
        f"trained on {sum(r.stem in seen for r in scored)} of these {len(scored)} records, by "
        "name. Folds need the extra `train`, and no `--weights`."
    )
    return sets, dict.fromkeys(scored, given), origin


def without(data: Path, groups: Sequence[Sequence[Path]]) -> dict[Path, Weights]:
    """For each record, weights that never saw its group."""
    return folds.trained_without(groups, partial(trained, data))
