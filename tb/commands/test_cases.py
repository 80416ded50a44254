"""Every row of the reference folder's lists of inputs that go wrong, on the Verilog."""

import pytest
from files import rows_of


def listed(folder):
    return rows_of((folder / "cases.csv").read_text(encoding="utf-8"))


def failing(command, folder, cases, *words):
    failures = []
    for case in cases:
        status, out, err = command(
            "sim", folder / case["file"], *case["options"].split(), "--format", "csv", *words
        )
        rows, must = rows_of(out), case["must"]
        given = [
            float(row[case["column"]])
            for row in rows
            if row[case["column"]] and (case["column"] != "hr_bpm" or row["valid"] == "1")
        ]
        right = (
            not given
            if must == "withheld"
            else all(abs(v - float(case["value"])) <= 5 for v in given)
        )
        holds = (
            status == 0 and right and (not must.startswith("read") or 2 * len(given) >= len(rows))
        )
        holds = holds or ("refused" in must and status == 2 and "time column" in err)
        if not holds:
            failures.append((case["file"], status, given, err))
    return failures


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cases", "more-cases", "field-cases"])
def test_every_listed_case_holds(data, command, compiler, name):
    cases = listed(data / name)
    failures = failing(command, data / name, cases)
    assert cases and not failures, "\n".join(map(str, failures))


@pytest.mark.parametrize("engine", ["model", "verilator"])
def test_no_value_is_given_for_an_unknown_sensor_or_for_noise(data, command, compiler, engine):
    folder, files = data / "signal-cases", ("clean-oximetry.csv", "no-finger-noise.csv")
    cases = [case for case in listed(folder) if case["file"] in files]
    assert len(cases) == 3 and not failing(command, folder, cases, "--engine", engine)
