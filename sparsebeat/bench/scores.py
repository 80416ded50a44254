"""Scores sets of recordings under given conditions."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sparsebeat.bench import measures, sets, traces
from sparsebeat.bench.section import Section
from sparsebeat.bench.sets import Sets
from sparsebeat.bench.stresses import Stress
from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats
from sparsebeat.planning.options import RunOptions
from sparsebeat.spec.weights import Weights
from sparsebeat.study import figures, runner
from sparsebeat.study.entries import Entry

WRIST_PERCENT = 0.5
CONFIDENCES = 101
Chosen = Mapping[Path, Weights | None]
"""The weights of each record. A record that it lacks gets the included ones."""
_Key = TypeVar("_Key")


class Condition(NamedTuple):
    sets: Sets
    options: RunOptions
    stress: Stress | None
    ppg: str | None


def condition(
    chosen: Sets, stress: Stress | None = None, ppg: str | None = None, **options: Any
) -> Condition:
    """`ppg` has the photodiodes' channels, as `--ppg` takes them. `options` are of `simulate`."""
    return Condition(chosen, RunOptions.of(engine="model", **options), stress, ppg)


def among(found: Sets, names: Iterable[str]) -> Sets:
    return {name: found[name] for name in names if name in found}


def noise_seed(record: Path) -> int:
    """Each record has the noise and the mismatch of a seed of its own, so a set covers many."""
    return zlib.crc32(record.stem.encode())


class Figures(figures.Figures):
    """Of the runs of one set."""

    def __init__(self, outcomes: Sequence[runner.Outcome]) -> None:
        super().__init__([outcome.scored for outcome in outcomes if outcome.scored])
        self.outcomes = outcomes
        self.readings = [outcome.readings for outcome in outcomes if outcome.readings]

    def by_confidence(self) -> tuple[Floats, Floats]:
        """Returns how many windows have each confidence, and how many of those are wrong."""
        levels = self.confidence.astype(int)
        counts, wrong = (np.bincount(levels, each, CONFIDENCES) for each in (None, self.wrong))
        return counts.astype(float), wrong.astype(float)

    def wrong_at(self, share_percent: float) -> float:
        return float(measures.wrong_at(*self.by_confidence(), share_percent))


def _job(record: Path, how: Condition, weights: Chosen) -> runner.Job:
    seed = noise_seed(record)
    return runner.Job(
        Entry(sets.record_name(record), record, sets.person(record)),
        replace(how.options, seed=seed, weights=weights.get(record, how.options.weights)),
        {"ppg": how.ppg} if how.ppg else {},
        how.stress and replace(how.stress, seed=seed),
    )


def outcomes_of(jobs: Sequence[runner.Job]) -> list[runner.Outcome]:
    found = runner.run(jobs, traces.Cached.of_this_code())
    if failed := next((outcome for outcome in found if outcome.error), None):
        raise InputError(f"{failed.entry.name} could not be scored: {failed.error}")
    return found


def score_all(
    conditions: Mapping[_Key, Condition], weights: Chosen
) -> dict[_Key, dict[str, Figures]]:
    """Returns the figures of each set under each condition."""
    wanted = [
        (record, key)
        for key, how in conditions.items()
        for paths in how.sets.values()
        for record in paths
    ]
    wanted.sort(key=lambda pair: pair[0])
    jobs = [_job(record, conditions[key], weights) for record, key in wanted]
    found = dict(zip(wanted, outcomes_of(jobs), strict=True))
    return {
        key: {name: Figures([found[r, key] for r in paths]) for name, paths in how.sets.items()}
        for key, how in conditions.items()
    }


def score(how: Condition, weights: Chosen) -> dict[str, Figures]:
    return score_all({None: how}, weights)[None]


def add_table(section: Section, name: str, found: Mapping[str, Figures]) -> None:
    shares = ("valid (%)", "wrong among valid (%)", "valid and wrong (%)")
    rows = (
        (row, f.error_bpm, f.valid_percent, f.wrong_percent, f.wrong_of_all_percent, f.led_energy)
        for row, f in found.items()
    )
    section.table(name, ("set", "error (bpm)", *shares, measures.ENERGY), rows)


def limit_wrong_share(section: Section, case: str, name: str, found: Figures, goal: float) -> None:
    """Adds the wrong share at the fixed valid share of the set `name`, which no threshold moves."""
    share = sets.FIXED_VALID_PERCENT[name]
    section.at_most(f"{case}: wrong at {share} % valid (%)", found.wrong_at(share), goal)
