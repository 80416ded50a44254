"""The summary of a long recording, and the notes on figures that could mislead."""

import json
from dataclasses import replace

import numpy as np
import pytest
from files import RATE_HZ, pulse, rows_of, save

import sparsebeat
from sparsebeat.bench.sections import nights
from sparsebeat.models import night, synthetic
from sparsebeat.report import summary


def test_an_hour_of_a_night_is_summarised_and_shown_by_the_five_minutes(command, tmp_path):
    path = nights.save(tmp_path / "night.csv", 1)
    words = ("sim", path, "--engine", "model", "--out", tmp_path)
    status, out, _ = command(*words, "--curve", "beer-lambert")
    figures = json.loads((tmp_path / "summary.json").read_text())
    assert status == 0 and figures["format"] == 1 and len(out.splitlines()) < 35
    assert figures["desaturations"] == 7 and figures["desaturations_per_hour"] == pytest.approx(
        7, abs=0.2
    )
    assert figures["resting_hr_bpm"] == pytest.approx(66 - 14 / 3 * 0.75, abs=0.5)
    assert figures["lowest_spo2_percent"] == pytest.approx(85, abs=1.5)
    true_s = np.sum(night.spo2_percent(np.arange(3600.0)) < 90)
    assert figures["time_under_90_s"] == pytest.approx(true_s, rel=0.3)
    assert figures["worn_s"] == 3600 and figures["hrv_ms"] is None
    assert "7 in all" in out and len(rows_of((tmp_path / "results.csv").read_text())) == 1797

    _, out, err = command(*words)
    figures = json.loads((tmp_path / "summary.json").read_text())
    assert {figures[n] for n in ("desaturations", "lowest_spo2_percent", "time_under_90_s")} == {
        None
    }
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all("no calibration curve" in text for text in (err, page, str(figures["notes"])))
    assert "SpO2" not in out


@pytest.fixture(scope="module")
def short():
    return sparsebeat.simulate(
        sparsebeat.Recording("short", sparsebeat.Waveform(pulse(20)[1], RATE_HZ)), engine="model"
    )


def made(short, hours, **columns):
    """Results with these columns, each a function of the time."""
    end_s = np.arange(8.0, 3600 * hours + 1, 2)
    nothing = dict.fromkeys(("spo2_percent", "hrv_ms", "breaths_per_min"), np.nan * end_s)
    given = {name: values(end_s) for name, values in columns.items()}
    plain = {"valid": end_s > 0, "hr_bpm": 60 + 0 * end_s, "reason": np.full(len(end_s), "")}
    return replace(short, start_s=end_s - 8, end_s=end_s, **nothing | plain | given)


def test_too_little_data_gives_null_and_python_gives_the_same_as_the_file(command, tmp_path):
    path = save(tmp_path / "a.csv", dict(zip(("time", "ppg"), pulse(20), strict=True)))
    command("sim", path, "--engine", "model", "--out", tmp_path)
    figures = sparsebeat.simulate(sparsebeat.load(path), engine="model").summary()
    assert figures == json.loads((tmp_path / "summary.json").read_text())
    given = {name for name, value in figures.items() if isinstance(value, float)}
    assert given == {"duration_s", "worn_s", "valid_share"}


def test_only_valid_readings_count(short):
    def off(t):
        return (t > 3600) & (t <= 5400)

    figures = made(
        short,
        2,
        valid=lambda t: ~off(t),
        hr_bpm=lambda t: np.select([off(t), abs(t - 600) < 60, t <= 3600], [30, 45, 70], 55),
        hrv_ms=lambda t: np.where(t < 600, np.where(t % 4, 10, 70), np.nan),
        breaths_per_min=lambda t: np.where(t < 200, 14, np.nan),
    ).summary()
    assert (figures["resting_hr_bpm"], figures["lowest_hr_bpm"]) == (55, 45)
    assert figures["worn_s"] == 5400 and figures["valid_share"] == pytest.approx(0.75, abs=0.01)
    assert figures["hrv_ms"] == pytest.approx(50, abs=0.3) and figures["breaths_per_min"] is None


@pytest.mark.parametrize(
    ("spo2", "count"),
    [
        (lambda t: 96 - 5 * (t % 60 > 35), 60),
        (lambda t: 96 - 2 * (t % 300 > 270), 0),
        (lambda t: 97 - 8 * t / 3600, 0),
        (lambda t: 97 - 6 * (t > 1000), 1),
        (lambda t: 96 - 9 * (t % 300 == 100), 0),
        (lambda t: np.interp(t % 600, (300, 320, 340, 360, 380), (97, 86, 94, 86, 97)), 12),
        (lambda t: np.where((t > 1000) & (t < 1400), np.nan, 97 - 5 * (t > 1200)), 0),
    ],
    ids=["every minute", "shallow", "drift", "step", "one reading", "partial recovery", "gap"],
)
def test_desaturations_are_counted_through_noise(short, spo2, count):
    def noisy(t):
        return spo2(t) + np.random.default_rng(0).normal(0, 0.25, len(t))

    assert summary.of(made(short, 1, spo2_percent=noisy))["desaturations"] == count


@pytest.fixture
def lights(tmp_path):
    scene = synthetic.pulse(24, spo2_percent=96).scene
    infrared, red = (wave.values[::8] for wave in (scene.primary, scene.red))
    columns = {"time": np.arange(len(red)) / 64, "ir": infrared, "red": red, "green": infrared}
    return save(tmp_path / "lights.csv", columns)


@pytest.mark.parametrize(
    ("words", "notes"),
    [
        ("", {"no calibration curve", "the front end is sharma"}),
        ("--afe sharma --set curve_a=7300 --set curve_b=-2500", set()),
        ("--ppg green", {"the front end is pamula"}),
        ("--ppg green --red red --afe sharma", {"is green"}),
    ],
)
def test_spo2_and_the_default_front_end_get_their_notes(command, lights, words, notes):
    err = command("sim", lights, "--engine", "model", *words.split())[2]
    known = (
        "no calibration curve",
        "is green",
        "the front end is pamula",
        "the front end is sharma",
    )
    assert {note for note in known if note in err} == notes
