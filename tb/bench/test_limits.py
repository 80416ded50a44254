"""The benchmark's regression limits."""

import json
import math

import pytest
from scenes import random_weights

from sparsebeat.bench import limits, suite
from sparsebeat.bench.section import Section


def measured(error, valid, data=None):
    section = Section("made", data)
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
def test_only_a_limit_fails_and_not_a_goal(error, valid, broken):
    known, section = {"made": limits.reached(measured(2, 80))}, measured(error, valid)
    assert limits.broken(section, limits.of(section, known)) == broken
    assert "missed" in section.verdicts({})


def test_limits_hold_only_for_their_own_records(tmp_path):
    (tmp_path / "rest").mkdir(), (tmp_path / "rest/other.hea").touch()
    section = measured(9, 9, tmp_path)
    section.found("rest")
    assert limits.of(section, {"made": limits.reached(measured(2, 80))}) is None


@pytest.fixture
def bench(command, tmp_path, monkeypatch):
    """Runs `bench` on a section that is given, and also returns what the file of limits holds."""
    (tmp_path / "rest").mkdir(), (tmp_path / "rest/other.hea").touch()
    path = tmp_path / "limits.json"

    def run(section, *words):
        section.name = "quick"
        monkeypatch.setattr(suite, "measure", lambda *_: section)
        common = ("--only", "quick", "--out", tmp_path, "--floors", path)
        status, _, err = command("bench", tmp_path, *common, *words)
        return status, err, json.loads(path.read_text())["sections"]["quick"]

    assert run(measured(2, 80), "--set-floors")[2]["floors"] == FIRST_LIMITS
    return run


FIRST_LIMITS = {"error (bpm)": 2.22, "valid (%)": 77.3}
"""1.1 · 2 + 0.02, and 0.97 · 80 - 0.3."""


@pytest.mark.parametrize(
    ("error", "valid", "status", "kept"),
    [
        (1, 90, 0, (1.12, 87)),
        (2.2, 78, 0, (2.22, 77.3)),
        (59, 90, 1, (2.22, 87)),
        (1, math.nan, 1, (1.12, 77.3)),
    ],
)
def test_set_floors_only_tightens(bench, error, valid, status, kept):
    found, err, entry = bench(measured(error, valid), "--set-floors")
    assert (found, tuple(entry["floors"].values())) == (status, kept)
    assert ("--loosen-floors REASON" in err) == bool(status)


def test_loosening_changes_only_missed_limits_and_the_file_keeps_each_reason(bench):
    status, _, entry = bench(measured(3, 78), "--loosen-floors", "half the LED energy")
    assert status == 0 and entry["floors"] == {"error (bpm)": 3.32, "valid (%)": 77.3}
    first = {"case": "error (bpm)", "from": 2.22, "to": 3.32, "reason": "half the LED energy"}
    assert bench(measured(1, 80), "--set-floors")[2]["loosened"] == [first]
    second = {"case": "valid (%)", "from": 77.3, "to": 48.2, "reason": "fewer wrong readings"}
    entry = bench(measured(1, 50), "--loosen-floors", second["reason"])[2]
    assert entry["loosened"] == [first, second]


def test_loosening_needs_a_reason(bench):
    status, err, entry = bench(measured(59, 80), "--loosen-floors", " ")
    assert status == 2 and "needs a reason" in err and entry["floors"] == FIRST_LIMITS


def test_a_limit_outlives_its_case_until_a_reason_is_given(bench):
    section = measured(2, 80)
    del section.targets[0]
    _, err, entry = bench(section, "--set-floors")
    assert entry["floors"] == FIRST_LIMITS and "which it does not measure" in err
    entry = bench(section, "--loosen-floors", "renamed")[2]
    assert list(entry["floors"]) == ["valid (%)"] and entry["loosened"][0]["to"] is None


def test_other_records_do_not_replace_the_limits_without_a_reason(bench, tmp_path):
    section = measured(9, 9, tmp_path)
    section.found("rest")
    status, err, entry = bench(section, "--set-floors")
    assert status == 1 and "other records" in err and entry["floors"] == FIRST_LIMITS
    status, _, entry = bench(section, "--loosen-floors", "a new data set")
    assert status == 0 and entry["floors"]["error (bpm)"] == 9.92 and len(entry["loosened"]) == 2


def test_the_main_sections_have_limits():
    known = limits.load(limits.INCLUDED)
    assert set(known) <= set(suite.SECTIONS)
    assert all(known[name]["floors"] for name in ("quick", "accuracy", "light", "behaviour"))
    for name in ("quick", "accuracy", "light", "weights"):
        assert any("% valid (%)" in case for case in known[name]["floors"]), name


@pytest.mark.slow
def test_the_limits_hold_and_a_worse_tracker_breaks_them(command, data, tmp_path):
    words = ("bench", data, "--only", "quick", "--out", tmp_path, "--jobs", 1)
    status, _, err = command(*words)
    assert status == 0 and "no limits" not in err, err
    (tmp_path / "worse.json").write_text(random_weights(0).dumps())
    status, _, err = command(*words, "--weights", tmp_path / "worse.json")
    assert status == 1 and "worse than the regression limit" in err
