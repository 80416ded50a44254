"""The ways in which a user gives a sensor its SpO2 curve."""

import json

import numpy as np
import pytest
from files import pulse, rows_of, save

import sparsebeat

TIME, INFRARED = pulse(14)
RATIO = 0.7


@pytest.fixture
def spo2(command, tmp_path, monkeypatch):
    """Runs a recording, and returns its status, its last SpO2 and its messages."""
    monkeypatch.chdir(tmp_path)
    red = INFRARED.mean() * (INFRARED / INFRARED.mean()) ** RATIO
    save(tmp_path / "a.csv", {"time": TIME, "ir": INFRARED, "red": red, "green": INFRARED})

    def run(words=""):
        status, out, err = command(
            "sim", "a.csv", "--engine", "model", "--format", "csv", *words.split()
        )
        return status, out and float(rows_of(out)[-1]["spo2_percent"] or "nan"), err

    return run


def test_a_recording_has_no_spo2_and_the_message_says_how_to_get_it(spo2):
    status, percent, err = spo2()
    assert status == 0 and np.isnan(percent)
    assert "sparsebeat calibrate" in err and "--curve NAME: max30102, max86141" in err


@pytest.mark.parametrize(
    ("words", "percent"),
    [
        ("--curve max86141", 97.7),
        ("--curve max30102", 89.2),
        ("--curve beer-lambert", 84.8),
        ("--sensor max30102", 89.2),
        ("--sensor max30102 --curve max86141", 97.7),
        ("--sensor max30102 --set curve_a=7040 --set curve_b=-1600", 110 - 25 * RATIO),
    ],
)
def test_a_named_curve_or_part_gives_spo2(spo2, words, percent):
    _, found, err = spo2(words)
    assert found == pytest.approx(percent, abs=0.5) and "no SpO2" not in err


def test_python_takes_a_named_curve(spo2):
    results = sparsebeat.simulate(sparsebeat.load("a.csv"), engine="model", curve="max86141")
    assert results.spo2_percent[-1] == pytest.approx(97.7, abs=0.5)


def test_stored_files_with_part_of_a_curve_keep_their_meaning(spo2, command, tmp_path):
    expected = pytest.approx(np.polyval((262, -2544, 7300), RATIO) / 64, abs=0.5)
    (tmp_path / "s.json").write_text(json.dumps({"format": 1, "fields": {"curve_a": 7300}}))
    assert spo2("--settings s.json")[1] == expected
    text = command("afe", "sharma")[1].replace("[settings]", "[settings]\ncurve_a = 7300")
    (tmp_path / "mine.toml").write_text(text)
    assert spo2("--afe mine.toml")[1] == expected


def test_a_stored_file_without_a_curve_gives_none(spo2, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps({"format": 1, "fields": {"ratio_max": 6000}}))
    assert np.isnan(spo2("--settings s.json")[1])


def test_green_light_gives_no_spo2_on_any_curve(spo2):
    _, percent, err = spo2("--ppg green --red red --curve max30102")
    assert np.isnan(percent) and "'green' is green" in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--set curve_a=7000", "also curve_b or curve_c"),
        ("--curve max30102 --set curve_a=7000", "give only one"),
        ("--curve nellcor", "max86141"),
    ],
)
def test_an_incomplete_or_ambiguous_curve_is_refused(spo2, words, cause):
    status, _, err = spo2(words)
    assert status == 2 and cause in err and err.count("\n") == 1
