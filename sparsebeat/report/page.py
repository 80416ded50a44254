"""Fills the page. It has no script and loads nothing, and all text in it is escaped."""

import base64
from collections.abc import Mapping, Sequence

import jinja2
import numpy as np

from sparsebeat.models.scene import Waveform
from sparsebeat.report import budget, figures, scoring
from sparsebeat.simulation.results import Results
from sparsebeat.simulation.setup import Setup
from sparsebeat.spec.codes import Mode
from sparsebeat.spec.rates import SLOT_HZ

_SPANS_LISTED = 30
_SERIES = {
    "SpO2 and beat timing": {
        "spo2_percent": "SpO2 (%)",
        "ratio": "ratio",
        "perfusion_percent": "perfusion (%)",
        "rmssd_ms": "RMSSD (ms)",
    },
    "ECG rate and arrival time": {"ecg_hr_bpm": "ECG (bpm)", "pat_ms": "arrival (ms)"},
}


def _pictures(
    setup: Setup, results: Results, signal: Waveform | None, reference: Mapping[float, float]
) -> dict[str, bytes]:
    pictures = {}
    if signal:
        whose = "the core's spectra" if len(results.spectra) else "the recording's spectrogram"
        pictures[f"Heart rate, over {whose}"] = figures.rate_figure(signal, results, reference)
        marks = {"LED fired": results.led_times_s - signal.lag_s, "beat": results.ppg_beats.time_s}
        pictures["The signal, and when the LED fired"] = figures.signal_figure(
            signal, results, "pulse, as recorded", marks
        )
    elif setup.scene.primary:
        pictures["Heart rate"] = figures.rate_figure(None, results, reference)
    if ecg := setup.scene.ecg_mv:
        pictures["ECG"] = figures.signal_figure(
            ecg, results, "ECG (mV)", {"QRS": results.ecg_beats.time_s}
        )
    for title, names in _SERIES.items():
        series = {
            label: values
            for name, label in names.items()
            if not np.isnan(values := getattr(results, name)).all()
        }
        if series:
            pictures[title] = figures.series_figure(results, series)
    return pictures


def render(
    name: str,
    summary: Sequence[str],
    notes: Sequence[str],
    setup: Setup,
    results: Results,
    signal: Waveform | None,
    reference: Mapping[float, float],
    origin: str | None = None,
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sparsebeat.report", "."), autoescape=True
    )
    rates = {
        "this run": scoring.pulses_hz(results),
        "on every sample": SLOT_HZ * (1.0 + setup.settings.red),
    }
    spans = figures.invalid_spans(results) if setup.scene.primary else []
    return environment.get_template("page.html").render(
        name=name,
        summary=summary,
        notes=notes,
        mode=Mode(setup.settings.mode).name.lower(),
        front_end=setup.front_end,
        origin=origin,
        pictures={
            title: base64.b64encode(image).decode()
            for title, image in _pictures(setup, results, signal, reference).items()
        },
        spans=sorted(sorted(spans, key=lambda span: span.first_s - span.last_s)[:_SPANS_LISTED]),
        span_count=len(spans),
        led_drive=results.led_drive,
        energy={
            case: (hz, *budget.analog_uw(setup.design, hz, results.led_drive))
            for case, hz in rates.items()
            if signal and not setup.sensor
        },
    )
