"""Every form of a reference gives the rates of the same heartbeats."""

import datetime

import numpy as np
import pandas
import pytest
import wfdb
from files import RATE_HZ, save

import sparsebeat
from sparsebeat.models import synthetic
from sparsebeat.references import sources

MADE = synthetic.pulse(150, lambda t: 80 + 20 * np.sin(t / 12), arrival_s=0, variability=0)
BEATS = MADE.beat_times_s()
ENDS = np.arange(12.0, 146, 2)
TRUE = np.array([MADE.rate_bpm(end - 8, end) for end in ENDS])
STRAP_S = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.5, 145))
STRAP = 80 + 20 * np.sin(STRAP_S / 12)
START = datetime.datetime(2026, 3, 1, 23, 59, tzinfo=datetime.timezone(datetime.timedelta(hours=2)))


def clock(seconds, form="%H:%M:%S.%f", zone=START.tzinfo):
    return [
        (START + datetime.timedelta(seconds=s)).astimezone(zone).strftime(form) for s in seconds
    ]


def record(folder, stamps=lambda t: t, name="time_s"):
    step = synthetic.RATE_HZ // RATE_HZ // 2
    light, ecg = (wave.values[:-1:step] for wave in (MADE.scene.primary, MADE.scene.ecg_mv))
    columns = {name: stamps(np.arange(len(light)) / RATE_HZ / 2), "ppg": light, "ecg_mv": ecg}
    return save(folder / "a.csv", columns)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    path = record(tmp_path_factory.mktemp("plain"))
    return sparsebeat.simulate(sparsebeat.load(path), engine="model")


def assert_true(reference):
    assert reference.rates_bpm(ENDS, 8) == pytest.approx(TRUE, abs=0.8)


@pytest.mark.parametrize(
    "columns",
    [
        {
            "end_s": np.arange(9, 150, 2),
            "hr_bpm": [MADE.rate_bpm(e - 8, e) for e in range(9, 150, 2)],
        },
        {"time_s": STRAP_S, "hr_bpm": STRAP},
        {"Time [ms]": 1000 * STRAP_S[::-1], "Heart Rate (bpm)": STRAP[::-1]},
        {"Time": [f"00:{s // 60:02.0f}:{s % 60:06.3f}" for s in STRAP_S], "HR (bpm)": STRAP},
        {"beat_time_s": BEATS},
        {"beat": np.arange(len(BEATS)), "beat_time_ms": 1000 * BEATS},
        {"rr_ms": 1000 * np.diff(BEATS, prepend=0)},
        {"time_s": BEATS[1:], "IBI": np.diff(BEATS)},
    ],
    ids=["odd", "strap", "newest first", "stopwatch", "beats", "numbered", "rr", "timed rr"],
)
def test_each_table_gives_the_true_rates(results, tmp_path, columns):
    path = save(tmp_path / "r.csv", columns, separator=";", encoding="utf-16")
    assert_true(sources.opened(path, results.run.recording))
    assert_true(sources.opened(pandas.DataFrame(columns), results.run.recording))


@pytest.mark.parametrize("values", [BEATS, np.rint(1000 * np.diff(BEATS, prepend=0))])
def test_a_bare_column_shows_its_kind_by_its_values(tmp_path, values):
    assert_true(sources.opened(save(tmp_path / "r.txt", {"": values}, header=False), None))


ISO = "%Y-%m-%dT%H:%M:%S.%f%z"
CLOCKS = {
    "local": clock,
    "zoned": lambda seconds: clock(seconds, ISO),
    "utc": lambda seconds: clock(seconds, ISO, datetime.UTC),
    "unix": lambda seconds: START.timestamp() + seconds,
    "timer": lambda seconds: 5000 + seconds,
    "elapsed": lambda seconds: seconds,
}


@pytest.mark.parametrize(
    "pair",
    [
        "local local",
        "zoned local",
        "zoned utc",
        "unix zoned",
        "unix unix",
        "timer timer",
        "timer elapsed",
        "unix elapsed",
    ],
)
def test_clocks_are_lined_up_across_midnight_and_time_zones(tmp_path, pair):
    own, strap = (CLOCKS[name] for name in pair.split())
    loaded = sparsebeat.load(record(tmp_path, own, "time"))
    early_s = np.append(np.arange(-30.0, 0), STRAP_S)
    path = save(tmp_path / "r.csv", {"time": strap(early_s), "hr": 80 + 20 * np.sin(early_s / 12)})
    assert_true(sources.opened(path, loaded))


def test_annotations_and_the_recordings_own_ecg(results, tmp_path):
    samples = np.sort(np.rint(250 * np.append(BEATS, 50.1)).astype(int))
    symbols = ["~" if sample == 12525 else "N" for sample in samples]
    wfdb.wrann("a", "atr", samples, symbols, fs=250, write_dir=str(tmp_path))
    assert_true(sources.opened(tmp_path / "a.atr", None))
    assert_true(sources.opened("ecg", results.run.recording))
    assert_true(sources.opened(results.run.recording.origin.path, results.run.recording))


def test_a_missed_beat_and_a_dropout_leave_their_windows_without_a_reference(tmp_path):
    beats = sources.opened({"beat_time_s": np.delete(BEATS, 100)}, None)
    rates = np.where((STRAP_S > 60) & (STRAP_S < 66), 0, STRAP)
    strap = sources.opened({"time_s": STRAP_S, "hr_bpm": rates}, None)
    for reference, at_s in ((beats, BEATS[100]), (strap, 63)):
        found = reference.rates_bpm(ENDS, 8)
        assert np.isnan(found[(at_s + 2 < ENDS) & (at_s + 6 > ENDS)]).all()
        assert np.nanmax(abs(found - TRUE)) < 1.5 and np.isnan(found).sum() < 8
    assert "missed or an extra beat" in beats.notes[0]


def test_the_lag_is_reported_and_applied_only_when_asked(command, results, tmp_path):
    late = save(tmp_path / "late.csv", {"beat_time_s": BEATS + 9})
    plain = results.score({"beat_time_s": BEATS}).error_bpm
    assert results.estimated_lag_s(late) == pytest.approx(9, abs=1)
    assert results.score(late).error_bpm > 5 * plain
    assert results.score(late, lag=9).error_bpm == pytest.approx(plain)
    words = ("sim", results.run.recording.origin.path, "--engine", "model", "--reference", late)
    assert "--lag auto would apply it" in command(*words)[1]
    out = command(*words, "--lag", "auto")[1]
    assert "was applied" in out and float(out.split("or not, is ")[1][:4]) < plain + 0.2


def test_a_steady_rate_shows_no_lag(results):
    assert np.isnan(results.estimated_lag_s(dict.fromkeys(ENDS, 80)))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({10: 1.2, 12: 1.3}, "multiply hertz by 60"),
        (pandas.DataFrame({"end_s": [10, 12], "hr_bpm": [800, 810]}), "may hold intervals"),
        (pandas.DataFrame({"a": [1, 2], "b": [3, 4]}), "needs the columns"),
        ({"hr_bpm": [70, 71]}, "no time column"),
        ({"beat_time_s": [100, 200, 300]}, "no interval between"),
        (7, "not this int"),
        ("lost.csv", "no such file"),
    ],
)
def test_results_check_a_reference_as_a_file_is_checked(results, given, message):
    with pytest.raises(sparsebeat.InputError, match=message):
        results.score(given)


def test_a_reference_of_another_time_is_not_passed_over_in_silence(results):
    with pytest.warns(UserWarning, match="no row of the reference was used"):
        assert np.isnan(results.score({5000: 70, 5002: 70}).error_bpm)


def test_idle_rows_between_spot_readings_are_not_scored(results):
    spot = sparsebeat.simulate(results.run.recording, engine="model", every=40)
    score = spot.score({"beat_time_s": BEATS})
    assert (spot.hr_bpm == 0).mean() > 0.5 and score.error_bpm < 3 and score.valid_share > 0.3


def test_intervals_after_a_missing_one_are_not_placed_too_early(tmp_path):
    intervals_ms = 1000 * np.diff(BEATS, prepend=0)
    intervals_ms[100:110] = np.nan
    path = save(tmp_path / "a.rr.csv", {"beat": np.arange(len(BEATS)), "rr_ms": intervals_ms})
    reference = sources.opened(path, None)
    rates = reference.rates_bpm(ENDS, 8)
    assert rates[BEATS[99] > ENDS] == pytest.approx(TRUE[BEATS[99] > ENDS], abs=0.8)
    assert np.isnan(rates[BEATS[110] < ENDS]).all() and "interval 101" in reference.notes[0]


def test_only_the_first_beat_may_lack_an_interval_at_the_start(tmp_path):
    def opened(missing):
        intervals_ms = np.r_[[np.nan] * missing, 1000 * np.diff(BEATS, prepend=0)]
        columns = {"beat": np.arange(len(intervals_ms)), "rr_ms": intervals_ms}
        return sources.opened(save(tmp_path / "a.rr.csv", columns), None)

    assert_true(opened(1))
    with pytest.raises(sparsebeat.InputError, match="add a time column"):
        opened(3)
