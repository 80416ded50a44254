"""Builds for digital sensors, with the models of the parts on their pins."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import fields, payloads, run_checked, run_to, start, wild

from sparsebeat import Config, InputError
from sparsebeat.engines.wires import answer_wires
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.scene import Waveform
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import prepare
from sparsebeat.report import budget
from sparsebeat.simulation.run import checked_hops, execute, hops
from sparsebeat.simulation.runners import ModelRunner, RtlRunner
from sparsebeat.spec.codes import Event, Reason, Trouble
from sparsebeat.spec.parts import ADXL362
from sparsebeat.spec.rates import CLOCK_HZ, HOP_CYCLES
from sparsebeat.spec.steps import Op

pytestmark = pytest.mark.own_build

BUILDS = {
    "max86141": Config.preset("hr", sensor="max86141", oximetry=True, sample_depth=2048),
    "max86141-16hz": Config.preset("hr", sensor="max86141-16hz"),
    "max30102": Config.preset("hr", sensor="max30102", oximetry=True, sample_depth=2048),
}
SLOW = pytest.mark.slow
SENSORS = ["max86141", "max30102", pytest.param("max86141-16hz", marks=SLOW)]


def pulse(seconds, **options):
    """At 72 bpm, on a wrist that lies still."""
    still = tuple(Waveform(np.full(2, g), 1) for g in (0.2, -0.3, 0.9))
    return replace(synthetic.pulse(seconds, 72, **options).scene, acceleration_g=still)


def setup_for(sensor, scene, *, cr=None, mode="tracked", seed=0, **settings):
    return prepare(
        scene,
        RunOptions(
            mode=mode, cr=cr, seed=seed, settings={"raw": 1} | settings, config=BUILDS[sensor]
        ),
    )


@pytest.mark.parametrize("sensor", SENSORS)
def test_rate_and_spo2_equal_the_model_and_the_truth(new_board, sensor):
    setup = setup_for(sensor, pulse(14, spo2_percent=92))
    outputs = run_checked(new_board(setup.config), setup)
    result = fields(outputs[-1].result)
    assert result["valid"] and result["hr"] / 16 == pytest.approx(72, abs=1.5)
    if setup.config.oximetry:
        spo2 = payloads(outputs, Event.SPO2)[-1]
        assert spo2 >> 20 and spo2 % 65_536 / 64 == pytest.approx(92, abs=1.5)
    # Each LED fires at the pattern's 13 samples/s, or at the part's own rate.
    pulses_hz = {"max86141": 2 * 13, "max86141-16hz": 16, "max30102": 2 * 50}[sensor]
    assert sum(output.led_pulses for output in outputs) / 14 == pytest.approx(pulses_hz, rel=0.03)


def test_a_clone_needs_its_own_table():
    scene = pulse(12, spo2_percent=96)
    setup = prepare(scene, RunOptions(sensor="max30102-swapped"))
    assert execute(setup, "model").spo2_percent[-1] == pytest.approx(96, abs=1.5)
    plain = prepare(scene, RunOptions(sensor="max30102"))
    sensors = plain.sensors()
    sensors.parts.light.swapped = True
    outputs = list(hops(ModelRunner(), plain, sensors))
    assert payloads(outputs, Event.SPO2)[-1] % 65_536 / 64 < 70


def test_the_accelerometer_is_reset_before_it_is_asked_who_it_is():
    sent = [step.value for step in ADXL362.steps if step.op == Op.SEND]
    assert sent[:5] == [0x0A, 0x1F, 0x52, 0x0B, 0x00]


@pytest.mark.parametrize(
    ("sensor", "cr", "seed"),
    [
        ("max86141", 1, 1),
        ("max86141", "auto", 2),
        ("max30102", 10, 1),
        pytest.param("max30102", 1, 2, marks=SLOW),
        pytest.param("max86141-16hz", 1, 1, marks=SLOW),
    ],
)
def test_wild_light_and_motion_equal_the_model(new_board, sensor, cr, seed):
    scene = replace(wild(12, seed), ecg_mv=None, voltage_v=None)
    setup = setup_for(sensor, scene, cr=cr, seed=seed)
    assert len(run_checked(new_board(setup.config), setup)) == 6


@pytest.mark.parametrize("source", [0, 1, 2])
def test_classic_mode_runs_from_the_part_the_stream_or_the_host(new_board, source):
    setup = setup_for("max86141", pulse(4), mode="classic", source=source)
    result = fields(run_checked(new_board(setup.config), setup)[-1].result)
    assert result["valid"] and result["hr"] / 16 == pytest.approx(72, abs=3)


@pytest.mark.parametrize(("sensor", "register"), [("max86141", 0x23), ("max30102", 0x0D)])
@pytest.mark.parametrize(("gain", "current"), [(0.2, 64), (16, 2)])
def test_the_servo_sets_the_parts_current(new_board, sensor, register, gain, current):
    """1,600 nA times the gain at code 16, into the servo's 1,040 to 4,160 nA."""
    scene = pulse(8, pulse_na=200)
    scene = replace(scene, primary=Waveform(scene.primary.values * gain, scene.primary.rate_hz))
    board = new_board(BUILDS[sensor])
    start(board, setup_for(sensor, scene, raw=0))
    run_to(board, 4)
    assert board.sensors.parts.light.registers[register] == current


@pytest.mark.parametrize("sensor", SENSORS)
def test_a_stop_turns_the_leds_off(new_board, sensor):
    board = new_board(BUILDS[sensor])
    host = start(board, setup_for(sensor, pulse(8), raw=0))
    run_to(board, 0.5)
    host.stop()
    board.advance(CLOCK_HZ // 8)
    light = board.sensors.parts.light
    fired = len(light.optics.pulse_cycles)
    light.advance(board.cycle + HOP_CYCLES)
    assert fired == len(light.optics.pulse_cycles) > 10


@pytest.mark.parametrize("sensor", SENSORS)
def test_the_parts_are_shut_down_between_spot_readings_and_wake_in_time(new_board, sensor):
    setup = setup_for(sensor, pulse(52), raw=0, every=20)
    board, sensors = new_board(setup.config), setup.sensors()
    seen = [
        (fields(output.result or 0), sensors.parts.light.shut_down, sensors.parts.axes.shut_down)
        for output in checked_hops(RtlRunner(board), setup, sensors)
    ]
    for first in (0, 20):  # each reading is as early as the one after the start
        assert seen[first + 4][0]["valid"] or seen[first + 5][0]["valid"]
    assert all(light and axes for _, light, axes in seen[8:18])
    assert not any(light or axes for _, light, axes in seen[20:23])
    assert 0.3 < sensors.parts.light.on_share(setup.hops * HOP_CYCLES) < 0.55


def test_a_part_is_priced_for_the_time_that_it_is_on():
    always, spot = (setup_for("max30102", pulse(8), every=every) for every in (0, 30))
    assert budget.power(always, 100, 100).front_end_uw == pytest.approx(600 * 1.8, rel=0.01)
    assert budget.power(spot, 0, 0, 0).front_end_uw == pytest.approx(0.7 * 1.8)
    free_running = setup_for("max86141-16hz", pulse(8))
    unlit, lit = (budget.power(free_running, hz, hz).front_end_uw for hz in (0, 16))
    assert unlit == lit > 0
    triggered = setup_for("max86141", pulse(8))
    assert budget.power(triggered, 13, 13, most=True).front_end_uw == pytest.approx(660 * 1.8)


def unplug(parts, on):
    parts.light_pins.plugged = not on
    parts.light.power_on()


def unplug_axes(parts, on):
    parts.axes_pins.plugged = not on
    parts.axes.power_on()


def brown_out(parts, on):
    if on:
        parts.light.power_on()


def pace(factor):
    return lambda parts, on: setattr(parts.light, "pace", factor if on else 1)


def hold(line):
    return lambda parts, on: setattr(parts.light_pins, f"holds_{line}", on)


def stray_trigger(parts, on):
    for cycle, level in ((100, 0), (110, 1)) * on:
        parts.light.trigger(parts.light.now + cycle, level)


@pytest.mark.parametrize(
    ("sensor", "fault", "trouble"),
    [
        ("max86141", unplug, Trouble.ABSENT),
        ("max86141", brown_out, Trouble.SLOW),
        ("max86141", pace(0.1), Trouble.SLOW),
        ("max86141", stray_trigger, Trouble.OVERFLOW),
        ("max86141", unplug_axes, None),
        ("max30102", unplug, Trouble.ABSENT),
        ("max30102", hold("sda"), Trouble.HELD),
        ("max30102", hold("scl"), Trouble.HELD),
        pytest.param("max30102", pace(0.2), Trouble.SLOW, marks=SLOW),
        pytest.param("max30102", pace(4), Trouble.OVERFLOW, marks=SLOW),
        pytest.param("max86141-16hz", pace(20), Trouble.OVERFLOW, marks=SLOW),
    ],
)
def test_a_fault_is_flagged_clears_valid_and_passes(new_board, sensor, fault, trouble):
    board = new_board(BUILDS[sensor])
    host = start(board, setup_for(sensor, pulse(24), raw=0))
    parts = board.sensors.parts
    # A line that sticks in the middle of a frame breaks the sheet's rules by itself.
    parts.light.forbid = lambda condition, what: None
    run_to(board, 8.25)
    assert host.read("RESULT")["valid"] and "silent" not in host.take_flags()

    fault(parts, True)
    answer_wires(board.pins, parts, board.cycle)
    statuses = []
    while board.cycle < 9.6 * CLOCK_HZ:
        board.advance(64)
        statuses.append(host.read("STATUS"))
    assert "silent" in host.take_flags()
    assert any(s["no_axes"] if trouble is None else s["trouble"] == trouble for s in statuses)
    assert (host.read("RESULT")["valid"], host.read("RESULT")["reason"]) == (0, Reason.FAULT)

    fault(parts, False)
    answer_wires(board.pins, parts, board.cycle)
    host.results()
    run_to(board, 18.25)
    *tainted, result = host.results()
    assert [earlier["valid"] for earlier in tainted] == [0] * 4
    assert result["valid"] and result["hr"] / 16 == pytest.approx(72, abs=2)
    assert host.read("STATUS")["trouble"] == host.read("STATUS")["no_axes"] == 0


@pytest.mark.parametrize(("identity", "trouble"), [(0x24, Trouble.NONE), (0x15, Trouble.ABSENT)])
def test_the_max86140_is_taken_and_a_stranger_is_left_alone(new_board, identity, trouble):
    board, setup = new_board(BUILDS["max86141"]), setup_for("max86141", pulse(8), raw=0)
    board.sensors = setup.sensors()
    light = board.sensors.parts.light
    light.identity = identity
    light.power_on()
    board.driver.configure(setup.settings)
    board.driver.start()
    run_to(board, 0)
    assert board.driver.read("STATUS")["trouble"] == trouble
    assert bool(light.registers[0x23]) == (trouble == Trouble.NONE)


def test_a_fault_is_forgotten_at_a_stop_before_the_first_slot(new_board):
    board = new_board(BUILDS["max30102"])
    setup = setup_for("max30102", pulse(6), mode="classic", raw=0)
    board.sensors = setup.sensors()
    unplug(board.sensors.parts, True)
    board.driver.configure(setup.settings)
    board.driver.start()
    board.advance(200)
    board.driver.stop()
    assert "silent" in board.driver.take_flags()
    board.advance(200)
    host = start(board, setup)
    run_to(board, 4.25)
    assert [result["reason"] for result in host.results()] == [Reason.NONE]


@pytest.mark.parametrize("optional", [0, 1])
def test_an_accelerometer_that_never_came_may_be_done_without(new_board, optional):
    board = new_board(BUILDS["max86141"])
    setup = setup_for("max86141", pulse(8), raw=0, axes_optional=optional)
    board.sensors = setup.sensors()
    board.sensors.parts.axes_pins.plugged = False
    board.driver.configure(setup.settings)
    board.driver.start()
    run_to(board, 8.25)
    assert board.driver.read("STATUS")["no_axes"]
    assert board.driver.read("RESULT")["valid"] == optional


@pytest.mark.parametrize("sensor", ["max86141", "max86141-16hz", "max30102"])
def test_no_finger_under_a_lamp_gives_no_rate(sensor):
    scene = pulse(20, spo2_percent=95)
    dark = Waveform(np.zeros(2), 1)
    scene = replace(scene, primary=dark, red=dark, flicker_na=20_000, flicker_hz=100.8)
    assert set(execute(setup_for(sensor, scene), "model").reason) == {"no_contact"}


@pytest.mark.parametrize("pace", [0.98, 1.02])
def test_the_parts_own_clock_does_not_move_the_rate(monkeypatch, pace):
    setup = setup_for("max30102", synthetic.pulse(16, 150).scene)
    sensors = setup.sensors()
    sensors.parts.light.pace = pace
    monkeypatch.setattr(type(setup), "sensors", lambda self: sensors)
    results, true_bpm = execute(setup, "model"), synthetic.pulse(16, 150).rate_bpm(8, 16)
    assert results.valid[-1] and results.hr_bpm[-1] == pytest.approx(true_bpm, abs=0.8)


@SLOW
def test_a_system_clock_gives_the_same_bits(new_board):
    config = Config.preset("hr", sensor="max30102", clock_hz=1_000_000, outside_tick=True)
    setup = prepare(
        hazards.knocked(pulse(8), 2, 4, 0), RunOptions(settings={"raw": 1}, config=config)
    )
    assert len(run_checked(new_board(config), setup)) == 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"mode": "sparse"}, "finely timed"), ({"afe": "zhang"}, "only one"), ({"cr": 7}, "ratio")],
)
def test_what_a_sensor_cannot_do_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        prepare(pulse(8), RunOptions(sensor="max30102", **options))
