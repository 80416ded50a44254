"""One study, scored against the same heartbeats in each form that a reference can have."""

import tempfile
from pathlib import Path

import numpy as np

from sparsebeat.bench import scores
from sparsebeat.bench.measures import ENERGY
from sparsebeat.bench.section import Section
from sparsebeat.models import synthetic
from sparsebeat.models.scene import Floats
from sparsebeat.planning.options import RunOptions
from sparsebeat.recordings import recording
from sparsebeat.references import sources
from sparsebeat.references.kinds import Intervals
from sparsebeat.simulation.workers import each
from sparsebeat.study import entries, runner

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


def measure(section: Section) -> None:
    if not (records := section.found("paced")):
        return
    totals = {}
    with tempfile.TemporaryDirectory() as name:
        each(write_forms, [(record, Path(name)) for record in records])
        for form, title in _FORMS.items():
            jobs = []
            for record in records:
                own = record.parent / f"{record.stem}{form}"
                given = entries.whole(own if own.is_file() else form)
                entry = entries.Entry(
                    record.stem, Path(name, f"{record.stem}.csv"), record.stem, "", given
                )
                jobs.append(runner.Job(entry, RunOptions(engine="model", weights=section.weights)))
            totals[title] = scores.Figures(scores.outcomes_of(jobs))
    errors = [total.error_bpm for total in totals.values()]
    section.at_most("paced: largest difference between the errors (bpm)", np.ptp(errors), 0.5)
    section.table(
        "references",
        ("reference", "records", "windows", "error (bpm)", "valid (%)", ENERGY),
        (
            (title, len(f.runs), len(f.bpm), f.error_bpm, f.valid_percent, f.led_energy)
            for title, f in totals.items()
        ),
    )
