"""The C driver, called through ctypes, with a simulated board behind its SPI port."""

from ctypes import byref, c_size_t, c_uint32
from dataclasses import replace

import pytest
from c_driver import (
    ARGUMENT,
    AXES,
    BUS,
    ECG,
    IMAGE_DAMAGED,
    IMAGE_MISSING,
    IMAGE_OTHER_BUILD,
    IMAGE_SHORT,
    NO_CORE,
    OK,
    RED,
    TIMEOUT,
    UNSUPPORTED,
    VOLTAGE,
    Core,
    on_board,
    words,
)
from externals import WHOLE
from scenes import everything, fields, run_to, setup_for

from sparsebeat.export import bundle
from sparsebeat.models import synthetic
from sparsebeat.models.afe.description import PAPERS, paper
from sparsebeat.models.hazards import running
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.settings import settings_for
from sparsebeat.simulation.run import hops
from sparsebeat.simulation.runners import ModelRunner
from sparsebeat.spec.codes import Mode, Ratio, Source
from sparsebeat.spec.config import FULL, HR
from sparsebeat.spec.registers import REGISTERS
from sparsebeat.spec.settings import Settings, for_external


@pytest.fixture
def library(driver_library):
    return driver_library


def test_it_switches_rhythm_and_breathing_on_and_reads_them(library, new_board):
    setup = setup_for(synthetic.breathing(50, 70, breaths_per_min=12).scene, raw=0)
    settings, vitals = words(setup.settings), (c_uint32 * 3)()
    assert library.sparsebeat_set_vitals(words(Settings(mode=2)), 1, 1) == ARGUMENT
    assert library.sparsebeat_set_vitals(settings, 1, 1) == OK
    small = on_board(library, new_board(HR))
    assert (small.start(settings), small.read_vitals(vitals)) == (UNSUPPORTED, UNSUPPORTED)
    board = new_board()
    board.sensors, core = setup.sensors(), on_board(library, board)
    assert core.start(settings) == OK
    board.advance_to(round(49.6 * 32_768))
    assert core.read_vitals(vitals) == OK
    in_python = board.driver.vitals()
    assert in_python["rhythm"] == "regular" and vitals[2] == 1
    assert in_python["breaths_per_min"] == vitals[1] / 16 == pytest.approx(12, abs=1)
    assert in_python["hrv_ms"] == pytest.approx(vitals[0] / 1000, abs=0.001)


@pytest.mark.parametrize("afe", PAPERS)
@pytest.mark.parametrize("mode", Mode)
def test_it_chooses_the_settings_that_sim_does(library, afe, mode):
    design, scene = paper(afe), replace(running(everything(8)), spo2_curve=None)
    expected = settings_for(scene, design, RunOptions(mode=mode.name.lower(), cr=30))
    size = len(words(expected))
    chosen = (c_uint32 * size)(*(c_uint32 * size).in_dll(library, afe))
    channels = AXES | ECG | VOLTAGE | RED * expected.red
    assert library.sparsebeat_choose(chosen, mode, Ratio.CR30, channels) == OK
    own = design.register_settings()  # `classic` uses neither of these
    assert list(chosen) == list(words(expected.replace(low_level=own.low_level, noise=own.noise)))


@pytest.mark.own_build
@pytest.mark.parametrize(
    ("mode", "afe"),
    [
        ("classic", "pamula"),
        ("tracked", "pamula"),
        ("continuous", "sharma"),
        ("sparse", "alamouti"),
    ],
)
def test_each_mode_starts_and_its_results_equal_the_model(library, new_board, mode, afe):
    setup = setup_for(synthetic.pulse(12).scene, mode, afe=afe, raw=0)
    board, settings = new_board(setup.config), words(setup.settings)
    board.sensors, core, flags = setup.sensors(), on_board(library, board, 30), c_uint32()
    assert core.prepare(settings, setup.design.differential) == OK
    assert core.set_watermarks(2, 0, 0) == core.enable_interrupts(0b010000) == OK
    assert core.start(settings) == OK and not board.pins.get("irq")
    run_to(board, 12.2)
    assert board.pins.get("irq")
    expected = list(hops(ModelRunner(), setup))
    results = [output.result for output in expected if output.result is not None]
    assert core.taken(0, room=1) + core.taken(0) == results and fields(results[-1])["valid"]
    assert core.take_flags(byref(flags)) == OK and flags.value == 0b010001
    assert not board.pins.get("irq")
    if mode in ("classic", "tracked"):
        powers = (c_uint32 * 64)()
        assert core.spectrum(powers) == OK and list(powers) == expected[-1].spectrum
    else:
        assert core.taken(2) == [word for output in expected for word in output.events]


def test_rests_and_economy_are_set_or_refused(library):
    chosen = words(Settings(mode=Mode.TRACKED))
    assert library.sparsebeat_set_rests(chosen, 1, 60) == OK
    assert library.sparsebeat_set_economy(chosen, 12, 40) == OK
    for every_s in (10, 13, 4096):
        assert library.sparsebeat_set_rests(chosen, 0, every_s) == ARGUMENT
    assert library.sparsebeat_set_economy(chosen, 16, 0) == ARGUMENT
    assert library.sparsebeat_set_rests(words(Settings()), 1, 0) == ARGUMENT
    expected = Settings(mode=Mode.TRACKED, sleep=1, every=30, light_goal=12, led_limit=40)
    assert list(chosen) == list(words(expected))


def test_the_charge_is_the_current_codes_of_the_pulses_between_two_calls(library, new_board):
    setup = setup_for(synthetic.pulse(12).scene, "tracked", led_limit=9)
    board, state, charge = new_board(HR), c_uint32(), c_uint32()
    board.sensors, core = setup.sensors(), on_board(library, board)
    assert core.start(words(setup.settings)) == OK
    run_to(board, 0.03)
    assert core.economy(byref(state), byref(charge)) == OK
    for end_s in (4.03, 8.03):
        run_to(board, end_s)
        assert core.economy(byref(state), byref(charge)) == OK
        assert charge.value == 52 * 9


def test_fed_samples_come_back_raw(library, new_board):
    core, slot = on_board(library, new_board(HR), 50), c_uint32()
    assert core.start(words(Settings(source=Source.HOST, cr=Ratio.CR1, raw=1))) == OK
    for number in range(3):
        assert core.wanted_slot(byref(slot)) == OK and slot.value == number
        assert core.set_acceleration(-600, 0, 128) == core.feed(1000 * number) == OK
    assert [library.sparsebeat_sample_value(word) for word in core.taken(1)] == [0, 4000, 8000]
    assert library.sparsebeat_sample_value(REGISTERS["SAMPLE_FIFO"].pack(value=-5, moment=9)) == -5
    assert core.wait(1, 100) == TIMEOUT


@pytest.mark.own_build
def test_frames_of_an_external_sensor_come_back_raw(library, new_board):
    request = REGISTERS["FLAGS"].pack(request=1)
    counts = (c_uint32 * 4)(0x12_3456, 5, 0xAB_CDEF, 64)
    plain = on_board(library, new_board(HR))
    assert plain.feed_frame(counts, c_size_t(4), 0) == UNSUPPORTED
    assert plain.enable_interrupts(request) == ARGUMENT

    core = on_board(library, new_board(WHOLE))
    assert core.start(words(for_external(red=True).replace(source=Source.HOST, raw=1))) == OK
    assert core.enable_interrupts(request) == core.wait(request, 200) == OK
    assert core.feed_frame((c_uint32 * 1)(1 << 24), c_size_t(1), 0) == ARGUMENT
    assert core.feed_frame(counts, c_size_t(4), 0) == OK
    values = [library.sparsebeat_sample_value(word) for word in core.taken(1)]
    assert values == [0x12_3456 >> 5, 0xAB_CDEF >> 5, 2]


def test_what_a_build_lacks_is_refused(library, new_board):
    board = new_board(HR)
    core = on_board(library, board)
    if board.config == FULL:
        pytest.skip("a mutant has every feature")
    for settings in (
        Settings(mode=Mode.SPARSE),
        Settings(ecg=1),
        paper("sharma").register_settings(),
    ):
        assert core.start(words(settings)) == UNSUPPORTED and not board.pins.get("active")
    assert core.take(2, None, c_size_t(0), byref(c_size_t())) == UNSUPPORTED
    assert core.set_watermarks(0, 1024, 0) == UNSUPPORTED
    assert core.set_watermarks(0, 17, 0) == core.write(0x1000, 0) == core.write(2, 0) == ARGUMENT
    assert library.sparsebeat_choose(words(Settings()), Mode.CLASSIC, Ratio.AUTO, 0) == ARGUMENT


@pytest.mark.own_build
def test_it_loads_an_image_and_names_each_fault_of_one(library, new_board):
    config = HR.changed(loadable=True)
    image, board = bundle.image_file(config), new_board(config)
    core, setup = on_board(library, board), setup_for(synthetic.pulse(10).scene, raw=0)
    assert core.start(words(setup.settings)) == IMAGE_MISSING
    for given, error in (
        (image[:-3], IMAGE_SHORT),
        (image[:99] + b"?" + image[100:], IMAGE_DAMAGED),
        (bundle.image_file(config.changed(macs=2)), IMAGE_OTHER_BUILD),
        (image, OK),
    ):
        assert core.load_image(given, c_size_t(len(given))) == error
        board.sensors = setup.sensors()
        assert core.start(words(setup.settings)) == error
    run_to(board, 10.2)
    assert core.taken(0) == [output.result for output in hops(ModelRunner(), setup)]
    assert core.load_image(None, c_size_t(8)) == ARGUMENT
    assert on_board(library, new_board(HR)).load_image(image, c_size_t(len(image))) == UNSUPPORTED


def test_a_failed_preparation_leaves_the_core_stopped(library, new_board):
    board = new_board(HR)
    settings = setup_for(synthetic.pulse(4).scene, "classic").settings
    assert on_board(library, board, 500).prepare(words(settings), 0) == TIMEOUT  # no ADC answers
    assert not board.pins.get("active")


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        (None, BUS),
        (b"\xff" * 7, NO_CORE),
        (b"\0\xa5\0\x12\x34\0\0", NO_CORE),
        (b"\0\x5a\0\0\0\0\0", TIMEOUT),
    ],
)
def test_a_port_that_fails_is_told_from_one_without_a_core_or_a_clock(library, reply, error):
    core = Core(library, lambda frame: reply)
    assert core.opened == error and (core.cycles > 32_768) == (error == TIMEOUT)
