from dataclasses import replace

import numpy as np
import pytest
from scenes import everything, run_to, setup_for, start

from sparsebeat.models import synthetic
from sparsebeat.models.scene import Waveform
from sparsebeat.spec.codes import Ratio, Reason, Source
from sparsebeat.spec.config import CLASSIC, HR
from sparsebeat.spec.patterns import PATTERNS
from sparsebeat.spec.program import RESET_PROGRAM, Opcode, Unit, assemble
from sparsebeat.spec.registers import REGISTERS

SCENE = synthetic.pulse(40).scene
CENTRED = {"offset_0": 5}


def reasons(host):
    return [Reason(result["reason"]).name.lower() for result in host.results()]


def test_a_ratio_changes_at_the_window_boundary_without_a_gap(new_board):
    board = new_board(HR)
    host = start(board, setup_for(SCENE))
    run_to(board, 8.5)
    host.write("RATE", cr=Ratio.CR8)
    run_to(board, 14)
    assert [pulses for pulses, _ in board.hop_totals] == [26] * 6 + [32]
    assert reasons(host) == ["starting"] * 3 + ["none"] * 4


@pytest.mark.parametrize(
    ("before", "after"), [("classic", "tracked"), ("sparse", "tracked"), ("tracked", "sparse")]
)
def test_another_setting_restarts_the_estimator_at_the_window_boundary(new_board, before, after):
    board = new_board()
    host = start(board, setup_for(SCENE, before, afe="pamula", **CENTRED))
    run_to(board, 5)
    host.configure(setup_for(SCENE, after, afe="pamula").settings)
    run_to(board, 16)
    assert reasons(host)[-5:] == ["none", "starting", "starting", "starting", "none"]
    assert host.read("RESULT")["hr"] / 16 == pytest.approx(72, abs=1.5)
    assert not host.take_flags() & {"silent", "overrun"}


def test_a_write_to_any_setting_but_the_rate_restarts_once(new_board):
    """A restart shows as the offset DAC going back to its setting, from where the servo took it."""
    board = new_board()
    host = start(board, setup_for(SCENE, cr=30, afe="pamula", raw=0, offset_0=2))
    settings = [register for register in REGISTERS.values() if register.latched]
    rate, restarted = REGISTERS["RATE"], []
    for window, register in enumerate([*settings, rate], 1):
        host.bus.write(register.address, *host.bus.read([register.address]))
        board.advance_to(window * 4 * 32_768 + 256 * (PATTERNS[Ratio.CR30][0] + 1))
        if board.pins.get("offset_dac") == 2:
            restarted.append(register)
    assert restarted == [register for register in settings if register != rate]


def test_a_restart_forgets_the_advice_to_spare_the_light(new_board):
    board = new_board(HR)
    host = start(board, setup_for(synthetic.pulse(40, pulse_na=150).scene, cr="auto", raw=0))
    run_to(board, 22)
    assert host.results()[-1]["used_cr"] == Ratio.CR30
    host.write("LIGHT", **host.read("LIGHT"))
    run_to(board, 30)
    assert [result["used_cr"] for result in host.results()] == [Ratio.CR30] + [Ratio.CR10] * 3


@pytest.mark.parametrize(("cycle", "in_time"), [(239, True), (240, False)])
def test_a_digital_sensor_has_until_cycle_239(new_board, cycle, in_time):
    board = new_board(CLASSIC)
    host, pins = board.driver, board.pins
    host.configure(setup_for(SCENE, "classic", 1, source=Source.STREAM).settings)
    host.start()
    board.advance_to(cycle)
    assert pins.get("sample_ready") == in_time
    pins.set("sample_data", 1234)
    pins.set("sample_valid", 1)
    board.advance(1)
    assert ("silent" not in host.take_flags()) == in_time


@pytest.mark.parametrize(("cycle", "in_time"), [(239, True), (241, False)])
def test_an_acceleration_counts_until_the_slot_commits(new_board, cycle, in_time):
    """Every eighth slot is shaken, and stilled again in this cycle."""
    board = new_board()
    host, pins = board.driver, board.pins
    still = replace(SCENE, acceleration_g=(Waveform(np.zeros(2), 1),) * 3)
    start(board, setup_for(still, "continuous", afe="pamula", raw=0))
    for slot in range(3, 8 * 128, 8):
        for moment, code in ((100, 500), (cycle, 0)):
            board.advance_to(256 * slot + moment)
            pins.set("acc_x", code)
            pins.set("acc_valid", 1)
            board.advance(1)
            pins.set("acc_valid", 0)
    run_to(board, 8)
    assert reasons(host)[-1] == ("none" if in_time else "motion")


@pytest.mark.parametrize(
    ("mode", "source"),
    [("classic", Source.ADC), ("tracked", Source.STREAM), ("continuous", Source.ADC)],
)
def test_a_silent_source_clears_valid_until_its_windows_have_passed(new_board, mode, source):
    board, at_s = new_board(), 4 if mode == "classic" else 8
    host = start(board, setup_for(SCENE, mode, afe="pamula", source=source, raw=0, **CENTRED))
    run_to(board, at_s)
    assert host.results()[-1]["valid"] and host.read("RESULT")["valid"]
    sensors, board.sensors = board.sensors, None
    board.advance(12 * 256)
    board.sensors = sensors
    result = host.read("RESULT")
    assert (result["valid"], result["reason"], result["confidence"]) == (0, Reason.FAULT, 0)
    run_to(board, at_s + (8 if mode == "classic" else 10))
    assert reasons(host) == ["fault"] * (1 if mode == "classic" else 4) + ["none"]
    assert host.take_flags() == {"done", "silent"}


def test_an_ecg_conversion_gives_way_to_the_optical_sequence_and_says_so(new_board):
    board = new_board()
    host = start(board, setup_for(everything(8), "continuous", afe="pamula", settle=31))
    board.advance_to(10 * 256)
    channels = [sample["channel"] for sample in host.samples()]
    assert channels.count(0) >= 10 and 4 not in channels
    assert "silent" in host.take_flags()


@pytest.mark.parametrize("mode", ["classic", "tracked"])
def test_an_endless_program_is_an_overrun_from_which_the_core_recovers(new_board, mode):
    board = new_board(HR)
    board.driver.load_program(
        assemble((Opcode.RUN, Unit.MEAN), (Opcode.RUN, Unit.SPECTRUM), (Opcode.JUMP, 1))
    )
    host = start(board, setup_for(SCENE, mode, raw=0, **CENTRED))
    run_to(board, 8)
    assert host.take_flags() == {"overrun"} and host.read("STATUS")["busy"]
    assert any(host.spectrum()) == (mode == "classic")  # and the host is not locked out
    host.load_program(RESET_PROGRAM)
    run_to(board, 18)
    results = host.results()
    assert results[0]["reason"] == Reason.FAULT or mode == "classic"
    assert results[-1]["valid"] and results[-1]["hr"] / 16 == pytest.approx(72, abs=3)


@pytest.mark.parametrize("skipped", [Unit.MEAN, Unit.SPECTRUM, Unit.PEAK])
def test_a_program_that_skips_a_step_publishes_nothing_valid(new_board, skipped):
    board = new_board(CLASSIC)
    board.driver.load_program(
        assemble(*((Opcode.RUN, unit) for unit in Unit if unit != skipped), (Opcode.PUBLISH, 0))
    )
    host = start(board, setup_for(SCENE, "classic", **CENTRED))
    run_to(board, 4)
    assert [(result["hr"], result["valid"], result["reason"]) for result in host.results()] == [
        (0, 0, Reason.FAULT)
    ]


def test_a_hosts_program_can_publish_every_third_estimate(new_board):
    board = new_board(HR)
    padding = [(Opcode.JUMP, 9)] + [(Opcode.HALT, 0)] * 8
    steps = [
        (Opcode.RUN, Unit.ESTIMATOR),
        (Opcode.COUNT, 14),
        (Opcode.SET, 2),
        (Opcode.PUBLISH, 0),
        (Opcode.PUBLISH, 0),
    ]
    board.driver.load_program(assemble(*padding, *steps))
    host = start(board, setup_for(SCENE))
    run_to(board, 10)
    assert host.read("RESULT")["valid"]
    run_to(board, 12)
    assert not host.read("RESULT")["valid"]  # a whole bank has passed without a result
    run_to(board, 14)
    assert [(result["stamp"], result["valid"]) for result in host.results()] == [
        (0, 0),
        (3, 1),
        (6, 1),
    ]


def test_time_waits_for_a_slow_host(new_board):
    board = new_board(CLASSIC)
    host = start(board, setup_for(SCENE, "classic", 1, source=Source.HOST))
    board.advance(5000)
    assert host.wanted_slot() == 0
    host.feed(0xFFFF)
    assert host.wanted_slot() == 1
    assert [sample["value"] for sample in host.samples()] == [4 * 0xFFFF]
