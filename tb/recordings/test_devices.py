"""What devices and their programs write. Each file must give back the samples that went into it."""

import json

import h5py
import numpy as np
import openpyxl
import pytest
from files import RATE_HZ, pulse, save

from sparsebeat import InputError, load
from sparsebeat.models import synthetic

TIME, LIGHT = pulse(24)
IR = np.round(20 * LIGHT)
RED = np.round(0.7 * IR + 9000)
SWING = np.array([0.3 * np.sin(9 * TIME), 0.1 * np.cos(9 * TIME), 1 + 0.1 * np.sin(9 * TIME)])
ECG_MV = synthetic.pulse(12, arrival_s=0).scene.ecg_mv.values[:-1]


@pytest.fixture(params=[("utf-8", "\n"), ("utf-16", "\r\n")], ids=["plain", "windows"])
def write(request, tmp_path):
    def written(lines, name="a.txt"):
        encoding, newline = request.param
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding=encoding, newline=newline)
        return tmp_path / name

    return written


def clock(seconds):
    return f"12:01:{seconds:09.6f}"


def assert_axes(loaded, expected=SWING, tolerance=0.02):
    """The core takes out each axis's level, so only its movement counts."""
    found = np.array([axis.values for axis in loaded.acceleration_g])
    assert found - found[:, :1] == pytest.approx(expected - expected[:, :1], abs=tolerance)


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("{clock} -> red={red:.0f}, ir={ir:.0f}", {}),
        ("[{clock}] IR: {ir:.0f} | Red: {red:.0f} | BPM: 75", {}),
        ("red:{red:.0f},ir:{ir:.0f}", {"rate_hz": RATE_HZ}),
        (" R[{red:.0f}] IR[{ir:.0f}]", {"rate_hz": RATE_HZ, "red": "R"}),
        (">ir:{ir:.0f}\n>red:{red:.0f}", {"rate_hz": RATE_HZ}),
        ("millis={ms:.3f} red={red:.0f} ir={ir:.0f}", {}),
        ("{clock} -> {red:.0f},{ir:.0f}", {"red": 2, "ppg": 3}),
        ("{clock} {red:.0f},{ir:.0f}", {"red": 2, "ppg": 3}),
        ("{ms:.3f}\t{red:.0f},{ir:.0f}", {"red": 2, "ppg": 3}),
    ],
)
def test_serial_logs(write, line, options):
    rows = zip(TIME, RED, IR, strict=True)
    lines = [line.format(clock=clock(t), ms=1000 * t, red=red, ir=ir) for t, red, ir in rows]
    loaded = load(write(["Initializing...", "Sensor found at 57, ok", *lines]), **options)
    assert loaded.ppg.rate_hz == RATE_HZ
    assert np.array_equal(loaded.ppg.values, IR) and np.array_equal(loaded.red.values, RED)


def test_a_garbled_line_of_a_log_shifts_nothing(write):
    lines = [f"red={red:.0f}, ir={ir:.0f}" for red, ir in zip(RED, IR, strict=True)]
    lines[0], lines[500] = lines[0][7:], lines[500].split(",")[0]
    loaded = load(write(lines), rate_hz=RATE_HZ)
    assert np.flatnonzero(loaded.ppg.values != IR).tolist() == [500]
    assert np.flatnonzero(loaded.red.values != RED).tolist() == [0]


def test_a_log_may_name_its_columns_in_a_line_of_its_own(write):
    lines = [f"{clock(t)} -> {red:.0f},{ir:.0f}" for t, red, ir in zip(TIME, RED, IR, strict=True)]
    assert np.array_equal(load(write([f"{clock(0)} -> red,ir", *lines])).ppg.values, IR)


def test_two_unnamed_values_after_a_stamp_need_a_choice(write):
    lines = [f"{clock(t)} -> {red:.0f},{ir:.0f}" for t, red, ir in zip(TIME, RED, IR, strict=True)]
    with pytest.raises(InputError, match="could be the pulse: 2, 3; choose one with --ppg"):
        load(write(lines))


def test_a_line_that_might_be_two_values_gets_a_note(write):
    loaded = load(write([f"{value:.2f}".replace(".", ",") for value in LIGHT]), rate_hz=RATE_HZ)
    assert "read as one number with a decimal comma" in loaded.notes[0]


DEVICE = {
    "sensor": ["EDA", "BVP"],
    "label": ["A1", "A2"],
    "column": ["nSeq", "I1", "A1", "A2"],
    "sampling rate": RATE_HZ,
}


@pytest.mark.parametrize(
    ("above", "line"),
    [
        (["1700000000.000000", "64.000000"], "{ir}"),
        (["# Simple Text Format", "# Sampling Rate (Hz):= 64.00", "# Labels:= PPG"], "{ir}"),
        (["# Text", f"# {json.dumps({'00:01': DEVICE})}", "# End"], "{seq}\t0\t{red}\t{ir}\t"),
        (["%Raw Data", "%Sample Rate = 64 Hz", "Sample Index, PPG, Other"], "{seq}, {ir}, 0.0"),
        (["// sampled at 0.064 kHz", "ppg"], "{ir}"),
        (["fs;64", "ppg;marker"], "{ir};0"),
    ],
)
def test_a_rate_and_names_above_the_samples(write, above, line):
    lines = [line.format(seq=i % 16, ir=IR[i], red=RED[i]) for i in range(len(IR))]
    loaded = load(write(above + lines))
    assert (loaded.ppg.rate_hz, loaded.sources["rate"]) == (RATE_HZ, "the header")
    assert np.array_equal(loaded.ppg.values, IR)


def test_a_time_column_overrules_a_stated_rate_with_a_note(tmp_path):
    loaded = load(save(tmp_path / "a.csv", {"time": TIME, "ppg": IR}, above="Sample rate: 512\n"))
    assert loaded.ppg.rate_hz == RATE_HZ and "512 Hz, does not agree" in loaded.notes[0]


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (",", ","), (";", ",")])
def test_a_watchs_ecg_has_its_rate_and_unit_above_it(write, separator, decimal):
    above = [
        "Name,A",
        "Software Version,1.90",
        "Sample Rate,512 hertz",
        "",
        "Lead,Lead I",
        "Unit,µV",
    ]
    lines = [f"{100 * value:.3f}".replace(".", decimal) for value in ECG_MV]
    found = load(write([*(a.replace(",", separator) for a in above), "", *lines]), ecg=True).ecg_mv
    assert found.rate_hz == 512
    assert found.values == pytest.approx(ECG_MV / 10, abs=1e-5)


@pytest.mark.parametrize("marks", [[], ["CAL\t" * 6]])
def test_long_names_above_a_row_of_units(write, marks):
    names = ["Timestamp_Unix", "Accel_LN_X", "Accel_LN_Y", "Accel_LN_Z", "GSR_Skin", "PPG_A13"]
    head = ['"sep=\t"', "".join(f"Unit_0A1B_{name}_CAL\t" for name in names), *marks]
    rows = np.transpose([1.7e12 + 1000 * TIME, *(9.80665 * SWING), RED, IR])
    lines = ["".join(f"{value:.15E}\t" for value in row) for row in rows]
    loaded = load(write([*head, "ms\tm/(s^2)\tm/(s^2)\tm/(s^2)\tuS\tmV\t", *lines]))
    assert np.array_equal(loaded.ppg.values, IR)
    assert_axes(loaded, tolerance=1e-6)


@pytest.mark.parametrize(
    "names",
    [
        ("Accel Channel 0", "Accel Channel 1", "Accel Channel 2"),
        ("motionUserAccelerationX", "motionUserAccelerationY", "motionUserAccelerationZ"),
        ("wrist_acc_x_raw", "wrist_acc_y_raw", "wrist_acc_z_raw"),
        ("surge", "sway", "heave"),
    ],
)
def test_axes_with_unfamiliar_names(tmp_path, names):
    columns = {"time": TIME, "ppg": IR, "gyro_x": SWING[0]} | dict(zip(names, SWING, strict=True))
    assert_axes(load(save(tmp_path / "a.csv", columns)))


def test_columns_that_might_be_axes_are_never_left_out_in_silence(tmp_path):
    columns = {"time": TIME, "ppg": IR} | dict(zip("uvw", 64 * SWING, strict=True))
    path = save(tmp_path / "a.csv", {f"{n}1" if len(n) == 1 else n: v for n, v in columns.items()}
                | {"k": 50 * SWING[0]})  # fmt: skip
    loaded = load(path)
    assert not loaded.acceleration_g and "name them with --acc" in loaded.notes[0]
    assert not load(path, acc=[]).notes


@pytest.mark.parametrize(
    ("per_g", "offset"), [(64, 0), (16_384, 0), (102, 512), (6000, 32_768), (66, 337)]
)
def test_axes_in_counts_of_any_width_and_offset(tmp_path, per_g, offset):
    axes = dict(zip(("ax", "ay", "az"), np.round(offset + per_g * SWING), strict=True))
    loaded = load(save(tmp_path / "a.csv", {"time": TIME, "ppg": IR} | axes))
    assert_axes(loaded, tolerance=0.05)
    assert "counts were taken as 1 g" in loaded.notes[0]


@pytest.mark.parametrize(
    ("name", "per_mv", "offset"),
    [
        ("ecg", 60, 128),
        ("ecg", 200, 512),
        ("ecg", 2e4, 32_768),
        ("ecg", 3e5, -8e6),
        ("ecg_mV", 1e3, 1650),
    ],
)
def test_an_ecg_in_counts_of_any_width_and_offset(tmp_path, name, per_mv, offset):
    columns = {"time": np.arange(len(ECG_MV)) / 512, name: np.round(offset + per_mv * ECG_MV)}
    loaded = load(save(tmp_path / "a.csv", columns), ecg=True)
    assert np.ptp(loaded.ecg_mv.values) == pytest.approx(1.5, rel=0.05)
    assert "raw counts or amplified" in loaded.notes[0]


def test_quoted_empty_cells_are_missing_samples_and_time_does_not_shift(write):
    gaps = np.arange(len(IR)) % 7 == 0
    lines = ['""' if gap else str(value) for gap, value in zip(gaps, IR, strict=True)]
    assert np.array_equal(load(write(lines), rate_hz=RATE_HZ).ppg.values[~gaps], IR[~gaps])


def wristband(write, late_s=0, name="ACC.csv"):
    rows = [",".join(f"{64 * value:.0f}" for value in row) for row in SWING.T[::2]]
    write([", ".join([f"{1.7e9 + late_s}"] * 3), "32.0, 32.0, 32.0", *rows], name)
    return write(["1700000000.00", "64.0", *map(str, LIGHT)], "BVP.csv")


def test_axes_in_a_file_beside_the_pulse_are_found_and_lined_up(write):
    loaded = load(wristband(write, late_s=-2))
    assert loaded.acceleration_g[0].rate_hz == 32 and "ACC.csv" in loaded.summary()
    assert_axes(loaded, SWING[:, 128::2], 0.04)
    assert not load(wristband(write), acc=[]).acceleration_g


def test_axes_in_a_file_of_any_name_are_named_by_the_option(write, command):
    path = wristband(write, name="imu.csv")
    assert not load(path).acceleration_g
    assert "from imu.csv at 32 Hz" in command("inspect", path, "--acc", path.parent / "imu.csv")[1]


def test_axes_from_another_time_are_left_out_with_a_note_or_refused(write):
    path = wristband(write, late_s=900)
    assert not load(path).acceleration_g and "does not overlap" in load(path).notes[0]
    with pytest.raises(InputError, match="does not overlap"):
        load(path, acc=["ACC.csv"])


def test_another_recordings_axes_are_not_taken(tmp_path):
    for name in ("run1_acc", "run2_acc"):
        axes = dict(zip("xyz", SWING * (1 if name == "run2_acc" else 0), strict=True))
        save(tmp_path / f"{name}.csv", {"time": TIME} | axes)
    assert_axes(load(save(tmp_path / "run2_ppg.csv", {"time": TIME, "ppg": IR})))


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", " "])
def test_samples_in_rows(write, separator):
    one = write([separator.join(map(str, np.tile(LIGHT, 9)))])
    assert np.array_equal(load(one, rate_hz=RATE_HZ).ppg.values, np.tile(LIGHT, 9))
    named = [separator.join([name, *map(str, row)]) for name, row in (("time", TIME), ("ppg", IR))]
    assert np.array_equal(load(write(named)).ppg.values, IR)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["notes about the study"])
    sheet = book.create_sheet("data")
    for row in (["A title"], [], ["Time (s)", "PPG"], *zip(TIME, LIGHT, strict=True)):
        sheet.append(row)
    book.save(path := tmp_path / "a.xlsx")
    assert (load(path).ppg.rate_hz, list(load(path).ppg.values)) == (RATE_HZ, list(LIGHT))
    path.write_bytes(path.read_bytes()[:-700])
    with pytest.raises(InputError, match="truncated"):
        load(path)


def test_matlab_7_3(tmp_path):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["study/fs"], file["study/ppg"], file["study/acc"] = [[RATE_HZ]], [LIGHT], SWING.T
        file["study/who"] = np.uint16([[65], [66]])
        file["study/who"].attrs["MATLAB_class"] = np.bytes_("char")
        file["elsewhere"] = h5py.ExternalLink("other.h5", "/ppg")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    assert np.array_equal(load(path).ppg.values, LIGHT)
    assert_axes(load(path))
