import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from files import pulse, rows_of, save

from sparsebeat.engines import toolchain
from sparsebeat.report import page

TIME, LIGHT = pulse()
COMMAND = [sys.executable, "-m", "sparsebeat"]


@pytest.fixture
def recording(tmp_path):
    return save(tmp_path / "finger.csv", {"time": TIME, "ppg": LIGHT})


def test_without_arguments_the_rtl_runs_a_synthetic_pulse(command, compiler):
    status, out, _ = command("sim")
    assert status == 0
    assert (
        "true" in out
        and "an LED energy of 13.0 nominal pulses/s; firing on every sample takes 128" in out
        and "equals the golden model" in out
        and "not a medical device" in out
    )


def test_csv_has_the_contracts_columns_and_nothing_else_on_standard_output(command, recording):
    status, out, err = command("sim", recording, "--engine", "model", "--format", "csv")
    assert status == 0
    assert out.startswith(
        "start_s,end_s,hr_bpm,valid,led_pulses,ratio,spo2_percent,ecg_hr_bpm,pat_ms,rmssd_ms,"
    )
    rows = rows_of(out)
    assert [(row["start_s"], row["end_s"], row["led_pulses"]) for row in rows[:2]] == [
        ("0", "8", "104"),
        ("2", "10", "26"),
    ]
    assert all(
        abs(float(row["hr_bpm"]) - 75) < 2 and row["valid"] == "1" and row["ratio"] == ""
        for row in rows
    )
    assert err.startswith(
        "finger.csv: text with commas, 16.0 s at 64 Hz; ppg from 'ppg', rate from 'time'\n"
    )


@pytest.mark.slow
def test_without_a_compiler_a_short_run_on_amaranth_equals_the_other_engines(
    command, compiler, recording, monkeypatch
):
    words = ("sim", recording, "--mode", "classic", "--format", "csv")
    tables = {
        command(*words, "--seconds", 4, "--engine", engine)[1] for engine in ("verilator", "model")
    }
    monkeypatch.setenv("CXX", "no-such-compiler")
    status, out, err = command(*words)
    assert status == 0 and tables == {out} and len(rows_of(out)) == 1
    assert "no C++ compiler" in err and "ran on amaranth" in err
    assert "classic mode reports the strongest peak" in err


BAD_FILES = {
    "empty": ({}, [], "it is empty"),
    "short": (
        {"time": TIME[:400], "ppg": LIGHT[:400]},
        [],
        "too short: tracked mode needs 8 s; --mode classic",
    ),
    "no rate": ({"ppg": LIGHT}, [], "give it with --rate"),
    "channel": ({"time": TIME, "ppg": LIGHT}, ["--ppg", "green"], "no channel 'green' for --ppg"),
    "two pulses": (
        {"time": TIME, "PPG1": LIGHT, "PPG2": LIGHT},
        [],
        "2 'PPG1', 3 'PPG2'; choose one with --ppg",
    ),
    "slow": ({"ppg": LIGHT}, ["--rate", "4"], "too low to hold a pulse"),
    "rates": (
        {"time": np.arange(600), "bpm": 70 + np.arange(600) % 5},
        [],
        "holds heart rates, not a waveform",
    ),
    "only ecg": ({"time": TIME, "ECG": LIGHT}, [], "use --ecg"),
    "no ecg": ({"time": TIME, "ppg": LIGHT}, ["--ecg"], "no column is named like an ECG"),
    "auto": (
        {"time": TIME, "ppg": LIGHT},
        ["--cr", "auto", "--mode", "classic"],
        "needs --mode tracked",
    ),
    "field": ({"time": TIME, "ppg": LIGHT}, ["--set", "settle=99"], "from 0 to 63"),
    "option": ({"time": TIME, "ppg": LIGHT}, ["--cr", "7"], "8 to 64"),
}


@pytest.mark.parametrize("case", BAD_FILES)
def test_bad_input_gets_one_line_and_status_2(command, tmp_path, case):
    columns, options, message = BAD_FILES[case]
    status, out, err = command("sim", save(tmp_path / "a.csv", columns), *options)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_missing_recording(command, tmp_path):
    assert command("sim", tmp_path / "x") == (
        2,
        "",
        f"sparsebeat: {tmp_path / 'x'}: there is no such file or WFDB record\n",
    )


def test_inspect_lists_the_columns_even_when_it_cannot_choose(command, tmp_path):
    status, out, err = command("inspect", save(tmp_path / "a.csv", BAD_FILES["two pulses"][0]))
    assert status == 2 and "'PPG2'" in out and "--ppg" in err
    assert "ppg from 'PPG2'" in command("inspect", tmp_path / "a.csv", "--ppg", "ppg2")[1]


def test_out_holds_results_beats_and_samples(command, tmp_path):
    words = (
        "--engine",
        "model",
        "--mode",
        "continuous",
        "--ecg",
        "--spo2",
        93,
        "--seconds",
        12,
        "--raw",
    )
    _, out, _ = command("sim", *words, "--format", "csv", "--out", tmp_path)
    assert (tmp_path / "results.csv").read_text() == out
    last = rows_of(out)[-1]
    assert [round(float(last[name])) for name in ("spo2_percent", "ecg_hr_bpm")] == [93, 72]
    assert float(last["pat_ms"]) == pytest.approx(250, abs=4)
    beats = rows_of((tmp_path / "beats.csv").read_text())
    assert {beat["source"] for beat in beats} == {"ppg", "ecg"} and list(beats[0]) == [
        "time_s",
        "source",
    ]
    assert {row["channel"] for row in rows_of((tmp_path / "samples.csv").read_text())} == {
        "ecg",
        *(f"phase{n}" for n in range(4)),
    }


def test_an_input_is_never_overwritten(command, tmp_path):
    path = save(tmp_path / "results.csv", {"time": TIME, "ppg": LIGHT})
    before = path.read_bytes()
    for options in (("--out", tmp_path), ("--waveform", path)):
        status, _, err = command("sim", path, *options)
        assert status == 2 and "is an input" in err
    assert path.read_bytes() == before


def test_an_interrupted_run_leaves_the_old_outputs(command, recording, tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    (out := tmp_path / "out").mkdir()
    (out / "results.csv").write_text("old")
    monkeypatch.setattr(page, "render", interrupt)
    assert command("sim", recording, "--engine", "model", "--out", out, "--overwrite")[0] == 130
    assert {path.name: path.read_text() for path in out.iterdir()} == {"results.csv": "old"}


def test_ctrl_c_and_a_closed_pipe_end_quietly():
    with subprocess.Popen(
        [*COMMAND, "sim", "--engine", "model", "--cr", "1", "--seconds", "5000"],
        stderr=subprocess.PIPE,
        text=True,
        # A suite that a script starts in the background inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read().strip(), process.wait()) == ("", 130)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*COMMAND, "sim", "--engine", "model"],
        stdout=writer,
        stderr=subprocess.PIPE,
        text=True,
        check=False,
    )
    os.close(writer)
    assert done.returncode == 141 and done.stderr.count("\n") == 1


def test_two_runs_at_once_build_once_and_a_failed_build_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARSEBEAT_CACHE", str(tmp_path / "cache"))
    script = f"""
import time
from sparsebeat.engines import toolchain
def build(folder):
    print("built")
    with (folder / "a").open("w") as file:
        file.write("first half, "); file.flush(); time.sleep(1); file.write("second half")
    return folder / "a"
print(toolchain.cached("a", ["{tmp_path.name}"], build).read_text())
"""
    processes = [
        subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True)
        for _ in range(2)
    ]
    assert sorted(p.communicate()[0] for p in processes) == [
        "built\nfirst half, second half\n",
        "first half, second half\n",
    ]
    with pytest.raises(ZeroDivisionError):
        toolchain.cached("b", [], lambda folder: 1 / 0)
    assert not list((tmp_path / "cache").glob("*-b"))


def test_a_waveform_and_another_program(command, compiler, tmp_path):
    words = ("sim", "--mode", "classic", "--seconds", 4, "--cr", 30)
    assert command(*words, "--waveform", tmp_path / "run.vcd", "--program", "10111220")[0] == 0
    with (tmp_path / "run.vcd").open() as file:
        assert "led_pulse" in file.read(200_000)
    status, _, err = command(*words, "--program", "101220")
    assert status == 1 and "differs from the golden model" in err
