"""Signals that must not give a wrong number, and the registers for them, in the Verilog."""

from collections import defaultdict
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scenes import fields, payloads, run_checked, setup_for

from sparsebeat.host import driver
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.afe.electrical import ElectricalFrontEnd
from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.simulation.run import checked_hops
from sparsebeat.simulation.runners import ModelRunner, RtlRunner
from sparsebeat.spec import qrs
from sparsebeat.spec.beats import VALID
from sparsebeat.spec.codes import Event

MODES = ["tracked", "continuous"]


@pytest.mark.parametrize(
    ("mode", "afe", "hertz"),
    [
        ("tracked", "pamula", 100),
        ("tracked", "sharma", 120),
        ("continuous", "sharma", 100),
        ("continuous", "alamouti", 120),
        ("sparse", "zhang", 120),
    ],
)
def test_flicker_as_large_as_the_leds_light_leaves_the_rate_valid(new_board, mode, afe, hertz):
    scene = synthetic.pulse(16, 75, dc_na=500, pulse_na=10, spo2_percent=95).scene
    setup = setup_for(replace(scene, flicker_na=500, flicker_hz=hertz), mode, afe=afe, raw=0)
    for result in (fields(output.result) for output in run_checked(new_board(), setup)[5:]):
        assert result["valid"] and result["hr"] / 16 == pytest.approx(75, abs=2)


def test_beats_that_a_strong_flicker_adds_are_not_valid(new_board):
    scene = synthetic.pulse(16, 75, dc_na=500, pulse_na=10).scene
    scene = replace(scene, flicker_na=2000, flicker_hz=100.02)
    outputs = run_checked(new_board(), setup_for(scene, "sparse", afe="alamouti", raw=0))
    results = [fields(output.result) for output in outputs[3:]]
    wrong = [result for result in results if result["hr"] / 16 > 80]
    assert wrong and not any(result["valid"] for result in wrong)


@pytest.mark.parametrize(
    ("mode", "cr", "share"), [("tracked", 10, 1), ("tracked", 1, -2), ("continuous", 1, 0.6)]
)
def test_a_pulse_that_the_ambient_light_shows_too_is_a_lamp(new_board, mode, cr, share):
    scene = synthetic.pulse(14, 90, spo2_percent=95, drift=0).scene
    lamp = Waveform(400 + share * (scene.primary.values - 1600), 512)
    outputs = run_checked(new_board(), setup_for(replace(scene, ambient=lamp), mode, cr, raw=0))
    assert not any(fields(output.result)["valid"] for output in outputs)
    assert max(payloads(outputs, Event.SPO2)) < VALID


@pytest.mark.parametrize("mode", MODES)
def test_a_little_of_the_pulse_in_the_ambient_light_is_no_lamp(new_board, mode):
    scene = synthetic.pulse(14, 90, spo2_percent=95).scene
    lamp = Waveform(0.1 * scene.primary.values, 512)
    outputs = run_checked(new_board(), setup_for(replace(scene, ambient=lamp), mode, raw=0))
    assert fields(outputs[-1].result)["valid"]


@pytest.mark.parametrize("mode", MODES)
def test_swapped_lights_give_no_spo2(new_board, mode):
    scene = synthetic.pulse(12, spo2_percent=86).scene
    swapped = replace(scene, primary=scene.red, red=scene.primary)
    outputs = run_checked(new_board(), setup_for(swapped, mode, raw=0))
    assert fields(outputs[-1].result)["valid"]
    assert max(payloads(outputs, Event.SPO2)) < VALID


def ecg_rates(new_board, ecg_mv, **settings):
    setup = setup_for(Scene(len(ecg_mv.values) // 512, ecg_mv=ecg_mv), raw=0, **settings)
    return np.array(payloads(run_checked(new_board(), setup), Event.ECG_RATE)[3:])


@pytest.mark.parametrize(
    ("kind", "bpm"), list(zip(hazards.ODD_ECGS, (60, 52, 80, 70), strict=True))
)
def test_the_ecg_rate_counts_only_qrs_complexes(new_board, kind, bpm):
    first, *rates = (ecg_rates(new_board, hazards.odd_ecg(kind, 16, bpm)) - VALID) / 16
    assert rates == pytest.approx([bpm] * 4, abs=1)
    # Before any level is known, the very first wave may be taken for a beat.
    assert first < 0 or first == pytest.approx(bpm, abs=4)


def test_loose_leads_get_no_rate(new_board):
    rates = ecg_rates(new_board, hazards.loose_leads(24, 0))
    assert not (rates & VALID).any() and (rates & qrs.NOISY).any()


def test_the_slope_thresholds_follow_the_size_of_the_ecg(new_board):
    ecg = synthetic.pulse(40, arrival_s=0).scene.ecg_mv.values

    def levels(scale, follow):
        board, scene = new_board(), Scene(40, ecg_mv=Waveform(scale * ecg, 512))
        setup = setup_for(scene, raw=0, follow=follow)
        list(islice(checked_hops(RtlRunner(board), setup), setup.hops))
        return board.pins.get("ecg_rise_level"), board.pins.get("ecg_fall_level")

    assert levels(5, follow=0) == (24, 24)
    assert max(levels(0.3, follow=1)) < 12 and min(levels(8, follow=1)) > 32


def test_the_slope_thresholds_take_the_models_path(new_board, monkeypatch):
    """A wrong threshold seldom changes a sample, so this compares the pins themselves."""
    paths, slopes = defaultdict(list), ElectricalFrontEnd.slopes

    def noted(front_end, cycle, *levels):
        paths[front_end].append(levels)
        return slopes(front_end, cycle, *levels)

    monkeypatch.setattr(ElectricalFrontEnd, "slopes", noted)
    ecg = synthetic.pulse(20, arrival_s=0).scene.ecg_mv.values
    run_checked(new_board(), setup_for(Scene(20, ecg_mv=Waveform(30 * ecg, 512)), raw=0, follow=1))
    one, other = sorted(paths.values(), key=len)
    assert one == other[: len(one)] and np.ptp(one, axis=0).min() > 64


def test_the_ambient_dac_stops_at_its_top_and_comes_back(new_board):
    scene, board = hazards.stepping_ambient(synthetic.pulse(14).scene, 1e6, 4), new_board()
    setup = setup_for(scene, afe="sharma", cr=1)
    codes = [board.pins.get("ambient_dac") for _ in checked_hops(RtlRunner(board), setup)]
    assert codes[2] == 63 and codes[4] == 0


def test_each_gain_level_has_its_own_feedback_capacitor(new_board):
    """The model's light settles more slowly behind a larger one, so a wrong pin would show."""
    scene = synthetic.pulse(8, pulse_na=10).scene
    caps = {f"cap_{level}": cap for level, cap in enumerate((10, 7, 4, 1))}

    def first_and_last(own_caps):
        outputs = run_checked(
            new_board(), setup_for(scene, afe="sharma", own_caps=own_caps, settle=0, **caps)
        )
        values = [w % (1 << 21) for output in outputs for w in output.samples if w >> 21 & 7 == 1]
        return values[2], np.mean(values[-26:])

    (first, last), (plain_first, plain_last) = first_and_last(1), first_and_last(0)
    assert first > plain_first and last < plain_last


def test_the_widest_window_bounds_the_light_of_sparse_mode(new_board):
    scene = synthetic.pulse(14, 60, variability=0).scene

    def pulses(widest):
        outputs = run_checked(new_board(), setup_for(scene, "sparse", raw=0, widest=widest))
        assert fields(outputs[-1].result)["valid"]
        return sum(output.led_pulses for output in outputs[2:])

    assert pulses(20) < 0.9 * pulses(64) and pulses(64) < pulses(100)


@pytest.mark.parametrize("seed", [1, 4])
def test_matching_balances_the_p_and_the_n_dac(new_board, seed):
    scene = synthetic.pulse(14, dc_na=4500).scene
    setup, board = setup_for(scene, afe="alamouti", seed=seed, raw=0, led_servo=0), new_board()

    def imbalance_na(runner, settings):
        sensors = setup.sensors()
        list(runner.hops(settings.replace(last_phase=1), sensors, 1))
        return abs(sensors.optical.imbalance_na)

    board.sensors = setup.sensors()
    settings, runner = board.driver.match_dacs(setup.settings), RtlRunner(board)
    modelled = driver.matched(
        setup.settings, lambda s: ModelRunner().calibrate_dac(s, setup.sensors())
    )
    assert settings.n_gain == modelled.n_gain
    assert imbalance_na(runner, settings) < 50 < imbalance_na(runner, setup.settings)
    assert fields(run_checked(new_board(), setup)[-1].result)["valid"]
