import json
from dataclasses import replace

import numpy as np
import pytest
from files import RATE_HZ, pulse, rows_of, save
from scenes import random_weights

from sparsebeat import Waveform
from sparsebeat.recordings import fingerprint
from sparsebeat.spec.weights import included


@pytest.fixture
def words(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for bpm in (60, 90):
        save(tmp_path / f"{bpm}.csv", dict(zip(("time", "ppg"), pulse(12, bpm), strict=True)))
    (tmp_path / "=bad.csv").write_text("nothing here")
    return ("sweep", "60.csv", "=bad.csv", "90.csv", "--cr", 10, 30, "--seed", 0, 1)


def test_one_bad_record_does_not_stop_the_others(command, words):
    status, out, err = command(*words, "--jobs", 2)
    rows = rows_of(out)
    assert status == 1 and "4 of 12 runs failed" in err
    assert {row["record"] for row in rows if row["error"]} == {"'=bad.csv"}
    assert all(
        abs(float(row["median_bpm"]) - int(row["record"][:2])) < 3
        for row in rows
        if not row["error"]
    )


def test_every_option_may_vary_and_has_its_column(command, words, tmp_path):
    command("afe", "zhang", "--out", "mine.toml")
    (tmp_path / "even.json").write_text(json.dumps({"format": 1, "slots": list(range(0, 512, 8))}))
    (tmp_path / "other.json").write_text(random_weights(0).dumps())
    (tmp_path / "60.hr.csv").write_text("end_s,hr_bpm\n8,60\n10,60\n12,60\n")
    varied = "--afe pamula --afe mine.toml --sensor max86141 --cr 30 --pattern even.json"
    varied += " --weights open other.json --perfusion 0.5 --keep-dc 60.csv --plot plot.svg"
    status, out, _ = command("sweep", *varied.split(), "--jobs", 1)
    rows = rows_of(out)
    assert status == 0 and len(rows) == 24
    names = ("afe", "sensor", "cr", "pattern", "weights", "perfusion_percent", "keep_dc")
    assert len({tuple(row[name] for name in names) for row in rows}) == 24
    assert len({row["error_bpm"] for row in rows if row["weights"] == "open"}) > 5
    assert {(row["cr"], row["pattern"]) for row in rows} == {("30", ""), ("8", "even.json")}
    assert {row["pulses_hz"] for row in rows if row["pattern"]} == {"16.000"}
    assert "LED energy" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize("option", ["--afe sharma", "--perfusion 1", "--seconds 8"])
def test_recordings_may_follow_an_option(command, words, option):
    status, out, _ = command("sweep", *option.split(), "60.csv", "90.csv", "--jobs", 1)
    assert status == 0 and [row["record"] for row in rows_of(out)] == ["60.csv", "90.csv"]


def test_an_option_that_cannot_vary_says_so(command, words):
    assert (
        "does not vary --seconds" in command("sweep", "60.csv", "--seconds", 9, "--seconds", 8)[2]
    )


def test_sim_and_sweep_say_when_the_weights_have_seen_the_record(command, words, tmp_path):
    (tmp_path / "seen.json").write_text(replace(included(), trained_on=("lab/60",)).dumps())
    for name in (60, 90):
        (tmp_path / f"{name}.hr.csv").write_text(f"end_s,hr_bpm\n8,{name}\n")
        out = command("sim", f"{name}.csv", "--engine", "model", "--weights", "seen.json")[1]
        assert ("were trained on" in out) == (name == 60)
    _, out, err = command("sweep", "60.csv", "90.csv", "--weights", "seen.json", "--jobs", 1)
    assert [row["trained_on"] for row in rows_of(out)] == ["1", "0"] and "trained on" in err


@pytest.mark.extras
def test_a_dask_cluster_gives_the_same_table(command, words):
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert (
            command(*words, "--cluster", cluster.scheduler_address)[1]
            == command(*words, "--jobs", 1)[1]
        )


def test_the_weights_know_a_recording_by_its_content(command, tmp_path):
    time, light = pulse(40, 70, seed=1)
    seen = included().having_seen([("lab/seen", fingerprint.of(Waveform(light, RATE_HZ)))])
    (tmp_path / "w.json").write_text(seen.dumps())
    copy = {"ms": 1000 * time[::2], "pleth": np.rint(9000 - 2 * light[::2])}
    other = dict(zip(("time", "ppg"), pulse(40, 70, seed=2), strict=True))
    files = [save(tmp_path / "copy.csv", copy), save(tmp_path / "seen.csv", other)]
    files.append(save(tmp_path / "bidmc01.csv", other))
    out = command("sweep", *files, "--weights", tmp_path / "w.json", "--jobs", 1)[1]
    assert [row["trained_on"] for row in rows_of(out)] == ["1", "0", "0"]


def test_no_steady_synthetic_pulse_is_taken_for_a_recording_of_the_included_weights():
    for bpm in range(50, 160):
        light = Waveform(pulse(31, bpm, variability=0, seed=bpm // 2)[1], RATE_HZ)
        assert not fingerprint.is_among(fingerprint.of(light), included().fingerprints), bpm


def test_the_included_weights_know_the_reference_recordings(command, data):
    records = ("motion/spc01", "colours/wrist01", "dalia/dalia14", "daily/galaxy03")
    out = command("sweep", *(data / name for name in records), "--seconds", 8, "--jobs", 1)[1]
    assert [row["trained_on"] for row in rows_of(out)] == ["0", "1", "0", "1"]
