"""Cross-validation by person: everyone is scored by weights that were trained without them."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights

_Record = TypeVar("_Record", bound=Hashable)


def by_person(
    sets: Iterable[Sequence[_Record]], person: Callable[[_Record], str], count: int
) -> list[list[_Record]]:
    """The records that each fold leaves out. The people of each set are dealt out in turn."""
    folds: list[list[_Record]] = [[] for _ in range(count)]
    for records in sets:
        people = sorted(set(map(person, records)))
        for record in records:
            folds[people.index(person(record)) % count].append(record)
    return [fold for fold in folds if fold]


def trained_without(
    folds: Sequence[Sequence[_Record]], train: Callable[[Sequence[_Record]], Weights]
) -> dict[_Record, Weights]:
    """For each record, weights that never saw its fold. `train` gets the records to leave out."""
    found = each(train, [(fold,) for fold in folds], "training")
    return {record: weights for fold, weights in zip(folds, found, strict=True) for record in fold}
