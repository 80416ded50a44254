"""The pictures of the results pages."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sparsebeat.bench.measures import ENERGY
from sparsebeat.bench.scores import Figures
from sparsebeat.report import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AGREEMENT_SETS = ("rest", "spc01-12", "bami1", "daily")


def _panels(names: Sequence[str], columns: int) -> tuple["Figure", list[Any]]:
    rows = -(-len(names) // columns)
    drawn = style.figure(0.4 + 2.6 * rows)
    return drawn, [
        drawn.add_subplot(rows, columns, n, title=name) for n, name in enumerate(names, 1)
    ]


def wrong_against_valid(sets: Mapping[str, Figures]) -> bytes:
    drawn, panels = _panels(list(sets), 3)
    shares = np.arange(5.0, 100.5)
    for axes, found in zip(panels, sets.values(), strict=True):
        wrong = [found.wrong_at(share) for share in shares]
        axes.plot(shares, wrong, color=style.BLUE, label="any threshold")
        own = (found.valid_percent, found.wrong_percent)
        axes.plot(*own, "o", color=style.ORANGE, label="the valid flag")
        axes.set(xlabel="valid (%)", ylabel="wrong among valid (%)", xlim=(0, 102))
        axes.set_yscale("symlog", linthresh=1)
        axes.set_yticks((0, 0.5, 1, 3, 10, 30), ("0", "0.5", "1", "3", "10", "30"))
        axes.set_ylim(-0.08, 60)
    panels[0].legend(frameon=False)
    return style.png(drawn)


def error_against_energy(by_setting: Mapping[str, Mapping[str, Figures]]) -> bytes:
    """The settings whose names begin with "CR" make one line, and the others a second."""
    names = list(next(iter(by_setting.values())))
    drawn, panels = _panels(names, len(names))
    lines = ((True, "a fixed ratio", style.GREY), (False, "auto", style.BLUE))
    for axes, name in zip(panels, names, strict=True):
        for fixed, label, colour in lines:
            runs = (f[name] for key, f in by_setting.items() if key.startswith("CR") == fixed)
            points = sorted((run.led_energy, run.error_bpm) for run in runs)
            axes.plot(*zip(*points, strict=True), "o-", color=colour, label=label)
        axes.set(xscale="log", xlabel=ENERGY, ylim=(0, None))
        axes.set_xticks((1, 4, 13, 32, 128), ("1", "4", "13", "32", "128"))
        axes.minorticks_off()
    panels[0].set_ylabel("mean absolute error (bpm)")
    panels[0].legend(frameon=False)
    return style.png(drawn)


def bland_altman(sets: Mapping[str, Figures]) -> bytes:
    drawn, names = (
        style.figure(3.2),
        [name for name in _AGREEMENT_SETS if name in sets] or list(sets),
    )
    panels = drawn.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, names, strict=True):
        found = sets[name]
        middle, difference = (found.bpm + found.true_bpm) / 2, found.bpm - found.true_bpm
        for chosen, colour, label in (
            (~found.valid, style.GREY, "not valid"),
            (found.valid, style.BLUE, "valid"),
        ):
            axes.plot(middle[chosen], difference[chosen], ".", color=colour, ms=2, label=label)
        bias, spread = difference.mean(), 1.96 * difference.std()
        for level in (bias - spread, bias, bias + spread):
            dashes = "-" if level == bias else "--"
            axes.axhline(level, color=style.ORANGE, linewidth=1, linestyle=dashes)
        axes.set(title=f"{name}: {bias:+.1f} ± {spread:.1f} bpm", xlabel="mean of both (bpm)")
    panels[0].set_ylabel("CR 10 less reference (bpm)")
    panels[0].legend(frameon=False, markerscale=4)
    return style.png(drawn)
