"""The results of a run, with the ways to look at them."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sparsebeat.files import outputs
from sparsebeat.references import sources
from sparsebeat.references.sources import Given
from sparsebeat.report import comparison, page, scoring, summary
from sparsebeat.report.readings import Readings
from sparsebeat.report.tables import COLUMNS

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True)
class Results(Readings):
    """One element for each estimate, named as the CSV columns. What is absent is not a number."""

    def to_pandas(self) -> "DataFrame":
        """A row for each estimate, with the columns of the CSV file."""
        import pandas

        return pandas.DataFrame({name: getattr(self, name) for name in COLUMNS})

    def _compared(self, reference: "Given | None", lag: comparison.Lag) -> comparison.Comparison:
        opened = None if reference is None else sources.opened(reference, self.run.recording)
        return comparison.compared(self, opened, lag)

    def score(self, reference: Given, *, lag: comparison.Lag = None) -> scoring.Score:
        """The figures that `sparsebeat sweep` gives. Doubts about the reference are warnings."""
        compared = self._compared(reference, lag)
        for note in compared.notes:
            warnings.warn(note, stacklevel=2)
        return scoring.score(self, compared.rates)

    def estimated_lag_s(self, reference: Given) -> float:
        """How much later than the recording the reference runs; not a number if it is unclear."""
        return self._compared(reference, None).estimated_lag_s

    def summary(self) -> dict[str, Any]:
        """What `sparsebeat sim --out` writes to `summary.json`."""
        return summary.of(self)

    def figure(self, reference: "Given | None" = None, *, lag: comparison.Lag = None) -> "Figure":
        """The heart rate over the spectra."""
        from sparsebeat.report import figures  # Matplotlib is slow to import

        return figures.rate_figure(self.run.signal, self, self._compared(reference, lag).rates)

    def report(
        self,
        path: str | os.PathLike[str] | None = None,
        reference: "Given | None" = None,
        *,
        lag: comparison.Lag = None,
        overwrite: bool = False,
    ) -> str:
        """The page that `sparsebeat sim --out` writes, as text, and with a path also as a file."""
        compared = self._compared(reference, lag)
        lines = [*scoring.overview(self, compared.rates), *compared.in_words()]
        text = page.render(self, lines, compared.rates)
        if path is not None:
            outputs.File(Path(path), overwrite).write(text)
        return text
