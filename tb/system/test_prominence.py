"""`classic` mode marks a rate valid only if its peak stands out."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import fields, run_checked, run_to, setup_for, start

from sparsebeat.models import hazards, synthetic
from sparsebeat.models.scene import Waveform
from sparsebeat.simulation.run import modelled
from sparsebeat.spec.codes import Reason
from sparsebeat.spec.program import Opcode, Unit, assemble

NOISES = ["white noise", "drifting noise", "a flat line", "100 Hz flicker", "120 Hz flicker"]


@pytest.mark.parametrize("cr", [1, 8, 10])
@pytest.mark.parametrize("kind", NOISES)
def test_noise_is_no_pulse(kind, cr):
    scenes = (hazards.no_pulse(kind, 60, seed) for seed in range(500, 504))
    assert not any(modelled(scene, mode="classic", cr=cr).valid.any() for scene in scenes)


@pytest.mark.parametrize("bpm", [35, 48, 60, 90, 140, 200])
def test_a_clean_pulse_is_valid_by_its_fourth_window(bpm):
    results = modelled(synthetic.pulse(32, bpm).scene, mode="classic")
    assert results.valid[3:].all() and results.hr_bpm == pytest.approx(bpm, abs=6)


@pytest.mark.parametrize(("cr", "bpm"), [(1, 45), (8, 130), (10, 72), (30, 100)])
def test_a_pulse_that_sinks_into_noise_turns_invalid_as_in_the_model(new_board, cr, bpm):
    scene = synthetic.pulse(56, bpm, harmonics=(1, 0.2)).scene
    time_s, rng = np.arange(len(scene.primary.values)) / 512, np.random.default_rng(cr)
    noise_na = np.interp(time_s, (20, 44), (0, 90)) * rng.standard_normal(len(time_s))
    scene = replace(scene, primary=Waveform(scene.primary.values + noise_na, 512))
    outputs = run_checked(new_board(), setup_for(scene, "classic", cr, raw=0))
    results = [fields(output.result) for output in outputs[1::2]]
    assert results[4]["valid"] and results[4]["confidence"] >= 75
    assert results[-1]["reason"] == Reason.WEAK_PULSE and results[-1]["confidence"] < 50


def test_no_program_can_count_one_window_four_times(new_board):
    board, units = new_board(), (Unit.MEAN, *(Unit.SPECTRUM, Unit.PEAK) * 4)
    board.driver.load_program(
        assemble(*((Opcode.RUN, unit) for unit in units), (Opcode.PUBLISH, 0))
    )
    host = start(board, setup_for(synthetic.sine(8, 1.5).scene, "classic", 30, raw=0, offset_0=5))
    run_to(board, 8)
    assert [result["confidence"] for result in host.results()] == [15, 30]


def test_a_new_setting_discards_the_evidence(new_board):
    board = new_board()
    setup = setup_for(synthetic.sine(12, 1.5).scene, "classic", 30, raw=0, offset_0=5)
    host = start(board, setup)
    run_to(board, 5)
    host.configure(setup.settings.replace(dark_level=2))
    run_to(board, 12)
    assert [result["confidence"] for result in host.results()] == [15, 30, 15]
