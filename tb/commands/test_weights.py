"""Other weights than the included ones, in the Verilog."""

from dataclasses import replace

import pytest
from scenes import fields, random_weights, setup_for, wild

from sparsebeat import load_weights
from sparsebeat.bench import folds
from sparsebeat.models import synthetic
from sparsebeat.models.hazards import running
from sparsebeat.models.scene import Waveform
from sparsebeat.simulation.run import execute, hops
from sparsebeat.simulation.runners import ModelRunner
from sparsebeat.spec import terms

pytestmark = pytest.mark.usefixtures("compiler")

ANY = random_weights(0)


@pytest.mark.parametrize("seed", range(3))
def test_any_weights_and_any_input_overflow_no_sum(seed):
    """The model's integers have no width, so a sum that wrapped in the RTL would differ."""
    scene = replace(wild(40, seed), red=None, ambient=None, ecg_mv=None, voltage_v=None)
    if seed == 0:  # a still arm, then the hardest shaking, in step with full-scale light
        shaken = running(synthetic.pulse(40, pulse_na=900).scene, from_s=15)
        axes = tuple(Waveform(9 * axis.values, axis.rate_hz) for axis in shaken.acceleration_g)
        scene = replace(shaken, acceleration_g=axes)
    setup = setup_for(scene, cr=(8, 1, "auto")[seed], raw=0)
    results = execute(replace(setup, weights=ANY), "verilator")
    included = [fields(o.result)["hr"] / 16 for o in hops(ModelRunner(), setup)][3:]
    assert list(results.hr_bpm) != included


def test_sim_and_verilog_build_the_given_weights(command, tmp_path):
    (path := tmp_path / "any.json").write_text(ANY.dumps())
    status, out, _ = command("sim", "--seconds", 12, "--weights", path)
    assert status == 0 and "equals the golden model" in out
    assert out != command("sim", "--seconds", 12)[1]

    def verilog(*options):
        command("verilog", "--profile", "hr", "--out", tmp_path, *options)
        return (tmp_path / "sparsebeat_hr.v").read_text()

    assert verilog("--weights", path) != verilog()


def test_the_open_weights_are_the_default_and_read_a_pulse_on_the_verilog(command):
    status, out, _ = command("sim", "--weights", "open")
    assert status == 0 and "13 of 13 estimates are valid" in out and "equals the golden" in out
    assert out == command("sim")[1]


def test_both_networks_of_the_open_weights_saw_only_openly_licensed_sets():
    weights = load_weights("open")
    sets = {name.partition("/")[0] for name in weights.trained_on}
    assert sets == {"alarms", "colours", "daily", "gym", "rest"} == set(folds.TRAINING_SETS)
    assert weights.breathing and not terms.are_restricted(weights.terms)
    assert "--from" not in weights.comment


def test_there_are_no_other_included_weights(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, _, err = command("sim", "--weights", "shipped")
    assert (status, err.count("\n")) == (2, 1) and "shipped" in err


def test_a_file_called_open_is_still_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "open").write_text(ANY.dumps())
    assert load_weights("open") == ANY
