"""A study's report: its tables, its agreement with the reference, and its worst records."""

import base64
import math
from collections.abc import Sequence

import numpy as np

from sparsebeat.report import page, style
from sparsebeat.report.tables import cell
from sparsebeat.spec.tracking import VALID_CONFIDENCE
from sparsebeat.study import peers, tables
from sparsebeat.study.figures import Figures
from sparsebeat.study.runner import Outcome

_WORST = 10
_MOST_POINTS = 100_000
_THRESHOLDS = (0, 10, 30, VALID_CONFIDENCE, 70, 80, 90)


def _bland_altman(found: Figures) -> bytes:
    drawn = style.figure(4.2)
    axes, (bias, low, high) = drawn.subplots(), found.agreement_bpm
    middle, difference = (found.bpm + found.true_bpm) / 2, found.bpm - found.true_bpm
    every = len(middle) // _MOST_POINTS + 1
    for chosen, colour, label in (
        (~found.valid, style.GREY, "not valid"),
        (found.valid, style.BLUE, "valid"),
    ):
        points = middle[chosen][::every], difference[chosen][::every]
        axes.plot(*points, ".", color=colour, ms=3, alpha=0.5, label=label)
    if not math.isnan(low):
        axes.axhline(bias, color=style.ORANGE, label=f"bias {bias:+.2f} bpm")
        axes.axhline(
            low, color=style.ORANGE, ls="--", label=f"limits {low:+.1f} and {high:+.1f} bpm"
        )
        axes.axhline(high, color=style.ORANGE, ls="--")
    axes.set(xlabel="mean of core and reference (bpm)", ylabel="core minus reference (bpm)")
    drawn.legend(loc="outside upper center", ncols=4, frameon=False, markerscale=3)
    return style.png(drawn)


def _by_threshold(found: Figures) -> bytes:
    drawn = style.figure(3.4)
    axes, (shares, errors) = drawn.subplots(), found.by_threshold()
    axes.plot(100 * shares, errors, color=style.BLUE)
    labelled = math.inf
    for threshold in _THRESHOLDS:
        point, own = (100 * shares[threshold], errors[threshold]), threshold == VALID_CONFIDENCE
        if not math.isnan(point[1]) and (own or labelled - point[0] > 4):
            axes.plot(*point, "o", color=style.ORANGE if own else style.BLUE)
            offset = (0, -16) if own else (0, 8)
            axes.annotate(f"≥ {threshold}", point, offset, textcoords="offset points", ha="center")
            labelled = point[0]
    axes.set(xlabel="valid share (%)", ylabel="mean absolute error (bpm)", xlim=(0, 104))
    axes.set_ylim(0, 1.15 * np.nanmax(errors) + 0.01)
    return style.png(drawn)


def render(name: str, outcomes: Sequence[Outcome], notes: Sequence[str]) -> str:
    groups = list(tables.groups(outcomes))
    everyone, pictures = groups[-1].figures, {}
    if not np.isnan(everyone.bpm).all():
        pictures = {"agreement": _bland_altman(everyone), "threshold": _by_threshold(everyone)}
    compared = any(outcome.peer_errors_bpm for outcome in outcomes)
    by_kind = {}
    for kind in ("all", "activity", "person"):
        if members := [group for group in groups if group.kind == kind]:
            by_kind[kind] = {
                "group" if kind == "all" else kind: [group.name for group in members],
                "records": [str(len(group.outcomes)) for group in members],
                **tables.for_people([tables.group_row(group) for group in members]),
                **{
                    f"{peer} error (bpm)": [
                        cell(g.peer_error_bpm(peer), ".2f") or "-" for g in members
                    ]
                    for peer in peers.NAMES * compared
                },
            }
    rows = [row for row in map(tables.record_row, outcomes) if not math.isnan(row["error_bpm"])]
    worst = sorted(rows, key=lambda row: -row["error_bpm"])[:_WORST]
    return page.template("study.html").render(
        name=name,
        notes=notes,
        groups=by_kind,
        compared=compared,
        pictures={key: base64.b64encode(image).decode() for key, image in pictures.items()},
        worst=worst
        and {
            "record": [row["record"] for row in worst],
            **tables.for_people(worst),
            "estimated lag (s)": [cell(row["estimated_lag_s"], "+g") or "-" for row in worst],
        },
        failed=[outcome for outcome in outcomes if outcome.error],
        provenance=groups[-1].outcomes[0].provenance,
    )
