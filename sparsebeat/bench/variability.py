"""Heart-rate variability, against the ECG's."""

from pathlib import Path

import numpy as np
import wfdb

from sparsebeat.bench import baselines, folds
from sparsebeat.bench.section import Section, percent, seeded, table
from sparsebeat.models.scene import Floats
from sparsebeat.recordings import recording
from sparsebeat.report import scoring
from sparsebeat.simulation.workers import each
from sparsebeat.spec.weights import Weights
from sparsebeat.study import peers

_SPAN_S = 60
_NEIGHBOURS, _NORMAL_SHARE = 5, 0.3
_TRACKED, _CONTINUOUS = "`hrv_ms`, `tracked` at CR 10", "`hrv_ms`, `continuous`"
_SHORT, _PEER = "`rmssd_ms`, `continuous`: mean of the minute", "NeuroKit2, on every sample"

Minutes = dict[str, tuple[Floats, float]]
"""By method: each minute's figure over the ECG's, and the LED's energy."""


def rmssd_ms(beats_s: Floats, ends_s: Floats) -> Floats:
    """Of each minute, without intervals that are 30 % from the median of their neighbours."""
    intervals = np.diff(beats_s)
    near = (intervals[max(n - _NEIGHBOURS, 0) : n + _NEIGHBOURS + 1] for n in range(len(intervals)))
    medians = np.array([np.median(each) for each in near])
    normal = np.abs(intervals - medians) <= _NORMAL_SHARE * medians
    squares = np.where(normal[1:] & normal[:-1], np.diff(intervals) ** 2, np.nan)
    minutes = (squares[(beats_s[:-2] >= end - _SPAN_S) & (beats_s[2:] < end)] for end in ends_s)
    return 1000 * np.sqrt([scoring.mean(minute) for minute in minutes])


def _minutes(record: Path, weights: Weights | None) -> Minutes:
    loaded, marks = recording.load(record), wfdb.rdann(str(record.with_suffix("")), "qrs")
    ends_s = np.arange(_SPAN_S, loaded.duration_s - 1, _SPAN_S)
    true_ms = rmssd_ms(marks.sample / marks.fs, ends_s)
    tracked = seeded(record, rhythm=True, weights=weights)
    dense = seeded(record, (0,), rhythm=True, mode="continuous")
    found: Minutes = {
        name: (
            np.concatenate([run.hrv_ms[np.isin(run.end_s, ends_s)] / true_ms for run in runs]),
            scoring.score(runs[0], {}).led_energy,
        )
        for name, runs in ((_TRACKED, tracked), (_CONTINUOUS, dense))
    }
    spans = ((dense[0].end_s > end - _SPAN_S) & (dense[0].end_s <= end) for end in ends_s)
    short_ms = np.sqrt([scoring.mean(dense[0].rmssd_ms[span] ** 2) for span in spans])
    found[_SHORT] = (short_ms / true_ms, found[_CONTINUOUS][1])
    if peers.available():
        beats_s = peers.neurokit_pulses_s(loaded.main.values, loaded.main.rate_hz)
        found[_PEER] = (rmssd_ms(beats_s, ends_s) / true_ms, np.nan)
    return found


def _figures(records: list[Minutes], name: str) -> tuple[float, float, float]:
    ratios = np.concatenate([each[name][0] for each in records] or [np.zeros(0)])
    given = ratios[~np.isnan(ratios)]
    return percent(~np.isnan(ratios)), percent(np.abs(given - 1) <= 0.2), scoring.median(given)


def measure(data: Path, weights: Weights | None) -> Section:
    section = Section("variability", "Heart-rate variability", shown=("`",))
    sets, chosen, origin = folds.chosen(section, data, weights, ("paced",))
    if not sets:
        return section
    paths = sets["paced"]
    found = dict(zip(paths, each(_minutes, [(p, chosen[p]) for p in paths], "paced"), strict=True))
    everyone, untuned = list(found.values()), [found[path] for path in folds.untuned(paths)]
    section.paragraphs += [
        "The RMSSD of each whole minute of `paced` is compared with that of the ECG's normal "
        "intervals. The constants were chosen on half of the people, and these are the other "
        f"{len(untuned)}. {origin} `tracked` has two noise seeds, and `continuous` one, on its own "
        "front end.",
        table(
            (
                *("method", "given (% of minutes)", "of those, within a fifth (%)"),
                *("median over the ECG's", f"within a fifth, all {len(paths)} (%)", "LED energy"),
            ),
            (
                (
                    name,
                    *_figures(untuned, name),
                    _figures(everyone, name)[1],
                    float(np.mean([each[name][1] for each in everyone])),
                )
                for name in everyone[0]
            ),
        ),
        "`rmssd_ms` covers only 8 s, and only intervals near the usual one, so it misses large "
        "steps. NeuroKit2 finds the peaks with its default method, without the front end's noise, "
        "and its intervals are filtered in the same way as the ECG's."
        if peers.available()
        else baselines.MISSING,
    ]
    for name, goal in ((_TRACKED, 70), (_CONTINUOUS, 85)):
        given, near, _ = _figures(untuned, name)
        section.at_least(f"{name}: given (%)", given, 80)
        section.at_least(f"{name}: within a fifth (%)", near, goal)
    return section
