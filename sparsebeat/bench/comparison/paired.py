"""The difference between two versions on the same people, with a bootstrap interval."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sparsebeat.bench import measures
from sparsebeat.bench.scores import CONFIDENCES
from sparsebeat.models.scene import Floats
from sparsebeat.report import scoring

_DRAWS = 4000
_PERCENTILES = (2.5, 97.5)


class Difference(NamedTuple):
    old: float
    new: float
    low: float
    high: float
    """The 95 % interval of `new - old`. It is not a number if there is nothing to resample."""


def tally(windows: Floats, led_energy: float) -> Floats:
    """Reduces a run to sums, which can be added over any choice of runs.

    `windows` is as in `figures.Scored`.
    """
    bpm, true_bpm, valid, confidence = windows
    wrong, levels = scoring.is_wrong(bpm, true_bpm), confidence.astype(int)
    sums = [1, scoring.mean(abs(bpm - true_bpm)), led_energy, valid.sum(), (wrong * valid).sum()]
    return np.concatenate([sums, *(np.bincount(levels, w, CONFIDENCES) for w in (None, wrong))])


def titles(share_percent: float) -> list[str]:
    shares = ("valid (%)", "wrong among valid (%)", f"wrong at {share_percent} % valid (%)")
    return ["error (bpm)", *shares, measures.ENERGY]


def _figures(totals: Floats, share_percent: float) -> Floats:
    """Returns those of `titles`, along the last axis."""
    runs, error, energy, valid, wrong = totals[..., :5].T
    counts, wrongs = np.split(totals[..., 5:], 2, axis=-1)
    with np.errstate(invalid="ignore"):
        shares = (100 * valid / counts.sum(axis=-1), np.nan_to_num(100 * wrong / valid))
    at_share = measures.wrong_at(counts, wrongs, share_percent)
    return np.transpose([error / runs, *shares, at_share, energy / runs])


def _drawn(rng: Generator, count: int) -> Floats:
    """How often each of so many items is drawn, in each draw with replacement."""
    return rng.multinomial(count, np.full(count, 1 / count), _DRAWS).astype(float)


def differences(
    old: Floats, new: Floats, people: Sequence[str], share_percent: float
) -> list[Difference]:
    """Both arrays have a tally for each training seed and each record, whose person is in `people`.

    A draw takes the same people for both versions, and the seeds of each version on their own.
    """
    rng = np.random.default_rng(0)
    names, person_of = np.unique(people, return_inverse=True)
    records = _drawn(rng, len(names))[:, person_of]
    old_draws, new_draws = (
        _figures(
            np.einsum("ds,dsk->dk", _drawn(rng, len(each)), np.tensordot(records, each, (1, 1))),
            share_percent,
        )
        for each in (old, new)
    )
    bounds = np.percentile(new_draws - old_draws, _PERCENTILES, axis=0)
    if len(names) == len(old) == len(new) == 1:
        bounds[:] = np.nan
    whole = (_figures(each.sum(axis=(0, 1)), share_percent) for each in (old, new))
    return [Difference(*map(float, each)) for each in zip(*whole, *bounds, strict=True)]
