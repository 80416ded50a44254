"""`bench --check` finds each published figure that no longer belongs to the project."""

import json
import shutil

import pytest
import trees
from scenes import random_weights

from sparsebeat.bench import results, suite
from sparsebeat.bench.section import Section


@pytest.fixture
def published(command, tmp_path, monkeypatch):
    """Publishes a stand-in for the section `slow`. Returns a function that checks it."""
    (data := tmp_path / "data" / "rest").mkdir(parents=True)
    (data / "a.hea").touch(), (data / "a.hr.csv").write_text("end_s,hr_bpm\n8,60\n")
    section = Section("slow", data.parent, values={"records": 1})
    section.found("rest")
    section.table("slow", ("set", "error (bpm)"), [("rest", 1.25)])
    monkeypatch.setattr(suite, "measure", lambda *_: section)
    words = ("--only", "slow", "--out", tmp_path / "out")
    assert command("bench", data.parent, *words, "--jobs", 1)[0] == 0

    def check(*more):
        return command("bench", *more, "--check", *words)[:2]

    assert check()[0] == check(data.parent)[0] == 0
    return check


def test_the_page_is_rendered_from_the_stored_figures(published, tmp_path):
    stored = results.load(tmp_path / "out", "slow")
    assert stored["tables"]["slow"]["rows"] == [["rest", 1.25]] and stored["format"] == 1
    assert "| rest | 1.25 |" in (tmp_path / "out/slow.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("slow.md", "1.25", "1.05", "slow.md does not show the figures"),
        ("slow.json", "1.25", "1.05", "slow.md does not show the figures"),
        ("slow.json", '"code": "', '"code": "0', "the code has changed"),
        ("slow.json", '"gaps": []', '"gaps": ["A set is absent."]', "measured only in part"),
        ("slow.json", '"format": 1', '"format": 2', "has format 1"),
        ("slow.json", '"header"', '"titles"', "is damaged"),
    ],
)
def test_an_edited_file_is_stale(published, tmp_path, name, old, new, message):
    trees.edit(tmp_path / "out" / name, old, new)
    status, out = published()
    assert status == 1 and message in out


def test_other_included_weights_make_a_figure_stale(published, monkeypatch):
    monkeypatch.setattr(results, "included", lambda: random_weights(0))
    status, out = published()
    assert status == 1 and "other weights" in out


def test_a_changed_reference_makes_a_figure_stale(published, tmp_path):
    trees.edit(tmp_path / "data/rest/a.hr.csv", "60", "61")
    status, out = published(tmp_path / "data")
    assert status == 1 and "the files of rest have changed" in out


def test_a_missing_result_is_stale(published, tmp_path):
    (tmp_path / "out/slow.json").unlink()
    assert published()[0] == 1


def test_a_constant_makes_a_figure_stale_and_a_comment_does_not(published, tmp_path):
    package = trees.copied(tmp_path)
    words = ("bench", "--check", "--only", "slow", "--out", "out")
    trees.edit(package / "spec/tracking.py", "\nMOVE_COST", "\n# A comment.\nMOVE_COST")
    assert trees.run(package, *words).returncode == 0
    trees.edit(package / "spec/tracking.py", "\nMOVE_COST = ", "\nMOVE_COST = 1 + ")
    done = trees.run(package, *words)
    assert done.returncode == 1 and "slow: the code has changed" in done.stdout


def test_sections_that_saw_different_references_are_found_without_the_data(command, tmp_path):
    folder = shutil.copytree(trees.ROOT / "docs/results", tmp_path / "results")
    stored = json.loads((folder / "light.json").read_text(encoding="utf-8"))
    trees.edit(folder / "light.json", stored["stamp"]["references"]["rest"], "0")
    status, out, _ = command("bench", "--check", "--only", "accuracy", "light", "--out", folder)
    assert status == 1 and "other files of rest than accuracy" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "or give --check"),
        (("--check", "--weights", "open"), "takes no weights"),
        (("--check", "--out", "absent"), "is not a folder"),
    ],
)
def test_a_wrong_call_gets_one_line(command, words, message):
    status, _, err = command("bench", *words)
    assert (status, err.count("\n")) == (2, 1) and message in err
