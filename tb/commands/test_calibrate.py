import json

import numpy as np
import pytest
from files import rows_of, save

from sparsebeat.models import synthetic

TRUE = (75, 82, 90, 98)


@pytest.fixture
def table(tmp_path):
    """A sensor whose reference reads 3 % under the Beer-Lambert curve."""
    for percent in TRUE:
        scene = synthetic.pulse(14, spo2_percent=percent, seed=percent).scene
        lights = {"IR": 50 * scene.primary.values[::8], "Red": 31 * scene.red.values[::8]}
        save(tmp_path / f"s{percent}.csv", {"time": np.arange(len(lights["IR"])) / 64} | lights)
    columns = {
        "Record": [*(f"s{p}.csv" for p in TRUE), "lost.csv"],
        "SpO2_percent": [*np.subtract(TRUE, 3), 80],
    }
    return save(tmp_path / "reference.csv", columns, separator=";", decimal=",", encoding="utf-16")


def test_the_fitted_curve_is_what_sim_then_uses(command, table, tmp_path):
    settings = tmp_path / "settings.json"
    status, _, err = command("calibrate", table, "--out", settings, "--jobs", 1)
    assert status == 0 and "left out" in err and "lost.csv" in err
    _, out, _ = command(
        "sim", tmp_path / "s90.csv", "--engine", "model", "--settings", settings, "--format", "csv"
    )
    assert float(rows_of(out)[-1]["spo2_percent"]) == pytest.approx(87, abs=0.5)


def test_swapped_channels_are_named(command, table, tmp_path):
    swapped = ("--ppg", "Red", "--red", "IR")
    status, _, err = command(
        "calibrate", table, "--out", tmp_path / "s.json", "--jobs", 1, *swapped
    )
    assert status == 2 and "swapped" in err and not (tmp_path / "s.json").exists()
    assert (
        "may be swapped" in command("sim", tmp_path / "s98.csv", "--engine", "model", *swapped)[2]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "Expecting"),
        ("[]", 'has "format"'),
        (json.dumps({"format": 2, "fields": {}}), "reads 1"),
        (json.dumps({"format": 1, "fields": {"self": 1}}), "no setting"),
    ],
)
def test_a_bad_settings_file_is_refused(command, tmp_path, text, message):
    (tmp_path / "s.json").write_text(text)
    status, _, err = command("sim", "--settings", tmp_path / "s.json")
    assert status == 2 and message in err
