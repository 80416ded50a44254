import numpy as np
import pytest
from files import RATE_HZ, pulse, save
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sparsebeat import InputError, load

TIME, LIGHT = pulse()


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=120)
@given(
    marks=st.sampled_from(
        [
            (",", "."),
            (", ", "."),
            (";", "."),
            (";", ","),
            ("\t", "."),
            ("\t", ","),
            (" ", "."),
            ("|", "."),
        ]
    ),
    encoding=st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac_roman"]
    ),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    names=st.sampled_from([("time", "ppg"), ("TIME_S", "Pleth"), ('"Zeit"', '"Größe"'), None]),
    above=st.sampled_from(
        ["", "\n\n", "Müller's \"ring, 2nd try\nrate,64\n\n", "# exported 2024-01-02 12:00:00\n"]
    ),
    below=st.sampled_from(["", "\n\n", "end of data\n", "Total,12345\n"]),
)
def test_a_table_reads_the_same_however_it_was_saved(
    tmp_path, marks, encoding, newline, names, above, below
):
    columns = dict(zip(names or "ab", (TIME, LIGHT), strict=True))
    path = save(
        tmp_path / "a.csv",
        columns,
        separator=marks[0],
        decimal=marks[1],
        header=bool(names),
        encoding=encoding,
        newline=newline,
        above=above,
        below=below,
    )
    found = load(path).ppg
    assert found.rate_hz == RATE_HZ
    assert np.array_equal(found.values, LIGHT)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("scale", [1, 1e-4])
def test_one_column_of_decimal_commas_is_not_two_columns(tmp_path, header, scale):
    path = save(tmp_path / "a.csv", {"ppg": LIGHT * scale}, decimal=",", header=header)
    assert load(path, rate_hz=RATE_HZ).ppg.values == pytest.approx(LIGHT * scale)


def test_two_columns_of_whole_numbers_are_not_one_of_decimal_commas(tmp_path):
    columns = {"a": [str(20 * n) for n in range(len(LIGHT))], "b": [str(int(v)) for v in LIGHT]}
    found = load(save(tmp_path / "a.csv", columns, header=False)).ppg
    assert (found.rate_hz, list(found.values)) == (50, [int(v) for v in LIGHT])


@pytest.mark.parametrize(
    ("separator", "write"),
    [(",", lambda v: f'"{v:,.2f}"'), (";", lambda v: f"{v:,.2f}".translate({44: 46, 46: 44}))],
)
def test_thousands_separators(tmp_path, separator, write):
    path = save(
        tmp_path / "a.csv",
        {"ms": [str(20 * n) for n in range(len(LIGHT))], "ppg": list(map(write, LIGHT))},
        separator=separator,
    )
    assert np.array_equal(load(path).ppg.values, LIGHT)


def test_empty_rows_and_a_repeated_header_are_not_samples(tmp_path):
    path = save(tmp_path / "a.csv", {"ppg": LIGHT, "resp": LIGHT})
    lines = path.read_text().splitlines()
    path.write_text("\n".join([*lines[:100], "", ",", lines[0], *lines[100:]]))
    assert np.array_equal(load(path, rate_hz=RATE_HZ).ppg.values, LIGHT)


@pytest.mark.parametrize("blank", ["", "NaN", "n/a", "ERR"])
def test_a_missing_cell_is_bridged_and_time_does_not_shift(tmp_path, blank):
    cells = [blank if index == 300 else value for index, value in enumerate(LIGHT)]
    found = load(save(tmp_path / "a.csv", {"time": TIME, "ppg": cells})).ppg.values
    assert np.array_equal(found, np.where(np.arange(len(LIGHT)) == 300, LIGHT[299], LIGHT))


def test_a_row_of_units_belongs_to_the_header(tmp_path):
    path = save(tmp_path / "a.csv", {"ms": TIME * 1000, "uV": LIGHT}, above="Time,ECG\n")
    assert load(path, ecg=True).ecg_mv.values == pytest.approx(LIGHT / 1000)


def test_a_last_row_that_is_cut_short_is_left_out_with_a_note(tmp_path):
    loaded = load(save(tmp_path / "a.csv", {"time": TIME, "ppg": LIGHT}, below="16.0"))
    assert np.array_equal(loaded.ppg.values, LIGHT)
    assert "cut short" in loaded.notes[0]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(
    st.binary(max_size=60)
    | st.text(alphabet='0123456789,.;:-e"\n\n\n t', max_size=120).map(str.encode)
)
def test_any_bytes_load_or_are_refused_with_the_files_name(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content)
    try:
        assert load(tmp_path / "a.csv").duration_s > 0
    except InputError as error:
        assert "a.csv: " in str(error)


@pytest.mark.parametrize("first", ["0,ERR", "0,NaN", "about 0,1000"])
def test_a_spoiled_first_row_is_a_sample_and_not_the_header(tmp_path, first):
    columns = {"time": TIME[1:], "ppg": LIGHT[1:]}
    path = save(tmp_path / "a.csv", columns, header=False, above=f"time,ppg\n{first}\n")
    loaded = load(path)
    assert loaded.sources["ppg"] == "'ppg'"
    assert np.array_equal(loaded.ppg.values[1:], LIGHT[1:])


def test_units_in_cells(tmp_path):
    path = save(tmp_path / "a.csv", {"time": [f"{1000 * t} ms" for t in TIME], "ppg": LIGHT})
    assert load(path).ppg.rate_hz == RATE_HZ


def test_a_signal_that_starts_far_below_its_level_is_not_a_clock(tmp_path):
    path = save(tmp_path / "a.csv", {"red": np.r_[-1e6, LIGHT[1:]], "ir": LIGHT})
    assert load(path, rate_hz=RATE_HZ).red is not None
