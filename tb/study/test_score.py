"""`sparsebeat score`, and its figures against arithmetic."""

import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from files import pulse, rows_of, save

import sparsebeat
from sparsebeat.report.scoring import Score
from sparsebeat.study import figures, peers

TABLE = [
    ["record", "reference", "person", "activity"],
    ["data/60.csv", "data/60.strap.csv", "=Ann", "<i>sit"],
    ["data/90.csv", "", "=Ann", "walk"],
    ["data/120.csv", "", 7, "walk"],
]


@pytest.fixture
def study(tmp_path):
    """Each reference is 2 bpm too low, but that of the last record 4 bpm too high."""
    (tmp_path / "data").mkdir()
    for bpm, ending, true in ((60, "strap", 58), (90, "hr", 88), (120, "hr", 124)):
        columns = dict(zip(("time", "ppg"), pulse(30, bpm, variability=0), strict=True))
        save(tmp_path / f"data/{bpm}.csv", columns)
        save(tmp_path / f"data/{bpm}.{ending}.csv", {"time_s": range(31), "hr_bpm": [true] * 31})
    (tmp_path / "study.csv").write_text("".join(",".join(map(str, r)) + "\n" for r in TABLE))
    return tmp_path / "study.csv"


def groups_in(folder):
    return {row["group"]: row for row in rows_of((folder / "scores.csv").read_text())}


def test_each_person_and_activity_has_its_row(command, study, tmp_path):
    status, out, _ = command("score", study, "--out", tmp_path / "out", "--jobs", 1, "--cr", 8)
    rows = groups_in(tmp_path / "out")
    assert status == 0 and list(rows) == ["'=Ann", "7", "<i>sit", "walk", "all"]
    for group, error, bias in (("'=Ann", 2, 2), ("7", 4, -4), ("walk", 3, -1), ("all", 8 / 3, 0)):
        assert float(rows[group]["error_bpm"]) == pytest.approx(error, abs=0.4)
        assert float(rows[group]["bias_bpm"]) == pytest.approx(bias, abs=0.4)
    assert float(rows["7"]["error_percent"]) == pytest.approx(100 * 4 / 124, abs=0.3)
    assert float(rows["all"]["led_energy"]) == pytest.approx(16, rel=0.2)
    # Two people 6 bpm apart have a standard deviation of 6 / √2, however many windows each has.
    assert float(rows["all"]["loa_high_bpm"]) == pytest.approx(1.96 * 6 / 2**0.5, abs=0.8)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;sit" in page and "<i>" not in page and page.count("<img") == 2
    assert page.index("<td>data/120.csv") < page.index("<td>data/60.csv")
    assert ("HeartPy error" in page) == peers.available() and "activity walk" in out


def test_one_unreadable_record_does_not_lose_the_others(command, study, tmp_path):
    (tmp_path / "data/90.csv").write_text("nothing here")
    status, _, err = command("score", study, "--out", tmp_path / "out", "--jobs", 2)
    assert status == 1 and "90.csv: it has no column of numbers" in err
    assert groups_in(tmp_path / "out")["all"]["records"] == "2"
    records = rows_of((tmp_path / "out/records.csv").read_text())
    assert [bool(row["error"]) for row in records] == [False, True, False]


def test_a_workbook_a_data_frame_and_a_folder_are_studies_too(study, tmp_path, monkeypatch):
    import pandas

    plain = sparsebeat.score(study, jobs=1, seconds=12)
    book = openpyxl.Workbook()
    for row in [["Our study"], [name.title() for name in TABLE[0]], *TABLE[1:]]:
        book.active.append(row)
    for cell in book.active["C"]:
        cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    book.save(tmp_path / "study.xlsx")
    monkeypatch.chdir(tmp_path)
    for other in ("study.xlsx", pandas.DataFrame(TABLE[1:], columns=TABLE[0])):
        assert sparsebeat.score(other, jobs=1, seconds=12).groups.equals(plain.groups)
    folder = sparsebeat.score("data", jobs=1, seconds=12)
    assert list(folder.groups.group) == ["120", "90", "all"] and "60.csv" in folder.notes[0]
    strapped = sparsebeat.score("data", reference=".strap.csv", jobs=1, seconds=12)
    assert strapped.records.error_bpm.tolist() == [plain.records.error_bpm[0]]


def test_a_record_without_a_reference_has_no_error_and_a_note(study, tmp_path):
    (tmp_path / "data/90.hr.csv").unlink()
    scores = sparsebeat.score(study, jobs=1, seconds=12)
    assert np.isnan(scores.records.error_bpm[1]) and scores.records.valid_share[1] > 0
    assert any("data/90.csv: it has no reference" in note for note in scores.notes)


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("name,who\na,b\n", [], "a table with the column record"),
        ("record\n\n", [], "names no recording"),
        ("record\nlost.csv\n", [], "no such file"),
        ("record,lag_s\ndata/60.csv,soon\n", [], "a lag is a number"),
        ("record\ndata/60.csv\n", ["--cr", 3], "compression ratio"),
    ],
)
def test_a_study_that_cannot_run_gets_one_line(command, study, tmp_path, text, words, message):
    study.write_text(text)
    status, _, err = command("score", study, "--out", tmp_path / "out", "--jobs", 1, *words)
    assert (status, err.count("\n")) == (2, 1) and message in err
    assert not (tmp_path / "out").exists()


def test_the_table_is_never_overwritten(command, study, tmp_path):
    table = study.rename(tmp_path / "records.csv")
    assert "is an input" in command("score", table, "--out", tmp_path)[2]


def test_limits_of_agreement_add_the_variance_between_people_to_that_within():
    """Within: (2 + 8) / 3. Between: 43.2, less that, over (25 - 13) / 5."""
    bias, low, high = figures.limits_of_agreement([np.array([0.0, 2]), np.array([5.0, 7, 9])])
    spread = 1.96 * math.sqrt(10 / 3 + (43.2 - 10 / 3) / 2.4)
    assert (bias, low, high) == pytest.approx((4.6, 4.6 - spread, 4.6 + spread))
    assert np.isnan(figures.limits_of_agreement([np.zeros(0)])).all()


def test_a_higher_threshold_keeps_fewer_windows():
    windows = np.array([[70, 61, 62], [60, 60, 60], [0, 1, 1], [10, 60, 100]], dtype=float)
    shares, errors = figures.Figures([figures.Scored(Score(*[1] * 6), windows)]).by_threshold()
    assert shares[[10, 11, 61]] == pytest.approx([1, 2 / 3, 1 / 3])
    assert errors[[10, 11, 61]] == pytest.approx([13 / 3, 1.5, 2])


@pytest.mark.extras
def test_a_dask_cluster_gives_the_same_scores(command, study):
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **local) as cluster:
        remote = command("score", study, "--cluster", cluster.scheduler_address)
    assert remote[:2] == command("score", study, "--jobs", 1)[:2]


@pytest.mark.skipif(sys.platform != "linux", reason="it finds the workers through /proc")
def test_ctrl_c_while_the_workers_start_prints_nothing(study, tmp_path):
    words = ["sweep", tmp_path / "data/60.csv", "--jobs", "2", "--seed", *map(str, range(500))]
    process = subprocess.Popen(
        [sys.executable, "-m", "sparsebeat", *words],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )

    def children():
        listed = subprocess.run(
            ["grep", "-ls", f"^PPid:.{process.pid}$", *Path("/proc").glob("*/status")],
            capture_output=True,
        )
        return len(listed.stdout.split())

    while children() < 4 and process.poll() is None:  # two resource trackers and two workers
        time.sleep(0.01)
    time.sleep(0.1)
    os.killpg(process.pid, signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == (b"", 130)
