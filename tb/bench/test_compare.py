"""The paired comparison of two versions, and the wrong share at a fixed valid share."""

import math
import subprocess

import numpy as np
import pytest
import trees
from files import pulse
from scenes import random_weights

from sparsebeat.bench import measures
from sparsebeat.bench.comparison import paired

ERROR, VALID, WRONG, WRONG_AT = range(4)


@pytest.mark.parametrize(("share", "expected"), [(20, 0), (50, 10), (80, 12.5), (100, 30)])
def test_the_wrong_share_takes_the_most_confident_windows_first(share, expected):
    """From the top: 20 windows with none wrong, 60 with 10 wrong, and 20 that are all wrong."""
    counts, wrong = np.array([20.0, 0, 60, 20]), np.array([20.0, 0, 10, 0])
    assert measures.wrong_at(counts, wrong, share) == pytest.approx(expected)


def run_with(error_bpm, threshold=50):
    """The tally of 100 windows, of which the 10 least confident are wrong as well."""
    confidence = np.arange(100)
    bpm = 60 + error_bpm + 30 * (confidence < 10)
    return paired.tally(np.array([bpm, np.full(100, 60), confidence >= threshold, confidence]), 13)


def compared(old, new, people=None, share=95):
    """Each version has a row of errors for each seed, with an error for each record."""
    both = [np.array([[run_with(error) for error in row] for row in each]) for each in (old, new)]
    return paired.differences(*both, people or list(map(str, range(len(old[0])))), share)


def test_a_moved_threshold_changes_the_wrong_share_but_not_that_at_a_fixed_valid_share():
    old, new = (np.array([[run_with(0, threshold)] * 2]) for threshold in (5, 20))
    found = paired.differences(old, new, ["a", "b"], 95)
    assert found[VALID][:2] == (95, 80) and found[WRONG][:2] == pytest.approx((500 / 95, 0))
    assert found[WRONG_AT] == pytest.approx((500 / 95, 500 / 95, 0, 0))


def test_pairing_removes_the_differences_between_people():
    errors = np.array([[0, 1, 2, 4]])
    assert compared(errors, errors + 0.25)[ERROR] == pytest.approx((4.75, 5, 0.25, 0.25))


def test_the_interval_over_people_is_that_of_the_standard_error():
    changes = np.random.default_rng(0).uniform(0, 2, 60)
    found = compared(np.zeros((1, 60)), [changes])[ERROR]
    margin = 1.96 * changes.std() / math.sqrt(60)
    assert found[2:] == pytest.approx(changes.mean() + np.array([-margin, margin]), abs=0.015)


def test_the_records_of_one_person_are_drawn_together():
    apart, together = (
        compared([[0] * 8], [[0] * 4 + [2] * 4], people)[ERROR] for people in (None, [*"aaaabbbb"])
    )
    assert together[2:] == (0, 2) and 0 < apart.low < apart.high < 2


def test_the_spread_between_seeds_widens_the_interval():
    assert compared([[1, 1], [1, 1]], [[0, 0], [3, 3]])[ERROR] == pytest.approx((4, 4.5, -1, 2))


def test_one_person_and_one_seed_give_no_interval():
    assert math.isnan(compared([[0]], [[1]])[ERROR].low)


@pytest.fixture
def folder(tmp_path, monkeypatch, bench_cache):
    """A set `theatre` of three people, in the current folder."""
    wfdb = pytest.importorskip("wfdb")
    monkeypatch.chdir(tmp_path)
    (records := tmp_path / "data/theatre").mkdir(parents=True)
    for bpm in (60, 80, 100):
        time_s, light = pulse(30, bpm, variability=0)
        rate_hz = round(1 / (time_s[1] - time_s[0]))
        wfdb.wrsamp(
            f"p{bpm}", rate_hz, ["NU"], ["PLETH"], light[:, None], fmt=["16"], write_dir=records
        )
        rows = "".join(f"{end},{bpm}\n" for end in range(8, 31, 2))
        (records / f"p{bpm}.hr.csv").write_text(f"end_s,hr_bpm\n{rows}")
    return "data"


def table_of(out):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in out.splitlines()]
    return {row[3]: dict(zip(rows[0], row, strict=True)) for row in rows[2:] if row}


def test_two_weights_files_and_a_folder_of_seeds(command, folder, tmp_path):
    (tmp_path / "seeds").mkdir()
    for seed in (0, 1):
        (tmp_path / f"seeds/{seed}.json").write_text(random_weights(seed).dumps())
    status, out, _ = command("compare", folder, "seeds", "--jobs", 1)
    error = table_of(out)["error (bpm)"]
    assert status == 0 and (error["set"], error["people"], error["seeds"]) == (
        "theatre",
        "3",
        "2, 1",
    )
    assert float(error["new"]) < 2 < 10 < float(error["old"])
    assert error["95 % interval"].startswith("**-")
    same = table_of(command("compare", folder, "seeds/0.json", "seeds/0.json", "--jobs", 1)[1])
    assert {row["95 % interval"] for row in same.values()} == {"+0.00 to +0.00"}


def test_each_commit_runs_its_own_code(command, folder, tmp_path):
    def git(*words):
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
        subprocess.run(["git", *identity, *words], check=True, capture_output=True)

    package = trees.copied(tmp_path)
    git("init"), git("add", "sparsebeat"), git("commit", "-m", "Old")
    trees.edit(package / "spec/tracking.py", "\nFLOOR_HR = ", "\nFLOOR_HR = 20 * 16 + ")
    git("commit", "-am", "Read 20 bpm too much")
    status, out, _ = command("compare", folder, "HEAD~1", "HEAD", "--included", "--jobs", 1)
    error = table_of(out)["error (bpm)"]
    assert status == 0 and float(error["difference"]) == pytest.approx(20, abs=2)
    here = table_of(command("compare", folder, "HEAD~1", "--included", "--jobs", 1)[1])
    assert {row["difference"] for row in here.values()} == {"+0.00"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("absent",), "no weights file, no folder, and no commit"),
        (("data",), "has no weights files"),
        (("open", "--sets", "rest"), "no records of the set rest"),
        (("open", "--cr", "fast"), "compression ratio"),
    ],
)
def test_a_wrong_call_gets_one_line(command, folder, words, message):
    status, _, err = command("compare", folder, *words, "--jobs", 1)
    assert (status, err.count("\n")) == (2, 1) and message in err
