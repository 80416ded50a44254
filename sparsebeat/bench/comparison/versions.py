"""The versions that can be compared, and their runs on the recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sparsebeat.bench import folds, scores
from sparsebeat.bench.comparison import commits, paired
from sparsebeat.errors import InputError
from sparsebeat.files.weights_file import load_weights
from sparsebeat.models.scene import Floats
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import INCLUDED_NAME, Weights
from sparsebeat.training import recipe


class Runs(NamedTuple):
    by_seed: Sequence[Mapping[Path, Floats]]
    """The tally of each record that the weights of a training seed have scored."""
    seen: frozenset[Path] = frozenset()
    """The records that were scored by weights that were trained on them."""

    def of(self, records: Sequence[Path]) -> Floats:
        """Returns the tallies by seed, and then by record."""
        return np.stack([[found[r] for found in self.by_seed if r in found] for r in records], 1)


def _scored(weights: Sequence[Weights], records: Sequence[Sequence[Path]], cr: str) -> Runs:
    conditions = {
        number: scores.condition({"": paths}, cr=cr, weights=own)
        for number, (own, paths) in enumerate(zip(weights, records, strict=True))
        if paths
    }
    by_seed, seen = [], set()
    for by_set in scores.score_all(conditions, {}).values():
        outcomes, runs = by_set[""].outcomes, by_set[""].runs
        tallies = (paired.tally(run.windows, run.score.led_energy) for run in runs)
        by_seed.append(dict(zip((o.entry.record for o in outcomes), tallies, strict=True)))
        seen |= {outcome.entry.record for outcome in outcomes if outcome.trained_on}
    return Runs(by_seed, frozenset(seen))


def _folds(data: Path, records: Sequence[Path]) -> list[tuple[list[Path], list[Path]]]:
    """Returns what each fold is trained on, and what it scores."""
    training = folds.training_records(data)
    if not recipe.available() or len(groups := folds.left_out(training)) < folds.FOLDS:
        raise InputError(
            'training a commit needs the extra "train" and the sets '
            f"{', '.join(folds.TRAINING_SETS)}; add --included to run its included weights instead"
        )
    kept = [[record for record in training if record not in group] for group in groups]
    return [(own, [record for record in records if record not in own]) for own in kept]


@dataclass(frozen=True)
class GivenWeights:
    """One for each training seed. They run on this code."""

    weights: Sequence[Weights]

    def runs(self, data: Path, records: Sequence[Path], cr: str) -> Runs:
        return _scored(self.weights, [records] * len(self.weights), cr)


@dataclass(frozen=True)
class ThisCode:
    """With the benchmark's folds."""

    def runs(self, data: Path, records: Sequence[Path], cr: str) -> Runs:
        scored = [paths for _, paths in _folds(data, records)]
        return _scored(folds.trackers(data), scored, cr)


@dataclass(frozen=True)
class Commit:
    clone: Path
    commit: str
    trains: bool

    def runs(self, data: Path, records: Sequence[Path], cr: str) -> Runs:
        if self.trains:
            tasks = [
                (kept, folds.seed_of(n), paths)
                for n, (kept, paths) in enumerate(_folds(data, records))
            ]
        else:
            folders = dict.fromkeys(record.parent for record in records)
            tasks = [([], 0, [r for r in records if r.parent == folder]) for folder in folders]
        jobs = [(self.clone, self.commit, *task, cr) for task in tasks if task[-1]]
        return Runs(each(commits.tallies, jobs, f"commit {self.commit:.7}"))


Version = GivenWeights | ThisCode | Commit


def version(name: str, *, trains: bool) -> Version:
    """`name` is a weights file, a folder of them, "open", or else a commit."""
    if (path := Path(name)).is_dir():
        if not (files := sorted([*path.glob("*.json"), *path.glob("*.bin")])):
            raise InputError(f"the folder {name} has no weights files, such as seed0.json")
        return GivenWeights(list(map(load_weights, files)))
    if path.exists() or name == INCLUDED_NAME:
        return GivenWeights([load_weights(name)])
    if found := commits.resolved(name):
        return Commit(*found, trains)
    raise InputError(
        f"{name} is no weights file, no folder, and no commit of a clone in this folder"
    )
