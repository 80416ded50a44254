"""The LED control, sleep and spot readings: what they do, and that the RTL does the same."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import everything, fields, run_checked, run_to, setup_for, start

from sparsebeat.models import hazards, synthetic
from sparsebeat.models.golden.core import GoldenCore
from sparsebeat.models.scene import Waveform
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import prepare
from sparsebeat.simulation.run import checked_hops, execute
from sparsebeat.simulation.runners import RtlRunner
from sparsebeat.spec import light, pattern_search
from sparsebeat.spec.codes import Ratio, Reason
from sparsebeat.spec.config import HR

TABLE_NA = {"dark": 0, "table": 1600, "far table": 300}


def changed(scene, change):
    """`change` gets the PPG signal and its times."""
    wave = scene.primary
    time_s = np.arange(len(wave.values)) / wave.rate_hz
    return replace(scene, primary=Waveform(change(wave.values, time_s), wave.rate_hz))


def taken_off(seconds, off_s, on_s, level_na, **pulse):
    scene = synthetic.pulse(seconds, **pulse).scene
    return changed(scene, lambda na, t: np.where((off_s < t) & (t < on_s), level_na, na))


def run(scene, **options):
    return execute(prepare(scene, RunOptions(**options)), "model")


def energy(results, first_s, last_s=np.inf):
    rows = (results.end_s > first_s) & (results.end_s <= last_s)
    return results.led_energy[rows].mean() / 2


def test_auto_dims_for_a_strong_pulse_and_brightens_for_a_weak_one():
    scene = changed(
        synthetic.pulse(150).scene, lambda na, t: 1600 + (na - 1600) * np.where(t < 60, 1, 0.12)
    )
    results = run(scene, cr="auto")
    assert energy(results, 30, 60) < 2 and energy(results, 110) > 2.5 * energy(results, 30, 60)
    assert results.valid[results.end_s > 100].mean() > 0.8
    assert np.abs(results.hr_bpm - 72)[results.valid].max() < 6


def test_it_works_from_the_front_ends_own_noise():
    scene = synthetic.pulse(60, pulse_na=12).scene
    noisy, quiet, part, own_rate = (
        run(scene, cr="auto", **options)
        for options in ({}, {"afe": "sharma"}, {"sensor": "max86141"}, {"sensor": "max30102"})
    )
    assert max(energy(quiet, 30), energy(part, 30)) < 0.6 * energy(noisy, 30)
    assert energy(own_rate, 30) < 50 / 2 and set(own_rate.cr) == {1}
    assert all(results.valid[-10:].all() for results in (noisy, quiet, part, own_rate))


def test_light_is_not_spent_on_what_it_cannot_cure():
    rng = np.random.default_rng(0)
    wander = np.convolve(rng.standard_normal(60_000), np.hanning(200), "same") * 12
    results = run(
        changed(synthetic.pulse(100).scene, lambda na, t: 1600 + wander[: len(t)]), cr="auto"
    )
    assert results.valid.mean() < 0.2 and energy(results, 20) < 13


def test_the_registers_trade_energy_and_cap_the_current():
    scene = synthetic.pulse(50, pulse_na=20).scene
    spent = [energy(run(scene, cr="auto", settings={"light_goal": g}), 30) for g in (3, 8, 15)]
    assert spent[0] < spent[1] < spent[2]
    faint = synthetic.pulse(20, dc_na=200, pulse_na=6).scene
    assert energy(run(faint), 10) > 60
    assert energy(run(faint, settings={"led_limit": 20}), 10) == pytest.approx(13 * 20 / 16)


def test_steps_leave_no_mark_in_a_steady_light():
    """The boost doubles the PPG signal, and the tracker must see nothing of it."""
    setup = prepare(
        changed(synthetic.pulse(10).scene, lambda na, t: na * 0 + 1600), RunOptions(afe="sharma")
    )
    core, largest = GoldenCore(setup.settings, setup.sensors()), []
    for _ in range(5):
        core.hop()
        largest.append(np.abs(core._bank.changes).max())
    assert core._bank.brightness == 7 and max(largest[1:]) < 5


def humming(seconds, hum_na):
    return changed(synthetic.pulse(seconds, 76).scene, lambda na, t: na + hum_na * np.sin(270 * t))


def test_dense_sampling_is_tried_under_a_hum_and_dropped_where_it_brings_nothing():
    results = run(humming(60, 100), cr="auto")
    assert set(results.cr[-10:]) == {1} and results.valid[-10:].all()
    buzz = np.sin(np.cumsum(np.random.default_rng(0).normal(28, 120, 70_000)) / 512)
    futile = run(
        changed(synthetic.pulse(120).scene, lambda na, t: 1600 + 60 * buzz[: len(t)]), cr="auto"
    )
    assert 0 < np.mean(futile.cr == 1) < 0.2 and not futile.valid.any()


@pytest.mark.slow
@pytest.mark.own_build
def test_a_sparse_pattern_does_not_take_bigeminy_for_a_hum(new_board):
    scene = synthetic.from_beats(np.cumsum(np.tile([0.55, 1.0], 24)), seed=1)
    setup = prepare(scene, RunOptions(cr="auto", pattern=pattern_search.search(26)))
    outputs = run_checked(new_board(setup.config), setup)
    ratios = [fields(output.result)["used_cr"] for output in outputs]
    assert 0 < ratios.count(Ratio.CR1) <= 4
    hummed = run(humming(60, 100), cr="auto", pattern=pattern_search.search(26))
    assert set(hummed.cr[-10:]) == {1} and hummed.valid[-10:].all()


def test_the_boost_lets_go():
    scene = changed(
        synthetic.pulse(60).scene, lambda na, t: np.where((t > 14) & (t < 24), 1600, na)
    )
    results = run(scene)
    assert energy(results, 22, 26) == 26 and energy(results, 34) == 13


def test_a_slowly_lifted_finger_is_noticed_at_any_current():
    scene = changed(
        synthetic.pulse(50).scene, lambda na, t: na * 0.02 ** np.clip(t / 20 - 0.5, 0, 1)
    )
    results = run(scene, sensor="max30102")
    assert set(results.reason[-8:]) == {"no_contact"} and energy(results, 38) < 55


@pytest.mark.parametrize("surface", TABLE_NA)
@pytest.mark.parametrize(
    "options",
    [
        {"cr": "auto"},
        {"mode": "sparse"},
        {"mode": "continuous", "afe": "pamula"},
        {"sensor": "max86141"},
    ],
    ids=["auto", "sparse", "continuous", "max86141"],
)
def test_it_sleeps_unworn_and_wakes_by_itself(surface, options):
    results = run(taken_off(200, 20, 175, TABLE_NA[surface]), sleep=True, **options)
    asleep = (results.end_s > 110) & (results.end_s < 175)
    assert energy(results, 110, 174) <= 0.5 and set(results.reason[asleep]) == {"no_contact"}
    assert results.end_s[results.valid & (results.end_s > 175)][0] <= 175 + 16


def test_it_does_not_sleep_on_a_faint_wrist_nor_unless_asked():
    assert (
        "no_contact"
        not in run(synthetic.pulse(150, pulse_na=3).scene, cr="auto", sleep=True).reason
    )
    assert energy(run(taken_off(90, 0, 90, 1600)), 70) >= 13


def test_it_never_sleeps_for_good(monkeypatch):
    monkeypatch.setattr(light, "LOOK_HOPS", 32)
    results = run(taken_off(150, -1, 70, 1600, pulse_na=3), sleep=True, settings={"noise": 60})
    assert "no_contact" in results.reason and results.valid[-5:].all()


def test_spot_readings_rest_in_between_and_give_up_in_time():
    results = run(synthetic.pulse(240).scene, cr="auto", every=60)
    assert {int(end // 60) for end in results.end_s[results.valid]} == {0, 1, 2, 3}
    assert energy(results, 60) <= 0.6 and np.mean(results.reason == "resting") > 0.7
    empty = run(taken_off(60, -1, 60, 1600), every=60)
    assert empty.end_s[empty.led_pulses > 0].max() == 30


def reasons(outputs):
    return {fields(output.result)["reason"] for output in outputs}


def test_the_rtl_dims_tries_and_sleeps_like_the_model(new_board):
    scene = changed(humming(64, 100), lambda na, t: na * ((t < 32) | (t > 51)))
    board = new_board(HR)
    outputs = run_checked(board, setup_for(hazards.running(scene, from_s=56), cr="auto", sleep=1))
    assert Ratio.CR1 in {fields(output.result)["used_cr"] for output in outputs}
    assert {0, 1} & {output.led_pulses for output in outputs}
    assert board.driver.read("FLAGS")["asleep"] == 0  # the runner has taken the flags
    assert Reason.STARTING in reasons(outputs[10:])


def test_a_dimmed_led_is_turned_up_before_the_core_gives_up(new_board):
    def last_current(sleep):
        board, scene = new_board(), taken_off(36, 8, 36, 1600, pulse_na=80)
        setup = setup_for(scene, cr="auto", sleep=sleep, light_goal=2, raw=0)
        return [board.pins.get("led_current") for _ in checked_hops(RtlRunner(board), setup)][-1]

    assert last_current(sleep=0) < last_current(sleep=1) == 16


@pytest.mark.parametrize("mode", ["tracked", "sparse"])
def test_so_do_spot_readings_beside_the_ecg(new_board, mode):
    outputs = run_checked(new_board(), setup_for(everything(28), mode, every=8))
    assert {Reason.NONE, Reason.RESTING} <= reasons(outputs)
    assert Reason.NONE in reasons(outputs[9:])


def test_so_do_spot_readings_over_a_minute_apart(new_board):
    outputs = run_checked(new_board(), setup_for(synthetic.pulse(90).scene, every=37, raw=0))
    assert reasons(outputs[10:36]) == {Reason.RESTING} and Reason.NONE in reasons(outputs[37:])


@pytest.mark.parametrize("sensor", ["max86141", pytest.param("max30102", marks=pytest.mark.slow)])
@pytest.mark.own_build
def test_so_does_a_sensor(new_board, sensor):
    setup = prepare(
        taken_off(36, 6, 25, 0),
        RunOptions(sensor=sensor, cr="auto", sleep=True, settings={"raw": 1}),
    )
    outputs = run_checked(new_board(setup.config), setup)
    assert outputs[10].led_pulses < 15 and outputs[-1].led_pulses > 15


def test_the_host_hears_of_sleep_and_counts_the_charge(new_board):
    board = new_board(HR)
    host = start(board, setup_for(taken_off(24, -1, 17, 0), sleep=1, raw=0))
    host.write("IRQ_ENABLE", irq_mask=0xC0)
    run_to(board, 10)
    assert not board.pins.get("irq")
    run_to(board, 14)
    state = host.economy()
    assert board.pins.get("irq") and "asleep" in host.take_flags() and state["sleeping"]
    assert state["led_charge"] == 16 * sum(board.sensors.optical.energies.values())
    run_to(board, 22)
    assert board.pins.get("irq") and "awake" in host.take_flags()
    assert not host.economy()["resting"]


def test_the_probes_of_a_long_standby_fall_as_in_the_model(new_board):
    """Their places repeat every eight hops, and each is converted in its own slot."""
    outputs = run_checked(new_board(), setup_for(taken_off(34, -1, 34, 0), sleep=1))
    assert {output.led_pulses for output in outputs[-8:]} == {0, 1}


def test_the_red_current_returns_alone_when_only_that_channel_goes_dark(new_board):
    scene = synthetic.pulse(14, spo2_percent=95).scene
    time_s = np.arange(len(scene.red.values)) / scene.red.rate_hz
    red_na = scene.red.values / 5 * ((time_s < 4) | (time_s > 4.1))
    setup = setup_for(replace(scene, red=Waveform(red_na, scene.red.rate_hz)), afe="sharma")
    assert fields(run_checked(new_board(), setup)[-1].result)["valid"]
