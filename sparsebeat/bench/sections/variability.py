"""Heart-rate variability, against the ECG's."""

from itertools import chain, repeat
from pathlib import Path

import numpy as np
import wfdb

from sparsebeat.bench import baselines, folds, scores
from sparsebeat.bench.measures import ENERGY, percent
from sparsebeat.bench.section import Section
from sparsebeat.bench.sets import untuned_half
from sparsebeat.models.scene import Floats
from sparsebeat.report import scoring
from sparsebeat.report.readings import Readings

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


def _minutes(record: Path, tracked: Readings, dense: Readings, peer_s: Floats | None) -> Minutes:
    marks = wfdb.rdann(str(record.with_suffix("")), "qrs")
    ends_s = np.arange(_SPAN_S, tracked.run.setup.scene.duration_s - 1, _SPAN_S)
    true_ms = rmssd_ms(marks.sample / marks.fs, ends_s)
    found: Minutes = {
        name: (run.hrv_ms[np.isin(run.end_s, ends_s)] / true_ms, scoring.score(run, {}).led_energy)
        for name, run in ((_TRACKED, tracked), (_CONTINUOUS, dense))
    }
    spans = ((dense.end_s > end - _SPAN_S) & (dense.end_s <= end) for end in ends_s)
    short_ms = np.sqrt([scoring.mean(dense.rmssd_ms[span] ** 2) for span in spans])
    found[_SHORT] = (short_ms / true_ms, found[_CONTINUOUS][1])
    if peer_s is not None:
        found[_PEER] = (rmssd_ms(peer_s, ends_s) / true_ms, np.nan)
    return found


def _figures(records: list[Minutes], name: str) -> tuple[float, float, float]:
    ratios = np.concatenate([each[name][0] for each in records] or [np.zeros(0)])
    given = ratios[~np.isnan(ratios)]
    return percent(~np.isnan(ratios)), percent(np.abs(given - 1) <= 0.2), scoring.median(given)


def measure(section: Section) -> None:
    if not (sets := section.found_sets(["paced"])):
        return
    paths = sets["paced"]
    conditions = {
        mode: scores.condition(sets, mode=mode, rhythm=True) for mode in ("tracked", "continuous")
    }
    by_mode = scores.score_all(conditions, folds.weights_for(section, sets))
    runs = (by_set["paced"].readings for by_set in by_mode.values())
    peer = chain(baselines.measured(section, baselines.pulses_s, paths), repeat(None))
    found = dict(zip(paths, map(_minutes, paths, *runs, peer), strict=True))
    everyone, untuned = list(found.values()), [found[path] for path in untuned_half(paths)]
    section.values["people"] = len(untuned)
    section.table(
        "variability",
        (
            *("method", "given (% of minutes)", "of those, within a fifth (%)"),
            *("median over the ECG's", f"within a fifth, all {len(paths)} (%)", ENERGY),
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
    )
    for name, goal in ((_TRACKED, 70), (_CONTINUOUS, 85)):
        given, near, _ = _figures(untuned, name)
        section.at_least(f"{name}: given (%)", given, 80)
        section.at_least(f"{name}: within a fifth (%)", near, goal)
