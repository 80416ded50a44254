"""The benchmark's floors and folds."""

import math
from pathlib import Path

import numpy as np
import pytest
from scenes import random_weights

from sparsebeat.bench import floors, folds
from sparsebeat.bench.section import Section
from sparsebeat.commands.bench import SECTIONS
from sparsebeat.spec import tracking
from sparsebeat.training import corpus, examples


def measured(error, valid):
    section = Section("made", "Made up")
    section.at_most("error (bpm)", error, 1)
    section.at_least("valid (%)", valid, 99)
    return section


@pytest.mark.parametrize(
    ("error", "valid", "broken"),
    [
        (2, 80, []),
        (2.5, 80, ["error (bpm)"]),
        (1, 70, ["valid (%)"]),
        (math.nan, 80, ["error (bpm)"]),
    ],
)
def test_only_a_floor_fails_and_not_a_goal(error, valid, broken):
    known, section = {"made": floors.reached(measured(2, 80))}, measured(error, valid)
    assert floors.broken(section, floors.of(section, known)) == broken
    assert "missed" in section.verdicts({})


def test_floors_hold_only_for_their_own_records(tmp_path):
    (tmp_path / "rest").mkdir(), (tmp_path / "rest/other.hea").touch()
    section = measured(9, 9)
    section.found(tmp_path, "rest")
    assert floors.of(section, {"made": floors.reached(measured(2, 80))}) is None


def test_the_main_sections_have_floors():
    known = floors.load(floors.SHIPPED)
    assert set(known) <= set(SECTIONS)
    assert all(known[name]["floors"] for name in ("quick", "accuracy", "light", "behaviour"))


@pytest.mark.slow
def test_the_floors_hold_and_a_worse_tracker_breaks_them(command, data, tmp_path):
    words = ("bench", data, "--only", "quick", "--out", tmp_path, "--jobs", 1)
    status, _, err = command(*words)
    assert status == 0 and "no floors" not in err, err
    (tmp_path / "worse.json").write_text(random_weights(0).dumps())
    status, _, err = command(*words, "--weights", tmp_path / "worse.json")
    assert status == 1 and "worse than the floor" in err


def test_two_records_of_one_person_share_a_fold():
    records = [Path(f"rest/bidmc{n:02}.hea") for n in range(1, 30)]
    fold_of = {r.stem: n for n, fold in enumerate(folds.by_person({"rest": records})) for r in fold}
    assert fold_of["bidmc07"] == fold_of["bidmc09"] and fold_of["bidmc21"] == fold_of["bidmc23"]
    assert len(fold_of) == len(records) and len(set(fold_of.values())) == folds.FOLDS


@pytest.mark.parametrize("name", ["MOVE_COST", "JUMP_COST", "SOFT_MAXIMUM"])
def test_the_folds_are_trained_again_when_the_filter_changes(monkeypatch, name):
    monkeypatch.setattr(examples, "group", lambda *_: {})
    sources = [corpus.Source("a", "a", np.zeros(64), None, np.zeros(2), np.zeros(2))]
    before = list(folds.fingerprint(sources))
    assert list(folds.fingerprint(sources)) == before
    monkeypatch.setattr(tracking, name, getattr(tracking, name) + 1)
    assert list(folds.fingerprint(sources)) != before
