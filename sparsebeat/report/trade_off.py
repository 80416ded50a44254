"""A sweep's error against its LED energy."""

import io
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.ticker import FormatStrFormatter

from sparsebeat.errors import InputError
from sparsebeat.report.style import figure

_LINES = ("mode", "afe", "sensor", "perfusion_percent", "keep_dc", "weights")
"""The columns that tell one line from another. Ratios and patterns lie along a line."""
_FIGURES = ("led_energy", "error_bpm", "valid_share")


def _literal(text: str) -> str:
    return text.replace("$", r"\$")


def drawn(rows: Sequence[Mapping[str, str]], file_format: str) -> bytes:
    """Each point is a mean over the records and the seeds."""
    if not (scored := [row for row in rows if row.get("error_bpm")]):
        raise InputError("--plot has no error to draw: no run had a reference, RECORDING.hr.csv")
    varied = [name for name in _LINES if len({row.get(name, "") for row in scored}) > 1]
    lines: dict[str, dict[str, list[list[float]]]] = defaultdict(lambda: defaultdict(list))
    for row in scored:
        line = ", ".join(f"{name} {Path(row[name]).name}" for name in varied if row.get(name))
        point = f"{Path(row.get('pattern', '')).stem} CR {row['cr']}".strip()
        lines[line][point].append([float(row[name]) for name in _FIGURES])

    picture = figure(4.8)
    axes = picture.subplots()
    for line, points in lines.items():
        means = sorted((*np.mean(runs, axis=0), name) for name, runs in points.items())
        axes.plot([m[0] for m in means], [m[1] for m in means], "o-", label=_literal(line))
        for energy, error, valid, name in means:
            label = _literal(f"{name}, {valid:.0%} valid")
            axes.annotate(label, (energy, error), (5, 5), textcoords="offset points", fontsize=8)
    axes.set(xscale="log", xlabel="LED energy (nominal pulses/s)", ylabel="error (bpm)")
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.margins(0.12)
    axes.set_ylim(bottom=0)
    if varied:
        axes.legend(frameon=False)
    picture.savefig(buffer := io.BytesIO(), format=file_format)
    return buffer.getvalue()
