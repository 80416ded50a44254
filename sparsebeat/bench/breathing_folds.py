"""Weights for the breathing rate that were trained without the people whom they are scored on."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path

import numpy as np

from sparsebeat.bench import folds
from sparsebeat.engines import toolchain
from sparsebeat.files.weights_file import load_weights
from sparsebeat.recordings import beside
from sparsebeat.simulation.workers import each
from sparsebeat.spec import breathing
from sparsebeat.spec.weights import Rows, shipped
from sparsebeat.training import corpus
from sparsebeat.training.breathing import clips, examples, recipe


def _text(*names: str) -> str:
    folder = resources.files("sparsebeat.training")
    return "".join(folder.joinpath(name).read_text(encoding="utf-8") for name in names)


def clips_of(record: Path | None, data: Path, count: int) -> Path:
    """The file of a record's examples, or of the synthetic ones. All folds share it."""
    source = (
        clips.load(record, record.relative_to(data).with_suffix("").as_posix()) if record else None
    )

    def build(folder: Path) -> Path:
        np.savez(folder / "clips.npz", allow_pickle=False, **examples.group(source, count, seed=0))
        return folder / "clips.npz"

    key: list[str | bytes] = [
        _text("breathing/clips.py", "breathing/examples.py") + str(count),
        *(values.tobytes() for values in examples.group(source, 1, seed=0).values()),
        *folds.contents([record] if record else []),
    ]
    return toolchain.cached("clips.npz", key, build)


def _trained(files: Sequence[Path]) -> tuple[Rows, ...]:
    def build(folder: Path) -> Path:
        weights = replace(shipped(), breathing=recipe.fitted([dict(np.load(f)) for f in files]))
        (folder / "weights.json").write_text(weights.dumps(), encoding="utf-8")
        return folder / "weights.json"

    text = _text("fit.py", "network.py", "breathing/network.py", "breathing/recipe.py")
    key = [text, repr((breathing.LAYERS, recipe.STEPS)), *(file.name for file in files)]
    return load_weights(toolchain.cached("breathing.json", key, build)).breathing


def without(data: Path, groups: Sequence[Sequence[Path]]) -> list[tuple[Rows, ...]]:
    """For each group, layers that never saw it. They are kept in the user's cache."""
    records = corpus.find(data, beside.BREATHS)
    count, synthetic_count = recipe.counts(len(records))
    jobs = [*((record, data, count) for record in records), (None, data, synthetic_count)]
    files = dict(zip([*records, None], each(clips_of, jobs, "making clips"), strict=True))
    kept = [([file for record, file in files.items() if record not in group],) for group in groups]
    return each(_trained, kept, "training")
