"""A study's figures as rows: one table by person and activity, and one by record."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sparsebeat.report import scoring, tables
from sparsebeat.study.figures import Figures
from sparsebeat.study.runner import Outcome

Row = dict[str, Any]

_FIGURES = (
    *("windows", "error_bpm", "error_percent", "valid_error_bpm", "bias_bpm", "loa_low_bpm"),
    *("loa_high_bpm", "valid_share", "wrong_share", "led_energy", "trained_on"),
)
GROUP_COLUMNS = ("group", "kind", "people", "records", *_FIGURES)
RECORD_COLUMNS = (
    "record",
    "person",
    "activity",
    "reference",
    *_FIGURES,
    "lag_s",
    "estimated_lag_s",
    "error",
)
_NAMED = 3
_NOTABLE_LAG_S = 3
"""The tracker's own delay and the pulse's transit time explain a smaller one."""


class Group(NamedTuple):
    name: str
    kind: str
    outcomes: list[Outcome]

    @property
    def figures(self) -> Figures:
        return Figures([outcome.scored for outcome in self.outcomes if outcome.scored])

    def peer_error_bpm(self, name: str) -> float:
        return scoring.mean(
            np.array([o.peer_errors_bpm.get(name, math.nan) for o in self.outcomes])
        )


def groups(outcomes: Sequence[Outcome]) -> Iterator[Group]:
    """Of the records that ran. The last group has them all."""
    ran = [outcome for outcome in outcomes if outcome.scored]
    for kind in ("person", "activity"):
        members: dict[str, list[Outcome]] = {}
        for outcome in ran:
            members.setdefault(getattr(outcome.entry, kind), []).append(outcome)
        yield from (Group(name, kind, each) for name, each in members.items() if name)
    yield Group("all", "all", ran)


def group_row(group: Group) -> Row:
    found = group.figures
    return {
        "group": group.name,
        "kind": group.kind,
        "people": len({outcome.entry.person for outcome in group.outcomes}),
        "records": len(group.outcomes),
        "windows": len(found.bpm),
        "error_bpm": found.error_bpm,
        "error_percent": found.error_percent,
        "valid_error_bpm": found.valid_error_bpm,
        **dict(zip(("bias_bpm", "loa_low_bpm", "loa_high_bpm"), found.agreement_bpm, strict=True)),
        "valid_share": found.valid_percent / 100,
        "wrong_share": found.wrong_percent / 100,
        "led_energy": found.led_energy,
        "trained_on": sum(outcome.trained_on for outcome in group.outcomes),
    }


def record_row(outcome: Outcome) -> Row:
    entry = outcome.entry
    row = group_row(Group(entry.name, "record", [outcome])) if outcome.scored else {}
    row |= {"record": entry.name, "person": entry.person, "activity": entry.activity}
    row |= {
        name: getattr(outcome, name) for name in ("reference", "lag_s", "estimated_lag_s", "error")
    }
    return {name: row.get(name, math.nan) for name in RECORD_COLUMNS}


def to_csv(columns: Sequence[str], rows: Sequence[Row]) -> str:
    def cell(name: str, value: Any) -> object:
        if isinstance(value, str):
            return tables.as_text(value)
        return (
            value
            if isinstance(value, int)
            else tables.cell(value, ".4f" if "share" in name else ".3f")
        )

    return tables.to_csv(columns, ([cell(name, row[name]) for name in columns] for row in rows))


def for_people(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[str]]:
    """The figures as columns of text, by their titles."""
    shown = {
        "error (bpm)": ("error_bpm", 1, ".2f"),
        "error (%)": ("error_percent", 1, ".1f"),
        "bias (bpm)": ("bias_bpm", 1, "+.2f"),
        "lower limit": ("loa_low_bpm", 1, "+.1f"),
        "upper limit": ("loa_high_bpm", 1, "+.1f"),
        "valid (%)": ("valid_share", 100, ".1f"),
        "wrong (%)": ("wrong_share", 100, ".2f"),
        "LED energy": ("led_energy", 1, ".1f"),
    }
    return {
        title: [tables.cell(scale * row[name], form) or "-" for row in rows]
        for title, (name, scale, form) in shown.items()
    }


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)


def notes(outcomes: Sequence[Outcome]) -> list[str]:
    """Each note once, with the records that it is about."""
    about: dict[str, list[str]] = {}
    for outcome in outcomes:
        for note in outcome.notes:
            about.setdefault(note, []).append(outcome.entry.name)
    found = [f"{_listed(names)}: {note}" for note, names in about.items()]
    if seen := [outcome.entry.name for outcome in outcomes if outcome.trained_on]:
        found.append(f"{scoring.flattered(_listed(seen))}; see the column trained_on")
    lagging = [o for o in outcomes if abs(o.estimated_lag_s - o.lag_s) >= _NOTABLE_LAG_S]
    if names := [f"{o.entry.name} ({o.estimated_lag_s:+g} s)" for o in lagging]:
        found.append(f"the reference seems to lag in {_listed(names)}; --lag auto would apply that")
    if applied := [o.entry.name for o in outcomes if abs(o.lag_s) > 0]:
        found.append(
            f"a lag was applied to the reference of {_listed(applied)}; see the column lag_s"
        )
    return found
