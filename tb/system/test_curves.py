"""SpO2 is valid only with a calibration curve for the sensor."""

from dataclasses import replace

import externals
import numpy as np
import pytest
from scenes import payloads, run_checked, run_to, setup_for

from sparsebeat.models import synthetic
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import prepare
from sparsebeat.simulation.run import execute
from sparsebeat.spec.beats import VALID
from sparsebeat.spec.codes import Event, Reason
from sparsebeat.spec.config import Config
from sparsebeat.spec.curves import CURVES

RATIO = synthetic.ratio_of_ratios(85)
UNKNOWN = replace(synthetic.pulse(12, spo2_percent=85).scene, spo2_curve=None)
"""A clean signal from a sensor that nobody has calibrated."""
MAXIM = {"max30102": (1.596, -34.66, 112.69), "max86141": (-16.67, 8.33, 100)}
NO_CURVES = [{}, {"ratio_min": 0, "ratio_max": 16_383}, {"curve_a": 6000}, {"curve_b": -900}]


@pytest.mark.parametrize("fields", NO_CURVES, ids=str)
@pytest.mark.parametrize("mode", ["tracked", "continuous"])
def test_without_a_curve_the_rtl_gives_the_ratio_and_no_spo2(new_board, mode, fields):
    setup = setup_for(UNKNOWN, mode, raw=0)
    outputs = run_checked(new_board(), replace(setup, settings=setup.settings.replace(**fields)))
    assert payloads(outputs, Event.RATIO)[-1] / 4096 == pytest.approx(RATIO, abs=0.02)
    assert max(payloads(outputs, Event.SPO2)) < VALID


@pytest.mark.parametrize("curve", [(110, -25, 0), (100, 0, -20)])
def test_two_terms_make_a_curve_in_the_rtl_and_in_c(new_board, c_compiler, curve):
    terms = {f"curve_{name}": 64 * term for name, term in zip("abc", curve, strict=True) if term}
    expected = pytest.approx(np.polyval(curve[::-1], RATIO), abs=0.6)
    outputs = run_checked(new_board(), setup_for(UNKNOWN, raw=0, **terms))
    assert (payloads(outputs, Event.SPO2)[-1] - VALID) / 64 == expected
    in_c = execute(externals.setup_for(UNKNOWN, settings=terms), "c")
    assert in_c.spo2_percent[-1] == expected


@pytest.mark.parametrize("fields", NO_CURVES, ids=str)
def test_without_a_curve_the_c_library_gives_the_ratio_and_no_spo2(c_compiler, fields):
    setup = externals.setup_for(UNKNOWN)
    results = execute(replace(setup, settings=setup.settings.replace(**fields)), "c")
    assert results.valid[-1] and results.ratio[-1] == pytest.approx(RATIO, abs=0.02)
    assert np.isnan(results.spo2_percent).all()


@pytest.mark.own_build
@pytest.mark.parametrize("sensor", MAXIM)
def test_a_maxim_part_has_its_makers_curve_without_a_write(new_board, sensor):
    config = Config.preset("hr", sensor=sensor, oximetry=True, sample_depth=2048)
    setup = prepare(UNKNOWN, RunOptions(config=config))
    assert not setup.settings.has_curve and setup.has_curve
    spo2 = payloads(run_checked(new_board(config), setup), Event.SPO2)[-1]
    assert (spo2 - VALID) / 64 == pytest.approx(np.polyval(MAXIM[sensor], RATIO), abs=0.7)


@pytest.mark.own_build
def test_a_fault_clears_the_spo2_port_of_a_core_that_starts_by_itself(new_board):
    config = Config.preset("hr", sensor="max30102", self_start=True, oximetry=True)
    board = new_board(config)
    board.sensors = prepare(UNKNOWN, RunOptions(config=config)).sensors()
    run_to(board, 10.5)
    expected = np.polyval(MAXIM["max30102"], RATIO)
    assert (board.pins.get("spo2") - VALID) / 64 == pytest.approx(expected, abs=0.7)
    board.sensors.parts.light_pins.plugged = False
    run_to(board, 11)
    assert board.driver.read("RESULT")["reason"] == Reason.FAULT and board.pins.get("spo2") == 0


def test_the_synthetic_pulse_has_the_curve_that_it_was_made_with():
    terms = np.array(list(CURVES[synthetic.pulse(1, spo2_percent=90).scene.spo2_curve].values()))
    percents = np.arange(70, 101)
    ratios = [synthetic.ratio_of_ratios(percent) for percent in percents]
    assert np.polyval(terms[::-1] / 64, ratios) == pytest.approx(percents, abs=0.1)
