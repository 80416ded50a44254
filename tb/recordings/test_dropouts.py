"""Files in which a sensor lost samples, or which carry a packet counter beside the time."""

import numpy as np
import pytest
from files import RATE_HZ, pulse, save

from sparsebeat import load, simulate
from sparsebeat.models import synthetic

TIME, LIGHT = pulse(20)


@pytest.mark.parametrize("channel", ["red", "ir", "ambient"])
def test_single_zeros_change_neither_rate_nor_spo2_and_get_a_note(tmp_path, channel):
    scene = synthetic.pulse(20, 75, spo2_percent=92).scene
    red = np.round(3 * scene.red.values[: -1 : 512 // RATE_HZ])
    columns = {"t": TIME, "red": red, "ir": LIGHT, "ambient": 300 + TIME % 0.1}
    clean = simulate(load(save(tmp_path / "a.csv", columns)), engine="model", curve="beer-lambert")
    columns[channel] = np.where(np.arange(len(TIME)) % 83 == 17, 0, columns[channel])
    loaded = load(save(tmp_path / "b.csv", columns))
    results = simulate(loaded, engine="model", curve="beer-lambert")
    assert results.valid.all() and results.hr_bpm == pytest.approx(clean.hr_bpm, abs=0.5)
    assert results.spo2_percent == pytest.approx(clean.spo2_percent, abs=1)
    assert f"'{channel}' drops to zero (16 times, first in data row 18)" in " ".join(loaded.notes)


def test_a_long_run_of_zeros_stays_dark(tmp_path):
    light = np.where((TIME >= 10) & (TIME < 12), 0, LIGHT)
    values = load(save(tmp_path / "a.csv", {"t": TIME, "ppg": light})).ppg.values
    assert TIME[values == 0].tolist() == TIME[(TIME >= 10.25) & (TIME < 12)].tolist()


def test_zeros_are_real_in_a_signal_without_a_dc_level(tmp_path):
    light = np.round((LIGHT - np.median(LIGHT)) / 10)
    loaded = load(save(tmp_path / "a.csv", {"t": TIME, "ppg": light}))
    assert (light == 0).any() and np.array_equal(loaded.ppg.values, light) and not loaded.notes


@pytest.mark.parametrize("unit", [1, 1e3])
@pytest.mark.parametrize("counter", [np.arange(len(TIME)), 4118 + 19 * (np.arange(len(TIME)) // 3)])
def test_unix_time_is_the_clock_and_not_a_counter_before_it(tmp_path, counter, unit):
    columns = {"a": counter, "b": LIGHT, "c": (1.7e9 + TIME) * unit}
    loaded = load(save(tmp_path / "a.csv", columns, header=False))
    assert loaded.ppg.rate_hz == RATE_HZ and np.array_equal(loaded.ppg.values, LIGHT)
