"""The heart rate over the spectra, as a Matplotlib figure for a notebook."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from sparsebeat.models.scene import Waveform
from sparsebeat.report import panels, scoring
from sparsebeat.report.readings import Readings
from sparsebeat.report.style import GREY, INK, ORANGE, figure

_COLUMNS = 1000


def _time_unit(results: Readings) -> tuple[float, str]:
    length = results.end_s[-1]
    return (
        (3600, "time (h)")
        if length > 7200
        else (60, "time (min)")
        if length > 600
        else (1, "time (s)")
    )


def rate_figure(
    signal: Waveform | None, results: Readings, reference: Mapping[float, float]
) -> Figure:
    drawn = figure(4.4)
    axes, strip = drawn.subplots(2, height_ratios=(14, 1), sharex=True)
    unit_s, label = _time_unit(results)
    time, step_s = (
        results.end_s / unit_s,
        np.diff(results.end_s[:2], prepend=results.start_s[0])[-1],
    )
    edges = (time[0] - step_s / 2 / unit_s, time[-1] + step_s / 2 / unit_s)
    if signal:
        axes.imshow(
            panels.shades(signal, results, _COLUMNS).T,
            origin="lower",
            aspect="auto",
            cmap="Blues",
            vmin=0,
            vmax=1.3,
            extent=(*edges, *panels.BPM_RANGE),
        )

    if reference:
        axes.plot(
            time, scoring.truth(results, reference), color=INK, linewidth=1.2, label="reference"
        )
    bpm, size = scoring.estimates_bpm(results), 4 if len(time) < 600 else 1
    for chosen, colour, marker, name in (
        (results.valid, ORANGE, "o", "valid"),
        (~results.valid, GREY, "x", "not valid"),
    ):
        axes.plot(time[chosen], bpm[chosen], marker, color=colour, markersize=size, label=name)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderpad=0)
    axes.set(ylabel="heart rate (bpm)", ylim=(28, 212))

    spans = panels.invalid_spans(results)
    for reason, colour in panels.REASON_COLOURS.items():
        bars = [
            ((s.first_s - step_s / 2) / unit_s, (s.last_s - s.first_s + step_s) / unit_s)
            for s in spans
            if s.reason == reason
        ]
        if bars:
            strip.broken_barh(bars, (0, 1), color=colour, label=reason.replace("_", " "))
            strip.legend(
                loc="upper right", bbox_to_anchor=(1, -1.3), ncols=5, frameon=False, borderpad=0
            )
    strip.set(xlabel=label, xlim=edges, yticks=(0.5,), yticklabels=("invalid",), ylim=(0, 1))
    return drawn
