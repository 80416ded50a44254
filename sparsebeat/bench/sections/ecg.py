"""The ECG channel."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from wfdb import processing

from sparsebeat.bench import baselines
from sparsebeat.bench.section import Section
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.afe.electrical import CODE_MV
from sparsebeat.models.scene import Floats, Scene, Waveform
from sparsebeat.recordings import recording
from sparsebeat.report import scoring
from sparsebeat.simulation.results import Results
from sparsebeat.simulation.run import modelled, simulate
from sparsebeat.simulation.workers import each
from sparsebeat.spec.rates import CLOCK_HZ, ECG_CYCLE, TICK_HZ

_BEAT_LABELS = set("NLRBAaJSVrFejnE/fQ?")
_QRS_S = 0.05
"""Half the span around a labelled beat that counts as its QRS."""


class Record(NamedTuple):
    matches: dict[str, tuple[int, int, int]]
    """By detector: found, missed, invented."""
    share: float
    squared_errors: tuple[float, float]
    """During QRS: at the adaptive rate, and at a fixed 128 Hz."""
    rates: tuple[int, int, int]
    """Windows, those with a rate, and those with a wrong one."""


def _match(beats_s: Floats, found_s: Floats) -> tuple[int, int, int]:
    compared = processing.compare_annotations(
        np.round(beats_s * 1000), np.round(found_s * 1000), 150
    )
    return compared.tp, compared.fn, compared.fp


def _rebuilt_error(results: Results, ecg: Waveform, beats_s: Floats) -> float:
    """Straight lines between the samples, against the recording. Each beat's offset is free."""
    times, codes = results.samples["ecg"]
    near = np.arange(-round(_QRS_S * ecg.rate_hz), round(_QRS_S * ecg.rate_hz) + 1)
    index = (
        np.round(beats_s[(beats_s > 1) & (beats_s < times[-1] - 1)] * ecg.rate_hz).astype(int)[
            :, None
        ]
        + near
    )
    error = (
        np.interp(index / ecg.rate_hz, times + ECG_CYCLE / CLOCK_HZ - ecg.lag_s, codes * CODE_MV)
        - ecg.values[index]
    )
    return float(error.var(axis=1).sum())


def _record(path: Path, with_peer: bool) -> Record:
    loaded = recording.load(path, ecg=True)
    ecg, labels = loaded.main, wfdb.rdann(str(path.with_suffix("")), "atr")
    beats_s = labels.sample[np.isin(labels.symbol, list(_BEAT_LABELS))] / ecg.rate_hz
    adaptive = simulate(loaded, engine="model", settings={"raw": 1})
    times, codes = adaptive.samples["ecg"]
    on_grid = np.round(times * TICK_HZ) % 4 == 0
    fixed = replace(adaptive, samples={"ecg": (times[on_grid], codes[on_grid])})

    found = {"the core, adaptive rate": adaptive.ecg_beats.time_s}
    found["XQRS"] = processing.xqrs_detect(ecg.values, ecg.rate_hz, verbose=False) / ecg.rate_hz
    if with_peer:
        found["NeuroKit2"] = baselines.neurokit_beats_s(ecg.values, ecg.rate_hz)
    ended = [(beats_s[1:] > end - 8.2) & (beats_s[1:] <= end - 0.2) for end in adaptive.end_s]
    true_bpm = np.array([60 / scoring.mean(np.diff(beats_s)[inside]) for inside in ended])
    rates = adaptive.ecg_hr_bpm
    return Record(
        {name: _match(beats_s, found_s) for name, found_s in found.items()},
        len(times) / TICK_HZ / adaptive.end_s[-1],
        (_rebuilt_error(adaptive, ecg, beats_s), _rebuilt_error(fixed, ecg, beats_s)),
        (len(rates), int(np.sum(~np.isnan(rates))), int(scoring.is_wrong(rates, true_bpm).sum())),
    )


def _arrival(delay_ms: int, bpm: int) -> Floats:
    results = modelled(
        synthetic.pulse(30, bpm, seed=delay_ms, arrival_s=delay_ms / 1000).scene,
        mode="continuous",
        seed=bpm,
    )
    return np.abs(results.pat_ms[results.end_s >= 10] - delay_ms)


def _silence(level_mv: float, hum_mv: float, hum_hz: float) -> tuple[int, int]:
    """Beats, and windows without the flag."""
    results = modelled(
        Scene(30, ecg_mv=Waveform(np.full(2, level_mv), 1), hum_mv=hum_mv, hum_hz=hum_hz)
    )
    return len(results.ecg_beats.time_s), int(np.sum(results.ecg_flag != "no_signal"))


def _after_step(step_mv: float, seed: int) -> float:
    """From the step to the first true beat from which on none is missed or invented."""
    made, step_s = synthetic.pulse(24, 72, seed=seed, arrival_s=0), 10 + seed / 10
    ecg = made.scene.ecg_mv
    assert ecg is not None
    stepped = ecg.values + step_mv * (np.arange(len(ecg.values)) > step_s * ecg.rate_hz)
    found_s = modelled(Scene(24, ecg_mv=Waveform(stepped, ecg.rate_hz))).ecg_beats.time_s
    beats_s = made.beat_times_s()
    starts = (
        s
        for s in beats_s[(beats_s > step_s) & (beats_s < 20)]
        if _clean(beats_s, found_s, s - 0.1, beats_s[-3] + 0.1)
    )
    return float(next(starts, np.inf) - step_s)


def _clean(beats_s: Floats, found_s: Floats, start_s: float, end_s: float) -> bool:
    true, found = (times[(times > start_s) & (times < end_s)] for times in (beats_s, found_s))
    return len(true) == len(found) and bool(np.abs(true - found).max() < 0.02)


def _odd(kind: str, bpm: int, scale: float) -> tuple[float, float]:
    """The windows with a rate that is off by over 5 bpm, and the share with a rate."""
    ecg = hazards.odd_ecg(kind, 24, bpm)
    rates = modelled(Scene(24, ecg_mv=Waveform(scale * ecg.values, ecg.rate_hz))).ecg_hr_bpm
    return float(np.sum(np.abs(rates - bpm) > 5)), float(np.mean(~np.isnan(rates)))


def _loose(seed: int) -> float:
    return float(
        np.mean(~np.isnan(modelled(Scene(40, ecg_mv=hazards.loose_leads(40, seed))).ecg_hr_bpm))
    )


def _recorded(section: Section, name: str, limits: tuple[float, float]) -> list[Record]:
    if not (paths := section.found(name)):
        return []
    done = each(_record, [(path, baselines.available(section)) for path in paths], name)
    totals = {peer: np.sum([r.matches[peer] for r in done], axis=0) for peer in done[0].matches}
    rows = [
        (peer, 100 * hit / (hit + missed), 100 * hit / (hit + extra), missed, extra)
        for peer, (hit, missed, extra) in totals.items()
    ]
    section.at_least(f"{name}: sensitivity (%)", rows[0][1], limits[0])
    section.at_least(f"{name}: positive predictivity (%)", rows[0][2], limits[1])
    windows, given, wrong = np.sum([record.rates for record in done], axis=0)
    titles = ("sensitivity (%)", "predictivity (%)", "missed", "invented")
    section.table(name, (f"`{name}`", *titles), rows)
    section.values[f"{name} windows"] = float(windows)
    section.values[f"{name} given"] = 100 * given / windows
    section.values[f"{name} wrong"] = 100 * wrong / given if given else np.nan
    return done


def measure(section: Section) -> None:
    if done := _recorded(section, "ecg", (99.77, 99.3)):
        share = 100 * np.mean([record.share for record in done])
        section.at_most("ecg: samples taken, of a fixed 512 Hz (%)", share, 45)
        adaptive, fixed = np.sum([record.squared_errors for record in done], axis=0)
        section.at_most(
            "ecg: rms error of the QRS, rebuilt with straight lines, over that of a fixed 128 Hz",
            np.sqrt(adaptive / fixed),
            0.5,
        )
    _recorded(section, "noisy-ecg", (95, 91))

    jobs = [
        (kind, bpm, scale)
        for kind in hazards.ODD_ECGS
        for bpm in (50, 70, 90)
        for scale in (0.7, 2)
    ]
    wrong, shares = np.transpose(each(_odd, jobs, "odd beats"))
    section.at_most("tall T waves and pacing spikes: rates off by over 5 bpm", wrong.sum(), 0)
    section.at_least(
        "those within the amplifier's range: windows with a rate, worst (%)",
        100 * shares[::2].min(),
        90,
    )
    loose = each(_loose, [(seed,) for seed in range(20)], "loose leads")
    section.at_most(
        "loose leads, with hum and bursts: windows with a rate (%)", 100 * np.mean(loose), 1
    )

    arrivals = np.concatenate(
        each(
            _arrival,
            [(delay, bpm) for delay in range(100, 401, 50) for bpm in (55, 75, 110)],
            "arrival",
        )
    )
    section.at_most("delays of 100 to 400 ms: worst error of pat_ms", arrivals.max(), 4)
    silent = [
        (np.nan, 0, 50),
        (0, 0, 50),
        *((0, mv, hz) for mv in (0.1, 1, 3, 20) for hz in (50, 60)),
    ]
    beats, unflagged = np.sum(each(_silence, silent, "silence"), axis=0)
    section.at_most("leads off, a flat line, or 0.1 to 20 mV of hum: beats", beats, 0)
    section.at_most("the same: windows without the flag", unflagged, 0)
    steps = each(_after_step, [(mv, seed) for mv in (100, -100) for seed in range(8)], "steps")
    section.at_most("an electrode step of 100 mV: beats again after, worst (s)", max(steps), 2)
    section.values["arrival error"] = arrivals.mean()
