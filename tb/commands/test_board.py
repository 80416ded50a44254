"""`sparsebeat board`, against the simulated board behind a pseudo-terminal."""

import csv
import os
import re
import signal
import subprocess
import sys
import time
from dataclasses import replace
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from serial_board import SerialBoard

from sparsebeat import Config, Waveform, load
from sparsebeat.live import link, listen, replay
from sparsebeat.models import synthetic
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import prepare
from sparsebeat.spec import console
from sparsebeat.spec.registers import REGISTERS

OXIMETER = Config.preset("hr", sensor="max30102", self_start=True, oximetry=True)
COUNTER = Config.preset("hr", sensor="max86141", self_start=True)
SCENE = synthetic.pulse(60, 105, spo2_percent=93).scene
ON_MAXIMS_CURVE = np.polyval((1.596, -34.66, 112.69), synthetic.ratio_of_ratios(93))
pytestmark = pytest.mark.usefixtures("compiler")


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """A simulated board may be much slower than a real one."""
    monkeypatch.setattr(link, "PATIENCE_S", 60)


def rows(folder):
    with (folder / "results.csv").open() as file:
        return list(csv.DictReader(file))


def numbered(change):
    """Gives `change` each line with its number from 1."""
    count = iter(range(1, 1000))
    return lambda line: change(next(count), line)


@pytest.fixture
def recording(tmp_path):
    light = synthetic.pulse(10, 80).scene.primary
    path = tmp_path / "finger.csv"
    lines = (f"{n / light.rate_hz:.6f},{value:.3f}\n" for n, value in enumerate(light.values))
    path.write_text("time,ppg\n" + "".join(lines))
    return path


def test_a_board_starts_by_itself_and_is_read_until_its_cable_is_pulled(command, tmp_path):
    def spoil(number, line):
        return {6: line.replace(b"1", b"7", 1), 9: None}.get(number, line)

    with SerialBoard(OXIMETER, SCENE, numbered(spoil)) as board:
        status, output, messages = command("board", board.port, "--out", tmp_path)
    assert status == 1 and "garbled line was left out" in messages
    assert re.search(r"was the cable pulled\? The 7 results before it are in", messages)

    assert board.lines[0].startswith(b"no reading: starting  #1:")
    found = re.match(rb"(\S+) bpm, SpO2 (\S+) %, confidence (\d+)  #1:(\w+)\*", board.lines[7])
    result = REGISTERS["RESULT"].unpack(int(found[4], 16))
    assert (float(found[1]), int(found[3])) == (result["hr"] * 10 // 16 / 10, result["confidence"])
    assert found[0].decode().partition("  #")[0] in output

    kept = rows(tmp_path)
    assert [int(row["end_s"]) for row in kept] == [8, 10, 12, 14, 16, 20, 22]
    assert float(kept[-1]["hr_bpm"]) == pytest.approx(105, abs=2) and kept[-1]["valid"] == "1"
    assert float(kept[-1]["spo2_percent"]) == pytest.approx(ON_MAXIMS_CURVE, abs=1.5)
    assert float(kept[-1]["spo2_percent"]) == pytest.approx(float(found[2]), abs=0.17)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "on a board" in page and "Simulated" not in page and "data:image/png" in page

    seconds, lit = np.array(board.led).T
    flashes = seconds[1:][np.diff(lit) > 0]
    assert flashes[0] > 8 and 60 / np.median(np.diff(flashes)) == pytest.approx(105, abs=3)


@pytest.mark.slow
def test_a_board_with_rhythm_and_breathing_prints_them_in_format_2(command, tmp_path):
    made = synthetic.breathing(70, 75, breaths_per_min=16)
    config = Config.preset("hr", sensor="max86141", self_start=True, rhythm=True, breathing=True)
    with SerialBoard(config, made.scene) as board:
        status, output, messages = command("board", board.port, "--seconds", 56, "--out", tmp_path)
    assert status == 0 and all(b"  #2:" in line for line in board.lines), messages
    last = rows(tmp_path)[-1]
    printed = re.findall(r"regular, HRV (\d+) ms, (\S+) breaths/min", output)[-1]
    assert last["rhythm"] == "regular" and int(printed[0]) == int(float(last["hrv_ms"]))
    assert float(printed[1]) == pytest.approx(float(last["breaths_per_min"]), abs=0.11)
    true_ms = 1000 * np.std(np.diff(made.beat_times_s(), 2))
    assert (int(printed[0]), float(printed[1])) == pytest.approx((true_ms, 16), rel=0.15)


@pytest.mark.slow
def test_a_log_is_a_recording_that_sim_and_train_read(command, new_board, tmp_path, monkeypatch):
    swing = Waveform(0.5 * np.sin(np.arange(6000) / 9), 100)
    scene = replace(SCENE, acceleration_g=(swing,) * 3)
    setup = prepare(scene, RunOptions(sensor="max30102"))
    board, cycles_a_frame = new_board(setup.config), 94  # as at 115,200 baud
    board.sensors = setup.sensors()

    def transfer(frame):
        reply = board.pins.transfer(frame)
        board.advance(cycles_a_frame)
        return reply

    first = link.Report("", dict.fromkeys(console.REPORTS[2], 0) | {"sensor": 3, "oximetry": 1})
    port = SimpleNamespace(transfer=transfer, report=lambda: first, close=lambda: None)
    monkeypatch.setattr("sparsebeat.commands.board.Link", lambda *_: port)
    monkeypatch.setattr(link, "PATIENCE_S", 600)
    status, _, messages = command("board", "port", "--raw", "--seconds", 8, "--out", tmp_path)
    assert status == 0, messages
    assert "would be overwritten" in command("board", "port", "--raw", "--out", tmp_path)[2]
    board, cycles_a_frame = new_board(setup.config), 500
    board.sensors = setup.sensors()
    status, _, messages = command("board", "port", "--raw", "--out", tmp_path / "slow")
    assert status == 1 and "too slow" in messages
    logged = load(tmp_path / "recording.csv")
    assert logged.ppg.rate_hz == pytest.approx(32) and logged.duration_s >= 8
    for got, true in ((logged.red, scene.red), (logged.acceleration_g[1], scene.acceleration_g[1])):
        truth = [true.at(n / 32) for n in range(8 * 32)]
        assert np.corrcoef(got.values[: len(truth)], truth)[0, 1] > 0.8
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The signal" in page and "axes" in page
    assert command("sim", tmp_path / "recording.csv", "--engine", "model")[0] == 0


def line(stamp, more=1 << 52):
    result = REGISTERS["RESULT"].pack(hr=72 * 16, valid=1, stamp=stamp)
    text = f"72.0 bpm  #1:{more | result:014X}".encode()
    return text + f"*{sum(text) % 256:02X}\r\n".encode()


@pytest.mark.parametrize(("percent", "suspected"), [(97, False), (41, True)])
def test_a_clone_with_swapped_lights_is_suspected(percent, suspected):
    oximeter = 1 << 55 | 3 << 52 | 64 * percent << 32
    texts = iter(line(stamp, oximeter).decode()[:-5] for stamp in range(3, 99))
    port, warnings = link.Link.__new__(link.Link), []
    port._line = lambda deadline: next(texts)
    list(islice(listen.outputs(port, port.report(), lambda *_: None, warnings.append), 20))
    assert ["ulx3s-max30102-swapped" in warning for warning in warnings] == [True] * suspected


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_the_rows_are_on_the_disk_however_the_run_ends(tmp_path, ending):
    master, slave = os.openpty()
    words = [sys.executable, "-m", "sparsebeat", "board", os.ttyname(slave), "--out", tmp_path]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        for stamp in range(3, 300):
            os.write(master, line(stamp % 128))
            time.sleep(0.1)
            if (tmp_path / "results.csv").exists() and len(rows(tmp_path)) >= 3:
                break
        process.send_signal(ending)
        assert b"Traceback" not in process.communicate()[1]
    os.close(master), os.close(slave)
    assert [row["hr_bpm"] for row in rows(tmp_path)][:3] == ["72.00"] * 3
    assert (tmp_path / "report.html").exists() == (ending != signal.SIGKILL)


@pytest.mark.slow
def test_the_lines_name_what_is_not_plugged_in(command):
    def spoil(number, line):
        board.parts.light_pins.plugged = number < 5
        return line

    board = SerialBoard(COUNTER, SCENE, numbered(spoil))
    board.parts.axes_pins.plugged = False
    with board:
        status, output, _ = command("board", board.port, "--seconds", 18)
    assert status == 0
    assert re.search(r"16 s  10\d\.\d bpm, confidence \d+, no accelerometer\n", output)
    assert "18 s  no reading: fault, sensor absent, no accelerometer\n" in output


def test_a_replay_equals_the_model_and_hands_the_board_back(command, recording, tmp_path):
    with SerialBoard(OXIMETER, SCENE) as board:
        status, output, _ = command("board", board.port, "--replay", recording, "--out", tmp_path)
        assert status == 0 and "equals the golden model bit for bit" in output
        fired = len(board.parts.light.optics.pulse_cycles)
        assert command("board", board.port, "--seconds", 8)[0] == 0
        assert len(board.parts.light.optics.pulse_cycles) > fired
    replayed = rows(tmp_path)
    command("sim", recording, "--engine", "model", "--source", "host", "--out", tmp_path / "sim")
    assert replayed == rows(tmp_path / "sim") and len(replayed) == 2
    assert float(replayed[-1]["hr_bpm"]) == pytest.approx(80, abs=2)


@pytest.mark.slow
def test_a_replay_notices_a_board_that_computes_something_else(command, recording, monkeypatch):
    modelled = replay.hops
    monkeypatch.setattr(replay, "hops", lambda r, setup: modelled(r, replace(setup, scene=SCENE)))
    with SerialBoard(COUNTER, SCENE) as board:
        status, _, messages = command("board", board.port, "--replay", recording)
    assert status == 1 and "differs from the golden model in the hop that ends at 8 s" in messages


def test_a_garbled_reply_ends_a_replay(command, recording):
    with SerialBoard(OXIMETER, SCENE, numbered(lambda n, line: line[n == 9 :])) as board:
        status, _, messages = command("board", board.port, "--replay", recording)
    assert status == 1 and "was garbled: check the cable" in messages


@pytest.mark.parametrize(
    ("sent", "cause"), [(b"", "a bitstream for a sensor"), (b"\xf0\x0f" * 300, "garbled, or")]
)
def test_a_port_without_a_board_is_named(command, monkeypatch, sent, cause):
    monkeypatch.setattr(link, "PATIENCE_S", 0.3)
    master, slave = os.openpty()
    opened = link.Link.__init__

    def open_and_send(*arguments):
        opened(*arguments)
        os.write(master, sent)

    monkeypatch.setattr(link.Link, "__init__", open_and_send)
    status, _, messages = command("board", os.ttyname(slave))
    os.close(master), os.close(slave)
    assert status == 1 and cause in messages


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["missing"], "No such file"),
        (["finger.csv"], "no serial port"),
        (["missing", "--seconds", 2], "at least 8"),
        (["missing", "--cr", 8], "--replay"),
    ],
)
def test_bad_input_gets_one_message(command, recording, words, cause):
    status, _, messages = command("board", recording.with_name(words[0]), *words[1:])
    assert status == 2 and cause in messages and messages.count("\n") == 1
