"""No command replaces or deletes a file that sparsebeat did not write."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from files import pulse, save

import sparsebeat
from flows import __main__ as flows
from sparsebeat import InputError, cli
from sparsebeat.bench import suite
from sparsebeat.bench.section import Section
from sparsebeat.errors import guarded
from sparsebeat.files import manifest
from sparsebeat.files.outputs import File, Folder
from sparsebeat.models import synthetic
from sparsebeat.report import page
from sparsebeat.spec.weights import included
from sparsebeat.training import recipe

MINE = "the user's own work\n"
SIM = "sim study/a.csv --engine model --seconds 10"
TRAIN = "train study --from open --jobs 1"
WRITERS = [
    (f"{SIM} --out out", "beats.csv samples.csv results.csv summary.json report.html"),
    ("sim --mode classic --seconds 4 --cr 30 --waveform out/run.vcd", "run.vcd"),
    ("score study --seconds 10 --jobs 1 --out out", "records.csv scores.csv report.html"),
    ("sweep study/a.csv --jobs 1 --out out/a.csv --plot out/a.svg", "a.csv a.svg"),
    ("verilog --profile classic --out out", "sparsebeat_driver.c sparsebeat_classic.sdc"),
    ("c --out out", "src/sbeat.c CMakeLists.txt"),
    ("image --profile hr --out out/hr.bin", "hr.bin hr.bin.LICENSE.txt"),
    ("calibrate oximetry.csv --degree 1 --jobs 1 --out out/a.json", "a.json"),
    (f"{TRAIN} --out out/a.json", "a.json"),
    (f"{TRAIN} --out a.json --folds 2 --scores out", "records.csv"),
    ("bench data --only accuracy --jobs 1 --out out", "accuracy.json accuracy.md bland-altman.png"),
    ("afe pamula --out out/a.toml", "a.toml"),
    ("patterns --samples 8 --out out/a.json", "a.json"),
]
"""A command line, and files of the user's that are in its way."""


@pytest.fixture
def out(tmp_path, monkeypatch):
    """An empty folder beside the inputs. Training and the benchmark are replaced by quick ones."""
    monkeypatch.chdir(tmp_path)
    for name in ("study", "out", "data/rest"):
        Path(name).mkdir(parents=True)
    Path("data/rest/a.hea").touch()
    for name, bpm in (("a", 60), ("b", 90)):
        save(Path(f"study/{name}.csv"), dict(zip(("time", "ppg"), pulse(32, bpm), strict=True)))
        save(Path(f"study/{name}.hr.csv"), {"end_s": range(8, 33, 2), "hr_bpm": [bpm] * 13})
    for percent in (80, 95):
        scene = synthetic.pulse(12, spo2_percent=percent).scene
        lights = {"ir": scene.primary.values[::8], "red": scene.red.values[::8]}
        save(Path(f"{percent}.csv"), {"time": np.arange(len(lights["ir"])) / 64} | lights)
    save(Path("oximetry.csv"), {"record": ["80.csv", "95.csv"], "spo2_percent": [80, 95]})
    section = Section("accuracy", images={"bland-altman.png": b"picture"})
    monkeypatch.setattr(suite, "measure", lambda *_: section)
    monkeypatch.setattr(recipe, "second_stage", lambda *_: included().layers)
    monkeypatch.setattr(recipe, "available", lambda: True)
    return Path("out")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def put(path):
    path.parent.mkdir(exist_ok=True)
    path.write_text(MINE)
    return path


def test_every_command_is_tried_below():
    tried = {words.split()[0] for words, _ in WRITERS}
    assert set(cli._COMMANDS) - tried == {"inspect", "board", "compare"}


@pytest.mark.parametrize(("words", "names"), WRITERS, ids=[words for words, _ in WRITERS])
def test_a_users_file_survives_until_the_option_is_given(command, compiler, out, words, names):
    def assert_refused(path):
        before = contents(Path())
        status, printed, err = command(*words.split())
        assert (status, printed) == (2, "") and str(path) in err and "--overwrite" in err
        assert err.count("\n") == 1 and contents(Path()) == before

    bystander = put(out / "notes.txt")
    for name in names.split():
        assert_refused(put(out / name))
        (out / name).unlink()
    first = put(out / names.split()[0])
    assert command(*words.split(), "--overwrite")[0] == 0 and first.read_bytes() != MINE.encode()
    assert command(*words.split())[0] == 0
    with first.open("a") as edited:
        edited.write("\n")
    assert_refused(first)
    assert bystander.read_text() == MINE


@pytest.mark.parametrize("name", ["results.csv", "samples.csv"])
def test_board_refuses_before_it_opens_its_port(command, out, name):
    path = put(out / name)
    status, _, err = command("board", "no-such-port", "--out", out)
    assert status == 2 and str(path) in err and "--overwrite" in err
    assert contents(out) == {path: MINE.encode()}
    assert "no-such-port" in command("board", "no-such-port", "--out", out, "--overwrite")[2]


def test_inspect_writes_nothing(command, out):
    before = contents(Path())
    assert command("inspect", "study/a.csv")[0] == 0 and contents(Path()) == before


def test_a_flow_keeps_a_users_file_in_its_folder(out, monkeypatch, capsys):
    def listing(*words):
        monkeypatch.setattr(sys, "argv", ["flows", "listing", "--profile", "hr", *words])
        return guarded(flows._run), capsys.readouterr().err

    assert listing() == listing() == (0, "")
    path = put(Path("build/listing/optical.txt"))
    status, err = listing()
    assert status == 2 and str(path) in err and path.read_text() == MINE
    assert listing("--overwrite") == (0, "")


def test_python_protects_files_in_the_same_way(out):
    results = sparsebeat.simulate(sparsebeat.load("study/a.csv"), engine="model", seconds=10)
    scores, path = sparsebeat.score("study", seconds=10, jobs=1), out / "report.html"
    for write in (
        lambda **more: results.report(path, **more),
        lambda **more: scores.write(out, **more),
        lambda **more: sparsebeat.score("study", out=out, seconds=10, jobs=1, **more),
        lambda **more: sparsebeat.train("study", start="open", out=path, jobs=1, **more),
    ):
        put(path)
        with pytest.raises(InputError, match=r"report\.html would be lost"):
            write()
        assert path.read_text() == MINE
        write(overwrite=True)
        assert path.read_text(encoding="utf-8") != MINE


def test_an_earlier_runs_samples_are_deleted_unless_they_were_edited(command, out):
    words = (*SIM.split(), "--out", out)
    assert command(*words, "--raw")[0] == 0 and (out / "samples.csv").exists()
    assert command(*words)[0] == 0 and not (out / "samples.csv").exists()
    command(*words, "--raw")
    put(out / "samples.csv")
    assert command(*words)[0] == 2 and (out / "samples.csv").read_text() == MINE


def test_a_file_that_appears_during_the_run_survives_too(command, out, monkeypatch):
    monkeypatch.setattr(page, "render", lambda *_: str(put(out / "beats.csv")))
    assert command(*SIM.split(), "--out", out)[0] == 2
    assert contents(out) == {out / "beats.csv": MINE.encode()}


def test_the_option_never_replaces_an_input(command, out):
    before = contents(Path())
    status, _, err = command("sweep", "study/a.csv", "--out", "study/a.csv", "--overwrite")
    assert status == 2 and "is an input" in err and contents(Path()) == before


def test_links_and_devices_are_not_written_through(tmp_path):
    mine, link = put(tmp_path / "mine"), tmp_path / "link"
    for target in (tmp_path / "nowhere", mine):
        link.unlink(missing_ok=True)
        link.symlink_to(target)
        with pytest.raises(InputError, match="would be lost"):
            File(link).write("new")
    with Folder(tmp_path, overwrite=True).growing("link") as write:
        write("new")
    assert (mine.read_text(), link.read_text()) == (MINE, "new")
    File(link).write("the grown file was recorded")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not a regular file"):
        File(tmp_path / "pipe", overwrite=True).write("new")


def test_a_folder_may_be_moved_and_a_damaged_manifest_only_refuses(tmp_path):
    Folder(tmp_path / "a").write({"x": "1"})
    moved = (tmp_path / "a").rename(tmp_path / "b")
    Folder(moved).write({"x": "2"})
    for damage in (b"", b"\xff\x00[", b"[]\n7\n{}", b'{"format": 1, "file": [], "sha256": 1}'):
        (moved / manifest.NAME).write_bytes(damage)
        with pytest.raises(InputError, match="would be lost"):
            Folder(moved).write({"x": "3"})
        Folder(moved, overwrite=True).write({"x": "2"})
        Folder(moved).check(["x"])


def test_runs_that_share_a_folder_keep_each_others_records(tmp_path):
    names = [f"{number}.csv" for number in range(64)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda name: File(tmp_path / name).write(name), names))
    assert {name for name, _ in manifest.read(tmp_path)} == set(names)
