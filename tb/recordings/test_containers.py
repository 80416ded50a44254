"""JSON, Parquet, EmbracePlus's Avro files, and EmotiBit's file for each channel."""

import json
import sys

import numpy as np
import pandas
import pytest
from files import RATE_HZ, pulse, save

from sparsebeat import InputError, load
from sparsebeat.recordings import documents, embrace, frames

TIME, LIGHT = pulse(20)
SWING = np.round([0.2 * np.sin(5 * TIME), 0.1 * np.cos(3 * TIME), 1 + 0.1 * np.sin(TIME)], 3)
UNIX_S = 1_700_000_000  # 22:13:20 UTC
ROWS = list(zip(TIME.tolist(), LIGHT.tolist(), SWING.T.tolist(), strict=True))
RECORDS = [{"t": t, "ppg": v, "acc": dict(zip("xyz", g, strict=True))} for t, v, g in ROWS]


def assert_whole(loaded, axes=True):
    assert loaded.ppg.rate_hz == pytest.approx(RATE_HZ)
    assert loaded.ppg.values == pytest.approx(LIGHT)
    if axes:
        assert np.allclose([axis.values for axis in loaded.acceleration_g], SWING, atol=0.003)


@pytest.mark.parametrize("name", ["a.json", "a.txt"])
@pytest.mark.parametrize(
    ("document", "axes"),
    [
        ({"fs": RATE_HZ, "ppg": LIGHT.tolist(), "acc": SWING.T.tolist(), "tags": [1, 2]}, True),
        ({"time_ms": (1000 * TIME).tolist(), "ppg": LIGHT.tolist()}, False),
        ({"device": "x", "ppg": {"sampleRate": RATE_HZ, "values": LIGHT.tolist()}}, False),
        (RECORDS, True),
        ({"data": [{"time": t, "ppg": str(v), "acc": g} for t, v, g in ROWS]}, True),
        ([[t, v] for t, v, _ in ROWS], False),
    ],
    ids=["arrays", "timed", "nested", "records", "wrapped", "rows"],
)
def test_json_in_its_usual_shapes(tmp_path, name, document, axes):
    (tmp_path / name).write_text(json.dumps(document, indent=1), encoding="utf-8-sig")
    assert_whole(load(tmp_path / name), axes)


def test_json_lines_and_a_bare_array_with_a_missing_sample(tmp_path):
    (tmp_path / "a.jsonl").write_text("".join(f"{json.dumps(record)}\n" for record in RECORDS))
    assert_whole(load(tmp_path / "a.jsonl"))
    (tmp_path / "b.json").write_text(json.dumps([*LIGHT[:500], *[None] * 64, *LIGHT[564:]]))
    values = load(tmp_path / "b.json", rate_hz=RATE_HZ).ppg.values
    assert len(values) == len(LIGHT) and np.isnan(values).sum() == 48


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(RECORDS)[:5000], "truncated"),
        ('{"name": "x"}', "without an array"),
        ("[" * 100_000, "cannot be read as JSON"),
        (json.dumps([{f"k{n}": n} for n in range(300)]), "more than 256 channels"),
    ],
    ids=range(4),
)
def test_bad_json_is_refused(tmp_path, text, message):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load(tmp_path / "a.json")


def test_json_over_its_limit_is_not_parsed(tmp_path):
    with (tmp_path / "a.json").open("wb") as file:
        file.truncate(documents.MOST_BYTES + 1)
    with pytest.raises(InputError, match="256 MB, which is the limit for JSON"):
        load(tmp_path / "a.json")


@pytest.mark.extras
@pytest.mark.parametrize("as_index", [False, True])
def test_parquet_keeps_its_clock_time(tmp_path, monkeypatch, as_index):
    pytest.importorskip("pyarrow", reason="the extra `formats` is not installed")
    times = pandas.Timestamp("2026-03-01 23:59:50+01:00") + pandas.to_timedelta(TIME, "s")
    axes = dict(zip(("ax", "ay", "az"), SWING, strict=True))
    frame = pandas.DataFrame({"when": times, "who": "p1", "ppg": LIGHT, **axes})
    (frame.set_index("when") if as_index else frame).to_parquet(tmp_path / "a.parquet")
    assert_whole(loaded := load(tmp_path / "a.parquet"))
    assert (loaded.start.clock(), loaded.start.zone) == ("23:59:50", "UTC+01:00")
    monkeypatch.setattr(frames, "MOST_PARQUET_VALUES", 5000)
    with pytest.raises(InputError, match="limit for Parquet"):
        load(tmp_path / "a.parquet")


def schema_of(value, name="Session"):
    if isinstance(value, dict):
        fields = [{"name": key, "type": schema_of(item, key)} for key, item in value.items()]
        return {"type": "record", "name": name, "fields": fields}
    if isinstance(value, list):
        return {"type": "array", "items": schema_of(value[0])}
    return "long" if isinstance(value, int) else "double"


def save_session(path, part=slice(0, None), minor=6):
    fastavro = pytest.importorskip("fastavro", reason="the extra `formats` is not installed")
    timing = {"timestampStart": round(1e6 * (UNIX_S + TIME[part][0])), "samplingFrequency": 64.0}
    imu = {"physicalMin": -16, "physicalMax": 16, "digitalMin": -32768, "digitalMax": 32768}
    per_g = 2048 if minor < 5 else 1000
    counts = dict(zip("xyz", np.rint(per_g * SWING[:, part]).astype(int).tolist(), strict=True))
    session = {
        "schemaVersion": {"major": 6, "minor": minor, "patch": 0},
        "rawData": {
            "accelerometer": timing | counts | {"imuParams": imu | {"conversionFactor": 0.001}},
            "bvp": timing | {"values": LIGHT[part].tolist()},
        },
    }
    with path.open("wb") as file:
        fastavro.writer(file, schema_of(session), [session], codec="deflate")
    return path


@pytest.mark.extras
@pytest.mark.parametrize("minor", [4, 6])
def test_embrace_plus_in_both_versions_of_its_scale(tmp_path, minor):
    assert_whole(loaded := load(save_session(tmp_path / "a.avro", minor=minor)))
    assert (loaded.start.clock(), loaded.start.zone) == ("22:13:20", "UTC")


@pytest.mark.extras
def test_a_folder_of_embrace_plus_files_is_one_recording_with_its_gaps(tmp_path):
    save_session(tmp_path / "b.avro", slice(0, 500))
    save_session(tmp_path / "a.avro", slice(700, None))
    values = load(tmp_path).ppg.values
    assert np.isnan(values[520:700]).all() and values[700:] == pytest.approx(LIGHT[700:])


@pytest.mark.extras
def test_avro_is_measured_unpacked_and_a_cut_file_is_refused(tmp_path, monkeypatch):
    path = save_session(tmp_path / "a.avro")
    (tmp_path / "cut.avro").write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="truncated"):
        load(tmp_path / "cut.avro")
    monkeypatch.setattr(embrace, "MOST_BYTES", path.stat().st_size + 1)
    with pytest.raises(InputError, match="limit for Avro"):
        load(path)


@pytest.mark.parametrize(("name", "module"), [("a.avro", "fastavro"), ("a.parquet", "pyarrow")])
def test_a_missing_reader_names_its_extra(tmp_path, monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / name).write_bytes(b"PAR1")
    with pytest.raises(InputError, match='the extra "formats"'):
        load(tmp_path / name)


def save_emotibit(path, values, first=0):
    time_s, tag = TIME[first:], path.stem[-2:]
    columns = {"LocalTimestamp": UNIX_S + time_s, "EmotiBitTimestamp": 5e5 + 1000 * time_s}
    columns |= {"PacketNumber": time_s // 0.1 * 17, "DataLength": 2 + time_s // 0.1 % 2}
    columns |= {"TypeTag": [tag] * len(time_s), "ProtocolVersion": 1 + 0 * time_s}
    return save(path, columns | {"DataReliability": 100 + 0 * time_s, tag: values[first:]})


def test_emotibit_has_a_file_for_each_axis(tmp_path):
    light = save_emotibit(tmp_path / "run_PG.csv", LIGHT)
    for axis, values, first in zip("XYZ", SWING, (0, 1, 0), strict=True):
        save_emotibit(tmp_path / f"run_A{axis}.csv", values, first)
    assert_whole(load(light))
    swapped = load(light, acc=["run_AZ.csv", "run_AY.csv", "run_AX.csv"])
    assert swapped.acceleration_g[0].values == pytest.approx(SWING[2])
    with pytest.raises(InputError, match=r"lost\.csv"):
        load(light, acc=["run_AX.csv", "lost.csv", "run_AZ.csv"])
