"""Spells of one rhythm, from recordings of beat times alone."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas
import wfdb

from sparsebeat.models.scene import Floats

FIBRILLATION, EXTRA_BEATS, SINUS = "fibrillation", "frequent extra beats", "sinus rhythm"
_GAP_S = 2.5
_SHORTEST_S, _LONGEST_S = 80, 200
_MOST_SPELLS = {FIBRILLATION: 3, EXTRA_BEATS: 8, SINUS: 1}
"""Of one person. Few have extra beats."""


class Spell(NamedTuple):
    rhythm: str
    person: str
    intervals_s: Floats


def _spells(person: str, intervals_s: Floats, rhythms: list[str]) -> Iterator[Spell]:
    """Pieces of each unbroken run of a rhythm, spread over the recording."""
    labels = np.where(intervals_s > _GAP_S, "", rhythms)
    cuts = np.flatnonzero(labels[1:] != labels[:-1]) + 1
    pieces = [
        Spell(str(names[0]), person, piece)
        for names, run in zip(np.split(labels, cuts), np.split(intervals_s, cuts), strict=True)
        for piece in np.split(run, np.flatnonzero(np.diff(np.cumsum(run) // _LONGEST_S)) + 1)
        if names[0] and piece.sum() > _SHORTEST_S
    ]
    for rhythm, most in _MOST_SPELLS.items():
        own = [piece for piece in pieces if piece.rhythm == rhythm]
        yield from own[:: max(len(own) // most, 1)][:most]


def _annotated(path: Path) -> Iterator[Spell]:
    marks = wfdb.rdann(str(path.with_suffix("")), "atr")
    notes = pandas.Series([note or None for note in marks.aux_note], dtype=object).ffill()
    usual = SINUS if path.stem.startswith("nsr") else ""
    beats = np.array(marks.symbol) != "+"
    rhythms = [FIBRILLATION if "AFIB" in str(note) else usual for note in notes[beats]]
    return _spells(path.stem, np.diff(marks.sample[beats]) / marks.fs, rhythms[1:])


def _surgical(path: Path) -> Iterator[Spell]:
    names = {"AFIB/AFL": FIBRILLATION, "N": SINUS}
    for patient, rows in pandas.read_csv(path).groupby("patient"):
        rhythms = [EXTRA_BEATS if "SR-mP" in str(r) else names.get(r, "") for r in rows.rhythm]
        yield from _spells(str(patient), rows.interval_ms.to_numpy() / 1000, rhythms)


def untuned(folder: Path) -> list[Spell]:
    """Of every second person with each rhythm in each source: no constant was chosen on them."""
    sources = (
        [spell for path in sorted(folder.glob("*.atr")) for spell in _annotated(path)],
        [spell for path in folder.glob("vitaldb.csv.gz") for spell in _surgical(path)],
    )
    kept = []
    for spells in sources:
        for rhythm in _MOST_SPELLS:
            people = sorted({spell.person for spell in spells if spell.rhythm == rhythm})[1::2]
            kept += [spell for spell in spells if spell.rhythm == rhythm and spell.person in people]
    return kept
