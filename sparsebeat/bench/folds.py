"""Chooses weights that never saw the person whom they score.

A set that the included weights were not trained on is scored by those very weights. The others are
scored by cross-validation, with the same recipe and the same sets.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache as cache_once
from pathlib import Path
from typing import Any

import joblib

from sparsebeat.bench import cache, scopes, sets
from sparsebeat.bench.section import Section
from sparsebeat.bench.sets import Sets
from sparsebeat.recordings import beside
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Rows, Weights, included
from sparsebeat.study.folds import by_person
from sparsebeat.training import corpus, examples, recipe
from sparsebeat.training.breathing import clips
from sparsebeat.training.breathing import examples as breaths
from sparsebeat.training.breathing import recipe as breathing

FOLDS, BREATHING_FOLDS = 4, 2
TRAINING_SETS = ("alarms", "colours", "daily", "gym", "rest")
_TRACKER, _BREATHING = "tracker", "breathing"
_NO_TRAINING = (
    "**These are not left-out figures:** the included weights have seen some of these records, and "
    "cross-validation needs the extra `train`."
)


def training_records(data: Path, ending: str = beside.REFERENCE) -> list[Path]:
    present = [name for name in TRAINING_SETS if (data / name).is_dir()]
    return corpus.find(data, ending, present) if present else []


def left_out(records: Iterable[Path], count: int = FOLDS) -> list[list[Path]]:
    """Returns the records that each fold leaves out. Each folder's people are dealt out in turn."""
    folders: dict[Path, list[Path]] = {}
    for record in records:
        folders.setdefault(record.parent, []).append(record)
    return by_person(folders.values(), sets.person, count)


def seed_of(fold: int) -> int:
    """Each fold has a training seed of its own, and none has that of the included weights."""
    return fold + 1


def _loaded(kind: str, data: Path, records: Sequence[Path]) -> list[Any]:
    if kind == _BREATHING:
        return [clips.load(record, sets.record_name(record)) for record in records]
    return [corpus.load(record, data) for record in records]


def _trained(
    kind: str, data: Path, records: Sequence[Path], seed: int, code: Mapping[str, str]
) -> Any:
    """Trains one network. The clips depend on the signals, and not on the code that read them."""
    files = sets.digest_of(file for record in records for file in sets.files_of(record))
    sources = cache_once(lambda: _loaded(kind, data, records))
    signals = cache.kept((kind, code["reading"], files), lambda: joblib.hash(sources()))
    clips_key = (kind, code[f"{kind} clips"], signals)
    make: Any = breaths.group if kind == _BREATHING else examples.group
    train: Any = breathing.train if kind == _BREATHING else recipe.train

    def group(source: object, *numbers: object, **options: object) -> examples.Examples:
        key = (clips_key, getattr(source, "name", ""), numbers, options)
        return cache.kept(key, lambda: make(source, *numbers, **options))  # type: ignore[no-any-return]

    key = (clips_key, code[f"{kind} weights"], seed)
    return cache.kept(key, lambda: train(sources(), seed=seed, group=group))


def _train_each(
    kind: str, data: Path, records: Sequence[Path], groups: Mapping[int, Sequence[Path]]
) -> list[Any]:
    """`groups` has the records that each fold leaves out, by its number."""
    code = {name: scopes.code_key(name) for name in ("reading", f"{kind} clips", f"{kind} weights")}
    jobs = [
        (kind, data, [record for record in records if record not in group], seed_of(number), code)
        for number, group in groups.items()
    ]
    return each(_trained, jobs, "training")


def trackers(data: Path, folds: Iterable[int] = range(FOLDS)) -> list[Weights]:
    """Returns the weights of these folds."""
    records = training_records(data)
    groups = left_out(records)
    return _train_each(_TRACKER, data, records, {number: groups[number] for number in folds})


def breathing_folds(data: Path) -> list[tuple[list[Path], tuple[Rows, ...]]]:
    """Returns the records that each fold of the breathing network leaves out, and its layers."""
    records = training_records(data, beside.BREATHS)
    if len(groups := left_out(records, BREATHING_FOLDS)) < BREATHING_FOLDS:
        return []
    layers = _train_each(_BREATHING, data, records, dict(enumerate(groups)))
    return list(zip(groups, layers, strict=True))


def available(section: Section) -> bool:
    """Whether the folds can be trained. If so, their data becomes part of the section's stamp."""
    if not recipe.available() or len(left_out(training_records(section.data))) < FOLDS:
        return False
    for name in TRAINING_SETS:
        section.reads(name)
    return True


def weights_for(section: Section, scored: Sets) -> dict[Path, Weights | None]:
    """Returns the weights of each record, and trains those folds that are needed."""
    records = [record for paths in scored.values() for record in paths]
    chosen: dict[Path, Weights | None] = dict.fromkeys(records, section.weights)
    trained_on = (section.weights or included()).trained_on
    seen = [record for record in records if sets.record_name(record) in trained_on]
    if section.weights:
        section.gaps.append(
            f"The weights of `--weights` ran. By name, they have seen {len(seen)} of these "
            f"{len(records)} records."
        )
    elif seen and not available(section):
        section.gaps.append(_NO_TRAINING)
    elif seen:
        groups = left_out(training_records(section.data))
        needed = [number for number, group in enumerate(groups) if set(group) & set(seen)]
        for number, weights in zip(needed, trackers(section.data, needed), strict=True):
            chosen |= dict.fromkeys(set(groups[number]) & set(seen), weights)
    return chosen


def with_breathing(weights: Weights | None, layers: tuple[Rows, ...]) -> Weights:
    return replace(weights or included(), breathing=layers)
