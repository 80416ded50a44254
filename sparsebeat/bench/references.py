"""One study, scored against the same heartbeats in each form that a reference can have."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from sparsebeat.bench.section import Section, table
from sparsebeat.models import synthetic
from sparsebeat.models.scene import Floats
from sparsebeat.recordings import recording
from sparsebeat.references import sources
from sparsebeat.references.kinds import Intervals
from sparsebeat.simulation.run import simulate
from sparsebeat.simulation.workers import each
from sparsebeat.study import entries, outcomes
from sparsebeat.study.scores import Scores

_FORMS = {
    ".hr.csv": "rates of 8 s windows",
    ".qrs": "WFDB annotations",
    ".beats.csv": "beat times",
    ".rr.csv": "RR intervals, without times",
    ".strap.csv": "a strap's rate every second, in Unix time",
    "ecg": "the recording's own ECG",
}
_UNIX_S = 1_700_000_000


def _save(path: Path, header: str, *columns: Floats) -> None:
    np.savetxt(path, np.transpose(columns), "%.4f", ",", header=header, comments="")


def write_forms(record: Path, folder: Path) -> None:
    """The record as a table with an ECG of its annotated beats, and each reference beside it."""
    pulse, marked = recording.load(record).main, sources.opened(record.with_suffix(".qrs"), None)
    assert isinstance(marked, Intervals)
    beats_s = np.append(marked.times_s[0] - marked.values[0], marked.times_s)
    time_s, path = np.arange(len(pulse.values)) / pulse.rate_hz, folder / f"{record.stem}.csv"
    ecg = synthetic.ecg_at(np.arange(0, time_s[-1] + 1, 1 / synthetic.RATE_HZ), beats_s)
    _save(path, "time_s,ppg,ecg_mv", _UNIX_S + time_s, pulse.values, ecg.at_each(time_s))
    _save(path.with_suffix(".beats.csv"), "beat_time_s", beats_s)
    _save(path.with_suffix(".rr.csv"), "rr_ms", 1000 * np.diff(beats_s, prepend=0))
    seconds = np.arange(np.ceil(beats_s[1]), beats_s[-1])
    latest_s = np.where(marked.doubtful, np.inf, marked.values)[
        np.searchsorted(marked.times_s, seconds, "right") - 1
    ]
    _save(
        path.with_suffix(".strap.csv"), "time_s,hr_bpm", _UNIX_S + seconds, np.rint(60 / latest_s)
    )


def measure(data: Path) -> Section:
    section = Section("references", "One study against each kind of reference", shown=("",))
    if not (records := section.found(data, "paced")):
        return section
    totals = {}
    with tempfile.TemporaryDirectory() as name:
        each(write_forms, [(record, Path(name)) for record in records])
        for form, title in _FORMS.items():
            runs = []
            for record in records:
                given = (
                    str(own) if (own := record.parent / f"{record.stem}{form}").is_file() else form
                )
                entry = entries.Entry(
                    record.stem,
                    Path(name, f"{record.stem}.csv"),
                    record.stem,
                    reference=entries.whole(given),
                )
                runs.append((entry, partial(simulate, engine="model")))
            totals[title] = Scores("paced", outcomes.of(runs, {})).groups.iloc[-1]
    errors = [total.error_bpm for total in totals.values()]
    section.at_most("paced: largest difference between the errors (bpm)", np.ptp(errors), 0.5)
    section.paragraphs += [
        "The records of `paced` are scored as by `sparsebeat score`. The set has window rates and "
        "annotations. The other forms were made from those annotations, and the ECG is synthetic. "
        "The shipped weights were trained on these people, so only the differences between the "
        "rows have a meaning.",
        table(
            ("reference", "records", "windows", "error (bpm)", "valid (%)", "LED energy"),
            (
                (title, t.records, t.windows, t.error_bpm, 100 * t.valid_share, t.led_energy)
                for title, t in totals.items()
            ),
        ),
    ]
    return section
