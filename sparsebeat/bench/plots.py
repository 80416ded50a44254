"""The pictures of the accuracy page."""

from collections.abc import Mapping

from sparsebeat.bench.scores import Figures
from sparsebeat.report import style

PLOTTED = ("rest", "spc01-12", "bami1", "daily")


def error_against_light(
    by_ratio: Mapping[str, Mapping[str, Figures]], peers: Mapping[str, Mapping[str, float]]
) -> bytes:
    drawn, names = style.figure(3.2), [name for name in PLOTTED if name in by_ratio["10"]]
    panels = drawn.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, names, strict=True):
        points = {cr: (sets[name].pulses_hz, sets[name].error_bpm) for cr, sets in by_ratio.items()}
        axes.plot(
            *zip(*sorted(points.values()), strict=True), "o-", color=style.BLUE, label="sparsebeat"
        )
        for (peer, errors), colour in zip(peers.items(), (style.GREEN, style.RED), strict=False):
            axes.plot(128, errors[name], "D", color=colour, fillstyle="none", label=peer)
        axes.set(xscale="log", yscale="log", title=name, xlabel="LED pulses/s")
        axes.set_xticks((4, 13, 32, 128), ("4", "13", "32", "128"))
        axes.set_yticks((1, 2, 5, 10, 20, 50), ("1", "2", "5", "10", "20", "50"))
        axes.minorticks_off()
    panels[0].set_ylabel("mean absolute error (bpm)")
    drawn.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return style.png(drawn)


def bland_altman(sets: Mapping[str, Figures]) -> bytes:
    drawn, names = style.figure(3.2), [name for name in PLOTTED if name in sets]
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
