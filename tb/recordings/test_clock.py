from datetime import datetime, timedelta

import numpy as np
import pytest
from files import RATE_HZ, pulse, save

from sparsebeat import InputError, load, simulate

TIME, LIGHT = pulse(40)
EVE = datetime(2024, 1, 31, 23, 59, 50)


def dated(form):
    return [(EVE + timedelta(seconds=t)).strftime(form) for t in TIME]


STAMPS = {
    "time": TIME + 5,
    "t": np.round(TIME * 1000),
    "timer": TIME * 1e6,
    "Time (ms)": TIME * 1000,
    "timestamp": TIME + 1.7e9,
    "unix_time": np.round(TIME * 1e3) + 1.7e12,
    "epoch": TIME * 1e9 + 1.7e18,
    "date": dated("%Y-%m-%dT%H:%M:%S.%f+01:00"),
    "when": dated("%d/%m/%Y %I:%M:%S.%f %p"),
    "clock": dated("%M:%S.%f"),
    "Time [s]": TIME + np.random.default_rng(0).uniform(-0.003, 0.003, len(TIME)),
}


@pytest.mark.parametrize("name", STAMPS)
def test_the_rate_comes_from_any_kind_of_time_column(tmp_path, name):
    found = load(
        save(
            tmp_path / "a.csv",
            {"sample": np.arange(len(TIME)), name: STAMPS[name], "signal": LIGHT},
        )
    ).ppg
    assert found.rate_hz == RATE_HZ
    assert np.array_equal(found.values, LIGHT)


@pytest.mark.parametrize("packet_s", [0.125, 1])
def test_rows_that_share_a_stamp_are_spread_over_its_time(tmp_path, packet_s):
    found = load(
        save(tmp_path / "a.csv", {"time_s": ((TIME + 0.5) // packet_s * packet_s), "ppg": LIGHT})
    ).ppg
    assert found.rate_hz == RATE_HZ
    assert np.array_equal(found.values, LIGHT)


def test_newest_first(tmp_path):
    assert np.array_equal(
        load(save(tmp_path / "a.csv", {"time": TIME[::-1], "ppg": LIGHT[::-1]})).ppg.values, LIGHT
    )


@pytest.mark.parametrize(("gap_s", "invalid"), [(0.1, []), (3, [22, 24, 26, 28, 30])])
def test_a_short_gap_is_bridged_and_a_long_one_is_invalid_in_its_own_place(
    tmp_path, gap_s, invalid
):
    kept = (TIME < 20) | (20 + gap_s <= TIME)
    loaded = load(save(tmp_path / "a.csv", {"time": TIME[kept], "ppg": LIGHT[kept]}))
    assert loaded.ppg.values[kept] == pytest.approx(LIGHT[kept])
    results = simulate(loaded, engine="model")
    assert list(results.end_s[~results.valid]) == invalid


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (np.r_[TIME[:999], TIME[:-999]], "runs backwards.*row 1,000"),
        (0 * TIME, "does not advance"),
        (np.r_[TIME[:-9], 1e6 + TIME[:9]], "limit is 96"),
    ],
)
def test_a_broken_time_column_is_refused_unless_a_rate_is_given(tmp_path, times, message):
    path = save(tmp_path / "a.csv", {"time_s": times, "ppg": LIGHT})
    with pytest.raises(InputError, match=message):
        load(path)
    assert np.array_equal(load(path, rate_hz=RATE_HZ).ppg.values, LIGHT)


@pytest.mark.parametrize(
    ("name", "stamps"),
    [
        ("micros", (TIME * 1e6 - 2e7) % 2**32),
        ("micros", (TIME * 1e6 - 2e7) % 2**32 - 2**31),
        ("time_ms", np.round(TIME * 1000 + 50_000) % 2**16),
        ("time_ms", np.round(TIME * 1000) % 1000),
    ],
)
def test_a_timer_may_wrap(tmp_path, name, stamps):
    found = load(save(tmp_path / "a.csv", {name: stamps, "ppg": LIGHT})).ppg
    assert found.rate_hz == RATE_HZ
    assert np.array_equal(found.values, LIGHT)


@pytest.mark.parametrize(
    ("rows", "stray"), [([777], 0), ([0], 0), ([-1], 1e6), ([5, 900, 901], 4e9)]
)
def test_a_stray_stamp_is_left_out_with_a_note(tmp_path, rows, stray):
    stamps = TIME + 226
    stamps[rows] = stray
    loaded = load(save(tmp_path / "a.csv", {"time_s": stamps, "ppg": LIGHT}))
    assert np.array_equal(loaded.ppg.values, LIGHT)
    assert f"stray stamps ({len(rows)}," in loaded.notes[0]


@pytest.mark.parametrize("name", ["timestamp", "ticks"])
def test_clock_ticks_are_not_taken_for_microseconds(tmp_path, name):
    path = save(tmp_path / "a.csv", {name: 7e6 + 32_768 * TIME, "ppg": LIGHT})
    with pytest.raises(InputError, match=r"time column .* clock ticks.* 64 samples/s"):
        load(path)
    assert np.array_equal(load(path, rate_hz=RATE_HZ).ppg.values, LIGHT)
