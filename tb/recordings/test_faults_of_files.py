"""Files that once gave a wrong number, silence or a traceback. Each test makes its own."""

import gzip
import os
import subprocess
import sys

import h5py
import numpy as np
import openpyxl
import pandas
import pytest
from files import pulse, rows_of, save
from scipy import io

from sparsebeat import InputError, load, simulate
from sparsebeat.recordings import recording
from sparsebeat.references import sources
from sparsebeat.training import corpus

TIME, LIGHT = pulse(24)
SWING = (LIGHT - LIGHT.mean()) / np.ptp(LIGHT)


def read(path, **options):
    results = simulate(load(path, **options), engine="model", curve="beer-lambert")
    assert results.valid.mean() >= 0.5 and np.abs(results.hr_bpm - 75)[results.valid].max() < 5
    return results


@pytest.mark.parametrize("first_stamp", [1.7e9, 0])
def test_a_header_does_not_silently_beat_an_unnamed_time_column(tmp_path, first_stamp):
    columns = {"t": first_stamp + TIME, "a": LIGHT}
    path = save(tmp_path / "a.txt", columns, header=False, above="# sampling rate: 50\n")
    if first_stamp:
        assert "does not agree" in load(path).notes[0] and load(path).ppg.rate_hz == 64
    else:
        with pytest.raises(InputError, match="looks like a time column at 64 Hz"):
            load(path)


@pytest.mark.parametrize(
    "variables",
    [
        {"ecg": {"fs": 128, "ecg": np.zeros(9)}, "ppg": {"fs": 64, "data": LIGHT}},
        {"fs_ecg": 128, "ecg": np.zeros(9), "fs_ppg": 64, "ppg": LIGHT},
        {"fs": 128, "ecg": np.zeros(9), "ppgFs": 64, "ppg": LIGHT},
        {"info": {"fs": 64}, "ppg": LIGHT},
    ],
)
def test_each_signal_of_a_matlab_file_has_its_own_rate(tmp_path, variables):
    io.savemat(tmp_path / "a.mat", variables)
    assert load(tmp_path / "a.mat").ppg.rate_hz == 64


@pytest.mark.parametrize("timed", [False, True])
def test_names_after_a_title_cell_keep_their_columns(tmp_path, timed):
    columns = {"t": TIME} if timed else {}
    columns |= {"a": np.sin(TIME), "b": LIGHT}
    above = "Interval=\t0.015625 s\nChannelTitle=\tBreath\tPPG\nRange=\t10 V\t2 mV\n"
    loaded = load(save(tmp_path / "a.txt", columns, separator="\t", header=False, above=above))
    assert loaded.ppg.rate_hz == 64 and np.array_equal(loaded.ppg.values, LIGHT)


@pytest.mark.parametrize("on_s", [0.3, 1.7, 3.1, 3.9, 5])
def test_a_finger_put_on_late_gives_its_rate_and_spo2_at_once(tmp_path, on_s):
    worn = np.clip((TIME - on_s) / 0.2, 0, 1)
    ir, red = (
        600 + worn * level * (1 + share * SWING) for level, share in ((1e5, 0.02), (8e4, 0.011))
    )
    both = read(save(tmp_path / "a.csv", {"time": TIME, "red": red, "ir": ir}))
    assert np.nanmedian(both.ratio[-3:]) == pytest.approx(0.55, abs=0.03)
    assert not np.isnan(both.spo2_percent[-1])
    alone = read(save(tmp_path / "b.csv", {"time": TIME, "ppg": ir})) if on_s < 4 else both
    assert alone.valid[alone.end_s >= on_s + 13].all()


def test_counts_that_turn_negative_or_carry_upper_bits_are_read(tmp_path):
    stepped = 250_000 + 2000 * SWING - 400_000 * (TIME > 5)
    path = save(tmp_path / "a.csv", {"time": TIME, "ppg": stepped, "ambient": 0 * TIME - 250})
    assert "turn negative" in " ".join(read(path).notes)
    tagged = {"red": 0x240000 + 170_000 + 600 * SWING, "ir": 0x2C0000 + 200_000 + 1200 * SWING}
    results = read(save(tmp_path / "b.csv", {"time": TIME} | tagged))
    assert "upper bits" in " ".join(results.notes) and np.isnan(results.spo2_percent).all()


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("b.csv.gz", gzip.compress),
        ("b.csv", lambda text: b"\0" + text),
        ("b.csv", lambda text: text[:4000] + b"\0" * 512 + text[4000:]),
    ],
)
def test_gzip_and_stray_nul_bytes_change_nothing(tmp_path, name, spoil):
    clean = save(tmp_path / "a.csv", {"time": TIME, "ppg": LIGHT})
    (tmp_path / name).write_bytes(spoil(clean.read_bytes()))
    assert np.array_equal(load(tmp_path / name).ppg.values, load(clean).ppg.values)


def test_a_cut_gzip_says_so(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(os.urandom(999))[:500])
    with pytest.raises(InputError, match="gzip is truncated"):
        load(tmp_path / "a.gz")


@pytest.mark.parametrize("timed", [False, True])
def test_red_may_lie_in_a_file_of_its_own(tmp_path, timed):
    ir = save(tmp_path / "ir.csv", {"time": TIME, "ir": LIGHT})
    save(tmp_path / "red.csv", ({"time": TIME} if timed else {}) | {"value": LIGHT / 2})
    assert load(ir, red="red.csv").red.values == pytest.approx(LIGHT / 2)


@pytest.mark.parametrize(
    "change",
    [
        lambda g: g * 0 + 1,
        lambda g: np.where(TIME > 9, np.nan, g),
        lambda g: np.where(abs(TIME - 12) < 3, np.nan, g),
    ],
    ids=["stuck", "short", "gap"],
)
def test_the_reader_says_when_the_axes_stand_still(tmp_path, change):
    axes = {name: 0.6 + 0.01 * np.sin(9 * TIME + n) for n, name in enumerate(("ax", "ay", "az"))}
    lively = save(tmp_path / "a.csv", {"time": TIME, "ppg": LIGHT} | axes)
    dead = save(
        tmp_path / "b.csv", {"time": TIME, "ppg": LIGHT} | {n: change(g) for n, g in axes.items()}
    )
    assert ["does not change" in " ".join(load(p).notes) for p in (lively, dead)] == [False, True]


def test_a_reference_is_checked_before_it_is_believed(command, tmp_path):
    path, reference = save(tmp_path / "a.csv", {"time": TIME, "ppg": LIGHT}), tmp_path / "a.hr.csv"
    reference.write_text(",end_s,hr_bpm\n0,10,75\n1,12,0\n2,14,-1\n")
    assert sources.by_end(reference) == {10: 75}
    reference.write_text("end_s,hr_bpm\n10,1.25\n12,1.25\n")
    assert "multiply hertz by 60" in command("sim", path, "--engine", "model")[2]
    reference.write_text("end_s,hr_bpm\n10500,75\n12500,75\n")
    assert "no row of the reference" in command("sim", path, "--engine", "model")[1]
    assert "no row of the reference" in command("sweep", path, "--jobs", 1)[2]


def test_a_table_of_records_may_start_with_a_blank_cell(tmp_path):
    for text in (",record,spo2_percent\n0,a.csv,97\n", "record,spo2_percent\n,98\na.csv,97\n"):
        (tmp_path / "table.csv").write_text(text)
        assert recording.load_pairs(tmp_path / "table.csv", "record", "spo2_percent") == [
            ("a.csv", 97)
        ]


def test_train_finds_every_format_and_sweep_passes_over_what_belongs_to_a_recording(
    command, tmp_path
):
    (tmp_path / "a.xlsx").touch(), (tmp_path / "a.hr.csv").write_text("end_s,hr_bpm\n10,75\n")
    assert corpus.find(tmp_path) == [tmp_path / "a.xlsx"]
    run = save(tmp_path / "run.csv", {"time": TIME, "ppg": LIGHT})
    axes = save(tmp_path / "run_acc.csv", {"time": TIME} | dict.fromkeys("xyz", np.sin(TIME)))
    status, out, _ = command("sweep", *tmp_path.glob("*.csv"), "--jobs", 1)
    assert status == 0 and [row["record"] for row in rows_of(out)] == [str(run)]
    before = axes.read_bytes()
    assert "would be overwritten" in command("sweep", run, "--out", axes)[2]
    assert axes.read_bytes() == before


def test_files_that_only_claim_to_be_huge_are_dealt_with_at_once(tmp_path):
    time = np.arange(1000) / 1000 + 70 * 3600 * (np.arange(1000) >= 500)
    with pytest.raises(InputError, match=r"gap of 70\.0 hours"):
        load(save(tmp_path / "gap.csv", {"time_s": time, "ppg": np.sin(time)}))
    for values, cause in ((400_000_000, "more than 400,000,000"), (1_000_000, "holds none")):
        with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
            for name in ("ppg", "red"):
                file.create_dataset(name, (values,), "f4", chunks=(1000,))
        with (tmp_path / "a.mat").open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
        with pytest.raises(InputError, match=cause):
            load(tmp_path / "a.mat")
    book = openpyxl.Workbook()
    for row in (("time", "ppg"), *zip(TIME, LIGHT, strict=True)):
        book.active.append(row)
    book.active["XFD3"] = "note"
    book.save(tmp_path / "a.xlsx")
    loaded = load(tmp_path / "a.xlsx")
    assert len(loaded.ppg.values) == len(LIGHT) and "XFD3" in loaded.notes[0]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_gets_one_line():
    with open("/dev/full", "w") as full:  # noqa: PTH123
        words = [sys.executable, "-m", "sparsebeat", "afe", "pamula"]
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 2 and done.stderr.endswith("sparsebeat: No space left on device\n")


def test_a_deep_settings_file_and_an_earlier_runs_samples(command, tmp_path):
    (tmp_path / "deep.json").write_text("[" * 200_000)
    assert "nested too deeply" in command("sim", "--settings", tmp_path / "deep.json")[2]
    words = ("sim", "--engine", "model", "--seconds", 8, "--out", tmp_path)
    assert command(*words, "--raw")[0] == 0 and (tmp_path / "samples.csv").exists()
    assert command(*words)[0] == 0 and not (tmp_path / "samples.csv").exists()


def test_a_stream_gets_the_counts_as_they_are_and_claims_no_front_end(command, tmp_path):
    path = save(tmp_path / "a.csv", {"time": TIME, "ppg": np.round(40_000 + 900 * SWING)})
    words = "--engine model --source stream --keep-dc --raw --out"
    assert command("sim", path, *words.split(), tmp_path)[0] == 0
    values = [int(row["value"]) for row in rows_of((tmp_path / "samples.csv").read_text())]
    assert np.mean(values) / 4 == pytest.approx(40_000, abs=50)  # a fed count is four units
    page = (tmp_path / "report.html").read_text()
    assert "pamula" not in page and "Energy budget" not in page


def test_acc_takes_the_same_text_in_python_as_on_the_command_line(tmp_path):
    axes = {"ax": 0 * TIME, "ay": 0.1 * SWING, "az": 1 + 0 * TIME}
    path = save(tmp_path / "a.csv", {"time": TIME, "ppg": LIGHT} | axes)
    save(tmp_path / "moves.csv", {"time": TIME} | axes)
    counts = [len(load(path, acc=acc).acceleration_g) for acc in ("none", "ax,ay,az", "moves.csv")]
    assert counts == [0, 3, 3]


@pytest.mark.filterwarnings("error::DeprecationWarning")
def test_a_workbook_with_a_merged_title_is_read_without_a_warning(tmp_path):
    book = openpyxl.Workbook()
    for row in (["A title"], ["time", "ppg"], *zip(TIME.tolist(), LIGHT.tolist(), strict=True)):
        book.active.append(row)
    book.active.merge_cells("A1:B1")
    book.save(tmp_path / "a.xlsx")
    assert load(tmp_path / "a.xlsx").ppg.values == pytest.approx(LIGHT)


@pytest.mark.parametrize("form", ["%Y-%m-%dT", "%d/%m/%Y ", "%m/%d/%Y ", "%y/%m/%d "])
@pytest.mark.parametrize(("first", "days"), [("23:59:50", 0), ("23:59:50", 1), ("22:00:00", 3)])
def test_whole_days_between_two_rows_are_not_dropped_in_silence(tmp_path, form, first, days):
    later = pandas.to_timedelta(TIME + days * 86_400 * (TIME > 16), "s")
    stamps = (pandas.Timestamp(f"2026-03-01 {first}") + later).strftime(f"{form}%H:%M:%S.%f")
    path = save(tmp_path / "a.csv", {"time": list(stamps), "ppg": LIGHT})
    if days:
        with pytest.raises(InputError, match="a gap of 12 hours or more"):
            load(path)
    else:
        assert load(path).duration_s == 24
