"""What the report's plots show. `plots.js` draws each panel on the shared time axis."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from sparsebeat.models.reference import BIN_HZ
from sparsebeat.models.scene import Floats, Waveform
from sparsebeat.report import packing, scoring, summary
from sparsebeat.report.readings import Readings
from sparsebeat.report.style import BLUE, GREEN, GREY, INK, ORANGE, RED

Trace = dict[str, Any]

BPM_RANGE = (28.6, 208.6)
"""The outer edges of the spectrum's bins."""
REASON_COLOURS = {
    "no_contact": GREY,
    "saturated": RED,
    "motion": ORANGE,
    "weak_pulse": "#8e6bbf",
    "fault": INK,
    "resting": "#cfe0ee",
}
_VERDICTS = {"regular": GREEN, "extra_beats": ORANGE, "irregular": RED}
_PULSE, _ECG, _AXIS = (1_200_000, 32), (2_000_000, 100), (200_000, 8)
"""How many samples of a signal are kept, and its lowest rate. They hold 8 hours under 15 MB."""
_MOST_SPECTRA = 15_000
_SERIES = {
    "spo2_percent": ("SpO2", "SpO2 (%)"),
    "ratio": ("Ratio of ratios", "ratio"),
    "perfusion_percent": ("Perfusion index", "perfusion (%)"),
    "rmssd_ms": ("RMSSD of each window", "RMSSD (ms)"),
    "hrv_ms": ("Heart-rate variability", "HRV (ms)"),
    "breaths_per_min": ("Breathing rate", "breaths/min"),
    "ecg_hr_bpm": ("ECG rate", "ECG (bpm)"),
    "pat_ms": ("Pulse arrival time", "arrival (ms)"),
}


class Panel(NamedTuple):
    title: str
    label: str
    traces: list[Trace]
    height: int = 190
    range: tuple[float, float] | None = None


class Span(NamedTuple):
    """Consecutive invalid estimates, by the ends of their windows."""

    first_s: float
    last_s: float
    reason: str


def invalid_spans(results: Readings) -> list[Span]:
    spans = []
    for reason, rows in groupby(
        zip(results.reason.tolist(), results.end_s, strict=True), key=lambda row: row[0]
    ):
        ends = [end for _, end in rows]
        if reason:
            spans.append(Span(ends[0], ends[-1], reason))
    return spans


def _spectra_of(signal: Waveform, starts_s: Floats) -> Floats:
    """For modes in which the core computes none."""
    time_s = np.arange(0, 8, 1 / 32)
    waves = np.exp(2j * np.pi * np.outer(time_s, BIN_HZ))
    index = np.round((starts_s[:, None] + time_s) * signal.rate_hz).astype(int)
    changes = np.diff(signal.values.take(index, mode="clip"), axis=1)
    return np.asarray(np.abs(np.nan_to_num(changes) @ waves[1:]) ** 2)


def shades(signal: Waveform, results: Readings, most: int) -> Floats:
    """At most so many spectra, evenly spaced, each from 0 to 1."""
    every = -(-len(results.end_s) // most)
    if len(results.spectra):
        spectra = results.spectra[::every].astype(float)
    else:
        spectra = _spectra_of(signal, results.start_s[::every])
    return np.asarray((spectra / spectra.max(axis=1, keepdims=True).clip(1e-30)) ** 0.7)


def _series(kind: str, name: str, colour: str, times_s: Floats, values: Floats) -> Trace:
    kept = ~np.isnan(values) if kind != "line" else slice(None)
    x, y = packing.times(times_s[kept]), packing.numbers(values[kept])
    return {"kind": kind, "name": name, "colour": colour, "x": x, "y": y}


def _wave(name: str, colour: str, signal: Waveform, results: Readings, size: Any) -> Trace:
    packed = packing.wave(signal, float(results.end_s[-1]), *size)
    return {"kind": "wave", "name": name, "colour": colour, **packed}


def _marks(name: str, colour: str, symbol: str, times_s: Floats) -> list[Trace]:
    """They lie on the panel's signal, and appear once they can be told apart."""
    x = packing.times(np.sort(times_s))
    trace = {"kind": "marks", "name": name, "colour": colour, "symbol": symbol, "x": x}
    return [trace] * bool(len(times_s))


def _bands(results: Readings, labels: Any, colours: Mapping[str, str]) -> Iterator[Trace]:
    """A strip along the foot of a panel, for each label that occurs."""
    for label, colour in colours.items():
        if len(ends_s := results.end_s[labels == label]):
            name = label.replace("_", " ")
            yield {"kind": "band", "name": name, "colour": colour, "x": packing.times(ends_s)}


def _estimates(results: Readings, values: Floats) -> Iterator[Trace]:
    for chosen, colour, name in (
        (~results.valid, GREY, "not valid"),
        (results.valid, ORANGE, "valid"),
    ):
        yield _series("points", name, colour, results.end_s[chosen], values[chosen])


def _heart_rate(results: Readings, true_bpm: Floats) -> Panel:
    title, traces = "Heart rate", []
    if signal := results.run.signal:
        whose = "the core's spectra" if len(results.spectra) else "the recording's spectrogram"
        title, found = f"Heart rate, over {whose}", shades(signal, results, _MOST_SPECTRA)
        ends_s = results.end_s[:: -(-len(results.end_s) // _MOST_SPECTRA)]
        x, codes = packing.times(ends_s), packing.codes(np.rint(found * 15))
        traces.append({"kind": "spectra", "x": x, "codes": codes, "range": BPM_RANGE})
    if not np.isnan(true_bpm).all():
        traces.append(_series("line", "reference", INK, results.end_s, true_bpm))
    traces += _estimates(results, scoring.estimates_bpm(results))
    traces += _bands(results, results.reason, REASON_COLOURS)
    return Panel(title, "heart rate (bpm)", traces, 380, (22, 212))


def _optical(results: Readings, reference: Mapping[float, float]) -> Iterator[Panel]:
    true_bpm, ends_s = scoring.truth(results, reference), results.end_s
    yield _heart_rate(results, true_bpm)
    if signal := results.run.signal:
        traces = [_wave("PPG", BLUE, signal, results, _PULSE)]
        traces += _marks("LED fired", ORANGE, "circle", results.led_times_s - signal.lag_s)
        traces += _marks("beat", INK, "x-thin-open", results.ppg_beats.time_s)
        yield Panel("The PPG signal and the LED pulses", "PPG, as recorded", traces, 240)
    if not np.isnan(errors := scoring.estimates_bpm(results) - true_bpm).all():
        yield Panel("The error over time", "error (bpm)", list(_estimates(results, errors)))
    if axes := results.run.setup.scene.acceleration_g:
        named = zip("xyz", (BLUE, ORANGE, GREEN), axes, strict=False)
        traces = [_wave(*each, results, _AXIS) for each in named]
        yield Panel("Acceleration", "acceleration (g)", traces)
    if not np.isnan(results.led_energy).all():
        steps_s = np.diff(ends_s, prepend=0)
        traces = [
            _series("line", "pulses fired", GREY, ends_s, results.led_pulses / steps_s),
            _series(
                "line", "energy, in nominal pulses", ORANGE, ends_s, results.led_energy / steps_s
            ),
        ]
        yield Panel("LED energy over time", "nominal pulses/s", traces)


def of(results: Readings, reference: Mapping[float, float]) -> Iterator[Panel]:
    scene, beats = results.run.setup.scene, results.ppg_beats
    if scene.primary:
        yield from _optical(results, reference)
    if scene.ecg_mv:
        marks = _marks("QRS", ORANGE, "circle", results.ecg_beats.time_s)
        yield Panel(
            "ECG", "ECG (mV)", [_wave("ECG", BLUE, scene.ecg_mv, results, _ECG), *marks], 240
        )
    for name, (title, label) in _SERIES.items():
        if not np.isnan(values := getattr(results, name)).all():
            traces = [_series("points", title, GREEN, results.end_s, values)]
            if name == "spo2_percent" and summary.of(results)["desaturations"]:
                dips_s = summary.desaturations_s(*summary.smoothed_spo2(results))
                dipped = np.where(np.isin(results.end_s, dips_s), "desaturation", "")
                traces += _bands(results, dipped, {"desaturation": RED})
            yield Panel(title, label, traces)
    if any(results.rhythm):
        traces = [_series("points", "interval", BLUE, beats.time_s, beats.interval_ms)]
        traces += _bands(results, results.rhythm, _VERDICTS)
        yield Panel("Rhythm and beat intervals (not a diagnosis)", "interval (ms)", traces, 240)
