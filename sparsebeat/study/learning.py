"""Trains the networks on a study, and scores the recipe on people left out."""

import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from sparsebeat.errors import InputError
from sparsebeat.files import outputs
from sparsebeat.files.front_end_file import GivenFrontEnd, load_front_end
from sparsebeat.files.pattern_file import GivenPattern, load_pattern
from sparsebeat.files.text_file import parsed
from sparsebeat.files.weights_file import load_weights
from sparsebeat.planning import pattern_trial
from sparsebeat.planning.options import RunOptions
from sparsebeat.recordings import beside, recording
from sparsebeat.references import sources
from sparsebeat.report import comparison
from sparsebeat.simulation import workers
from sparsebeat.simulation.run import run_recording
from sparsebeat.spec.weights import Weights, included
from sparsebeat.study import entries, provenance, runner, scores
from sparsebeat.study.entries import Entry, Study
from sparsebeat.study.folds import by_person, trained_without
from sparsebeat.training import corpus, examples, recipe
from sparsebeat.training.breathing import clips
from sparsebeat.training.breathing import recipe as breathing

_LEAST_STEPS = 10
_Path: TypeAlias = str | os.PathLike[str]


class Training(NamedTuple):
    weights: Weights
    """Trained on everyone."""
    scores: scores.Scores | None
    """With `folds`: of each person, by weights that were trained without them."""


@dataclass(frozen=True)
class _Recipe:
    seed: int
    steps: int
    rig: examples.Rig
    start: Weights | None

    def tracker(
        self, found: Mapping[Entry, list[corpus.Source]], left_out: Sequence[Entry]
    ) -> Weights:
        kept = [source for entry, each in found.items() if entry not in left_out for source in each]
        return recipe.train(kept, seed=self.seed, steps=self.steps, rig=self.rig, start=self.start)

    def with_breathing(self, weights: Weights, found: Sequence[clips.Source]) -> Weights:
        steps = max(self.steps * breathing.STEPS // recipe.STEPS, _LEAST_STEPS)
        start = self.start.for_breathing if self.start else None
        layers = breathing.train(found, seed=self.seed, steps=steps, rig=self.rig, start=start)
        return replace(weights, breathing=layers).having_seen(
            (s.name, s.fingerprint) for s in found
        )

    def options(self, weights: Weights | None) -> RunOptions:
        afe, pattern = self.rig
        return RunOptions(engine="model", weights=weights, afe=afe, pattern=pattern)


def _notice(text: str) -> str:
    if not text.strip():
        raise ValueError("it is empty, and --terms takes a text file with a notice")
    return "\n".join(text.strip().splitlines())


def _say(message: str) -> None:
    print(message, file=sys.stderr)


def _chosen(
    study: Study, reference: _Path | None, lag: comparison.Lag, sets: Sequence[str]
) -> tuple[list[Entry], list[Entry]]:
    """The recordings for the tracker, and those with a breathing rate beside them."""
    if outside := [name for name in sets if Path(name).is_absolute() or ".." in Path(name).parts]:
        raise InputError(f"--sets takes the names of folders within DATA_DIR, not {outside[0]}")
    if not isinstance(study, str | os.PathLike) or Path(study).is_file():
        if sets:
            raise InputError("--sets chooses among the folders of a folder, and not within a table")
        rated = entries.read(study, reference, lag, [])
        return rated, [e for e in rated if beside.reference(e.record, beside.BREATHS).is_file()]
    folder, common = Path(study), (entries.whole(reference), lag)
    breathed = entries.in_folder(corpus.find(folder, beside.BREATHS, sets), folder, *common)
    if reference is None:
        found = next(filter(None, (corpus.find(folder, e, sets) for e in beside.REFERENCES)), [])
        return entries.in_folder(found, folder, *common), breathed
    notes: list[str] = []
    rated = entries.read(folder, reference, lag, notes)
    for note in notes:
        _say(f"note: {note}")
    return [e for e in rated if not sets or any(map(Path(e.name).is_relative_to, sets))], breathed


def _sources(entry: Entry, reading: Mapping[str, Any], how: _Recipe) -> list[corpus.Source]:
    loaded = recording.load(entry.record, **reading)
    if (reference := runner.reference_of(entry, loaded)) is None:
        raise InputError(f"{entry.name} has no reference heart rate; name one in the study's table")
    lag_s, notes = entry.lag or 0, [*loaded.notes, *reference.notes]
    if isinstance(lag_s, str):
        results = run_recording(loaded, how.options(how.start))
        lag_s = comparison.compared(results, reference, "auto").lag_s
        notes.append(f"a lag of {lag_s:+g} s was applied to its reference")
    for note in notes:
        _say(f"note: {entry.name}: {note}")
    rates = reference.by_end(sources.window_ends_s(loaded.duration_s), corpus.SPAN_S, lag_s)
    family = entry.activity or corpus.family_of(Path(entry.name))
    return corpus.of(loaded, rates, entry.name, family)


def _described(found: Sequence[Sequence[corpus.Source]]) -> str:
    hours = sum(each[0].duration_s for each in found) / 3600
    moving = sum(not each[0].still for each in found)
    channels = f", each with {len(found[0])} photodiodes" * (len(found[0]) > 1)
    return f"{len(found)} recordings, {moving} of them with motion; {hours:.1f} hours{channels}"


def _left_out(
    name: str,
    found: Mapping[Entry, list[corpus.Source]],
    count: int,
    how: _Recipe,
    reading: Mapping[str, Any],
) -> scores.Scores:
    folds = by_person([list(found)], attrgetter("person"), count)
    weights = trained_without(folds, partial(how.tracker, found))
    notes = [f"each person was scored by weights that were trained without them, in {count} folds"]
    if how.start:
        before = runner.run([runner.Job(e, how.options(how.start), reading) for e in found])
        figures = scores.Scores(name, before).groups.iloc[-1]
        notes.append(
            f"before fine-tuning, the error was {figures.error_bpm:.2f} bpm, with "
            f"{100 * figures.valid_share:.1f} % valid"
        )
    jobs = [runner.Job(entry, how.options(weights[entry]), reading) for entry in found]
    return scores.Scores(name, runner.run(jobs), notes)


def _check(rated: Sequence[Entry], folds: int | None, only: str | None, how: _Recipe) -> None:
    if how.seed < 0 or how.steps < _LEAST_STEPS:
        raise InputError(f"--seed must not be negative, and --steps is at least {_LEAST_STEPS}")
    if only not in (None, "tracker", "breathing"):
        raise InputError(f"--only takes tracker or breathing, not {only!r}")
    pattern_trial.check(how.rig.pattern)
    people = len({entry.person for entry in rated})
    if folds is not None and not 2 <= folds <= people:
        raise InputError(
            "--folds takes a number from 2 to that of the people with a reference heart rate, "
            f"which is {people}"
        )


def train(
    study: Study,
    *,
    out: _Path | None = None,
    folds: int | None = None,
    start: Weights | _Path | None = None,
    seed: int = 0,
    steps: int | None = None,
    only: Literal["tracker", "breathing"] | None = None,
    sets: Sequence[str] = (),
    afe: GivenFrontEnd | None = None,
    pattern: GivenPattern | None = None,
    reference: _Path | None = None,
    lag: comparison.Lag = None,
    scores_out: _Path | None = None,
    jobs: int = -1,
    cluster: str | None = None,
    terms: _Path | None = None,
    overwrite: bool = False,
    **reading: Any,
) -> Training:
    """Does what `sparsebeat train` does. `start` is `--from`, and `reading` is as for `load`."""
    read = [
        Path(each) for each in (start, afe, pattern, terms) if isinstance(each, str | os.PathLike)
    ]
    rig = examples.Rig(load_front_end(afe or "pamula"), load_pattern(pattern) if pattern else None)
    first = load_weights(start) if isinstance(start, str | os.PathLike) else start
    notices = [parsed(terms, _notice)] if terms else []
    how = _Recipe(seed, recipe.usual_steps(first) if steps is None else steps, rig, first)
    rated, breathed = _chosen(study, reference, comparison.checked_lag(lag), sets)
    rated, breathed = rated * (only != "breathing"), breathed * (only != "tracker")
    _check(rated, folds, only, how)
    if scores_out and not folds:
        raise InputError("--scores needs --folds N, which gives figures on people left out")
    if not rated + breathed:
        raise InputError(
            f"{scores.name_of(study)} has no references: beside each recording NAME, the tracker "
            "needs a heart rate such as NAME.hr.csv, and breathing needs NAME.br.csv with end_s "
            "and breaths_per_min"
        )
    read += filter(None, scores.inputs(study, rated + breathed, reading))
    if scores_out:
        outputs.Folder(Path(scores_out), overwrite).check(scores.FILES, read)
    if out:
        outputs.File(Path(out), overwrite).check(read)
    if not recipe.available():
        raise InputError('training needs the extra "train": pip install ".[train]" in a clone')

    # Every file is read before the long work begins, and the weights are saved before the folds.
    breaths = [clips.load(entry.record, entry.name, **reading) for entry in breathed]
    found = {entry: _sources(entry, reading, how) for entry in rated}
    with workers.workers(jobs, cluster):
        weights = first or replace(included(), breathing=())
        if found:
            _say(_described(list(found.values())))
            weights = how.tracker(found, ())
        if breaths:
            _say(f"{len(breaths)} recordings with a breathing rate")
            weights = how.with_breathing(weights, breaths)
            if not found:
                added = f"; then --only breathing --seed {how.seed} --steps {how.steps}"
                weights = replace(weights, comment=weights.comment + added)
            notices += first.all_terms if first else ()  # it may start from the included layers
        weights = provenance.recorded(weights, notices)
        if sets:
            weights = replace(weights, comment=f"{weights.comment} --sets {shlex.join(sets)}")
        if out:
            outputs.File(Path(out), overwrite).write(weights.dumps())
        left_out = _left_out(scores.name_of(study), found, folds, how, reading) if folds else None
    if left_out and scores_out:
        left_out.write(scores_out, overwrite=overwrite)
    return Training(weights, left_out)
