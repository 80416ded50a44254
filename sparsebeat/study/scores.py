"""Scores a study."""

import inspect
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sparsebeat.errors import InputError
from sparsebeat.files import outputs
from sparsebeat.planning.options import RunOptions
from sparsebeat.recordings import recording
from sparsebeat.report.comparison import Lag
from sparsebeat.report.tables import aligned
from sparsebeat.simulation import workers
from sparsebeat.study import entries, page, peers, runner, tables
from sparsebeat.study.entries import Entry, Study

if TYPE_CHECKING:
    from pandas import DataFrame

FILES = ("scores.csv", "records.csv", "report.html")


class Scores:
    """The figures of a study. `notes` lists what the user should know about them."""

    def __init__(
        self, name: str, found: Sequence[runner.Outcome], notes: Sequence[str] = ()
    ) -> None:
        if all(outcome.error for outcome in found):
            more = f" (and so did {len(found) - 1:,} more records)" * (len(found) > 1)
            raise InputError(f"no record could be scored. The first failed{more}: {found[0].error}")
        self._name, self._outcomes = name, found
        self._groups = [tables.group_row(group) for group in tables.groups(found)]
        self._records = list(map(tables.record_row, found))
        self.notes = [*notes, *tables.notes(found)]
        self.failed = {outcome.entry.name: outcome.error for outcome in found if outcome.error}

    @property
    def groups(self) -> "DataFrame":
        """The table of `scores.csv`."""
        import pandas

        return pandas.DataFrame(self._groups, columns=tables.GROUP_COLUMNS)

    @property
    def records(self) -> "DataFrame":
        """The table of `records.csv`."""
        import pandas

        return pandas.DataFrame(self._records, columns=tables.RECORD_COLUMNS)

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Writes both tables and `report.html`."""
        contents = (
            tables.to_csv(tables.GROUP_COLUMNS, self._groups),
            tables.to_csv(tables.RECORD_COLUMNS, self._records),
            page.render(self._name, self._outcomes, self.notes),
        )
        outputs.Folder(Path(folder), overwrite).write(dict(zip(FILES, contents, strict=True)))

    def __str__(self) -> str:
        names = [" ".join(dict.fromkeys((row["kind"], row["group"]))) for row in self._groups]
        return aligned(tables.for_people(self._groups) | {"group": names})


def name_of(study: Study) -> str:
    return Path(study).absolute().name if isinstance(study, str | os.PathLike) else "a study"


def inputs(study: Study, found: Iterable[Entry], reading: Mapping[str, Any]) -> list[Path | None]:
    table = [Path(study)] if isinstance(study, str | os.PathLike) else []
    return [*table, *(file for entry in found for file in entry.files(reading))]


def scored(
    study: Study,
    options: RunOptions,
    reading: Mapping[str, Any],
    *,
    out: outputs.Folder | None,
    reference: str | os.PathLike[str] | None,
    lag: Lag,
    jobs: int,
    cluster: str | None,
    other_inputs: Iterable[Path | None] = (),
) -> Scores:
    notes: list[str] = []
    targets = [out.path / name for name in FILES] if out else []
    found = entries.read(study, reference, lag, notes, ignored=targets)
    if out:
        out.check(FILES, [*inputs(study, found, reading), *other_inputs])
    with workers.workers(jobs, cluster):
        with_peers = bool(out) and peers.available()
        ran = runner.run([runner.Job(e, options, reading, with_peers=with_peers) for e in found])
    scores = Scores(name_of(study), ran, notes)
    if out:
        scores.write(out.path, overwrite=out.overwrite)
    return scores


def score(
    study: Study,
    *,
    out: str | os.PathLike[str] | None = None,
    reference: str | os.PathLike[str] | None = None,
    lag: Lag = None,
    jobs: int = -1,
    cluster: str | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Scores:
    """Does what `sparsebeat score` does. `options` are the keywords of `load` and `simulate`."""
    names = inspect.signature(recording.load).parameters
    reading = {name: options.pop(name) for name in list(options) if name in names}
    run = RunOptions.of(**{"engine": "model", **options})
    folder = None if out is None else outputs.Folder(Path(out), overwrite)
    return scored(
        study, run, reading, out=folder, reference=reference, lag=lag, jobs=jobs, cluster=cluster
    )
