"""Builds whose weights and firmware the host loads."""

import random
import struct
import zlib
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import product

import pytest
from scenes import everything, fields, random_weights, run_checked, setup_for, start

from sparsebeat import InputError
from sparsebeat.engines import verilated
from sparsebeat.engines.board import Board
from sparsebeat.export.bundle import verilog_files
from sparsebeat.hdl.firmware import images, loadable
from sparsebeat.hdl.firmware.language.isa import Op
from sparsebeat.hdl.firmware.network_tables import network_tables
from sparsebeat.models import hazards, synthetic
from sparsebeat.simulation.run import hops
from sparsebeat.simulation.runners import ModelRunner
from sparsebeat.spec import tracking
from sparsebeat.spec.codes import ImageState
from sparsebeat.spec.config import FULL, HR
from sparsebeat.spec.pins import Timing
from sparsebeat.spec.rates import HOP_CYCLES, LED_LIMIT_CYCLES
from sparsebeat.spec.registers import REGISTERS
from sparsebeat.spec.schedule import TIMED_FEATURES
from sparsebeat.spec.weights import included

pytestmark = pytest.mark.own_build
LOADABLE = HR.changed(loadable=True)


@pytest.fixture(scope="module")
def image():
    return loadable.image_file(LOADABLE)


def running(seconds, config=LOADABLE, **settings):
    scene = hazards.running(synthetic.pulse(seconds).scene, from_s=4)
    return replace(setup_for(scene, **settings), build=config)


def state(board):
    return ImageState(board.driver.read("IMAGE_STATE")["state"])


@contextmanager
def opened():
    """The library of `new_board`, whose range check fits only the shipped firmware."""
    with closing(verilated.VerilatedPins(verilated.library(LOADABLE))) as pins:
        try:
            yield pins
        finally:
            pins.noted()


def test_one_netlist_runs_with_any_weights(new_board):
    board, found = new_board(LOADABLE), []
    for weights in (None, random_weights(0, 24)):
        board.config = config = LOADABLE.changed(weights=weights)
        found.append([output.result for output in run_checked(board, running(12, config))])
        checksum = zlib.crc32(loadable.image_file(config)[:-4])
        assert board.driver.read("IMAGE_CHECKSUM") == {"checksum": checksum}
    assert found[0] != found[1]
    built = board.driver.read("BUILD")
    assert (built["loadable"], built["own_weights"]) == (1, 0)


def change_the_tracker(monkeypatch):
    """The golden model reads the same constants. The last one makes the program longer."""
    monkeypatch.setattr(tracking, "MOVE_COST_SHIFT", 2)
    monkeypatch.setattr(tracking, "MOVE_COST", 4)
    monkeypatch.setattr(tracking, "DEAD_HOPS", 1)
    monkeypatch.setattr(tracking, "CANCEL_STEP", 3_333_333)
    depths = tracking.RELATIVE_DEPTHS | {tracking.Relative.TRIPLE: 30}
    monkeypatch.setattr(tracking, "RELATIVE_DEPTHS", depths)


def test_changed_firmware_in_the_same_netlist_equals_the_changed_model(compiler, monkeypatch):
    setup, length = running(16), len(images.compiled(LOADABLE).code)
    before = [output.result for output in hops(ModelRunner(), setup)]
    with opened() as pins:
        change_the_tracker(monkeypatch)
        assert len(images.compiled(LOADABLE).code) > length
        after = [output.result for output in run_checked(Board(pins, LOADABLE), setup)]
    assert after != before


def test_the_verilog_depends_on_neither_the_weights_nor_the_firmware(monkeypatch):
    before = verilated.emitted(LOADABLE)
    change_the_tracker(monkeypatch)
    assert verilog_files(LOADABLE.changed(weights=random_weights(1))) == before


def flipped(image, position):
    return image[:position] + bytes([image[position] ^ 16]) + image[position + 1 :]


def resealed(body):
    return body + struct.pack("<I", zlib.crc32(body))


@pytest.mark.parametrize(
    ("spoil", "expected", "message"),
    [
        (lambda image: b"", ImageState.MISSING, "no image"),
        (lambda image: image[:4], ImageState.SHORT, "cut short"),
        (lambda image: image[:-1], ImageState.SHORT, "cut short"),
        (lambda image: resealed(image[:4000]), ImageState.SHORT, "cut short"),
        *(
            (lambda image, at=at: flipped(image, at), ImageState.DAMAGED, "damaged")
            for at in (0, 5, 100, 5000, 7938)
        ),
        (resealed, ImageState.DAMAGED, "damaged"),
        (lambda image: image + image, ImageState.DAMAGED, "damaged"),
        (lambda image: resealed(flipped(image[:-4], 3)), ImageState.OTHER_BUILD, "another format"),
        *(
            (lambda _, c=config: loadable.image_file(c), ImageState.OTHER_BUILD, "another build")
            for config in (LOADABLE.changed(macs=4), LOADABLE.changed(oximetry=True))
        ),
    ],
)
def test_a_bad_image_is_named_and_the_core_stays_off(new_board, image, spoil, expected, message):
    board = new_board(LOADABLE)
    board.driver.load_image(image)
    for call in (lambda: board.driver.load_image(spoil(image)), board.driver.start):
        with pytest.raises(InputError, match=message):
            call()
    board.driver.write("CONTROL", run=1)
    board.advance(2000)
    assert state(board) == expected and not board.driver.read("CONTROL")["run"]
    assert not board.pins.get("active") and not board.pins.led_pulses()
    board.driver.load_image(image)
    assert not board.pins.get("active")
    board.driver.start()
    assert board.pins.get("active")


def test_a_running_core_ignores_a_load(new_board, image):
    board, setup = new_board(LOADABLE), running(10, raw=0)
    assert state(board) == ImageState.MISSING
    board.driver.load_image(image)
    driver = start(board, setup)
    driver.write("IMAGE_CONTROL", begin_load=1)
    for _ in range(600):
        driver.write("IMAGE_DATA", image_word=0)
    board.advance_to(5 * HOP_CYCLES + HOP_CYCLES // 2)
    assert state(board) == ImageState.READY
    assert driver.words("RESULT") == [output.result for output in hops(ModelRunner(), setup)]


def test_a_build_with_roms_takes_no_image(new_board, image):
    with pytest.raises(InputError, match="in ROM"):
        new_board(HR).driver.load_image(image)


@pytest.mark.parametrize("seed", range(4))
def test_hostile_firmware_cannot_pass_the_limits_of_the_led(compiler, seed):
    """Random instructions that often store to the port which asks for more light."""
    rng, machine = random.Random(seed), images.loadable_machine(LOADABLE)
    advice = next(machine.map[each] for each in machine.map.regions if each.name == "ADVICE")
    greedy = {"op": Op.LOAD, "constant": 1, "operand": 0b10111, "destination": advice}
    code = [
        machine.layout.const(greedy).as_bits() if rng.random() < 0.5 else rng.getrandbits(32)
        for _ in range(machine.program_words)
    ]
    code[:2] = [machine.layout.const(greedy).as_bits()] * 2
    factors = network_tables(8, False).factors(included())
    with opened() as pins:
        board, currents, longest = Board(pins, LOADABLE), set(), 0
        board.driver.load_image(loadable.packed(LOADABLE, factors, code))
        start(board, running(10, cr="auto", raw=0, led_limit=20, settle=63, integrate=3))
        board.advance_to(3 * HOP_CYCLES)
        for _ in range(200):
            board.advance(100)
            words = struct.iter_unpack("<H", pins.history())
            lit = "".join("01"[bool(word & Timing.LED_PULSE.value)] for (word,) in words)
            longest = max(longest, *map(len, lit.split("0")))
            currents.add(pins.get("led_current"))
    assert longest == LED_LIMIT_CYCLES and max(currents) == 20


@pytest.mark.parametrize("chosen", list(product((False, True), repeat=len(TIMED_FEATURES))))
def test_there_is_room_for_a_quarter_more_firmware(chosen):
    image = images.compiled(LOADABLE.changed(**dict(zip(TIMED_FEATURES, chosen, strict=True))))
    assert image.machine.program_words >= 1.25 * len(image.code)
    assert image.machine.map.ram_words >= 1.25 * image.ram_words
    assert image.machine.ops == set(Op) and image.machine.largest_shift is None


def test_the_signature_tells_apart_only_builds_that_need_other_images():
    others = [{"macs": 4}, {"macs": 2}, *({name: True} for name in TIMED_FEATURES)]
    signatures = {loadable.signature(LOADABLE.changed(**changes)) for changes in [{}, *others]}
    same = LOADABLE.changed(host="apb", sample_depth=64, ecg=True, pattern=range(0, 512, 9))
    assert len(signatures) == 1 + len(others)
    assert loadable.signature(same) == loadable.signature(LOADABLE)


@pytest.mark.slow
def test_a_loadable_full_build_equals_the_model_in_both_programs(new_board):
    board = new_board(config := FULL.changed(loadable=True))
    for mode, seconds, vitals in (("tracked", 36, {"breathing": 1}), ("sparse", 12, {})):
        setup = setup_for(everything(seconds), mode, raw=0, rhythm=1, **vitals)
        outputs = run_checked(board, replace(setup, build=config))
        assert fields(outputs[-1].result)["hr"] / 16 == pytest.approx(72, abs=4)


def test_the_command_writes_an_image_that_the_core_accepts(command, new_board, tmp_path):
    (weights := tmp_path / "own.json").write_text(random_weights(2).dumps())
    words = ("image", "--profile", "hr", "--weights", weights, "--out")
    status, out, _ = command(*words, tmp_path / "hr.bin")
    image, board = (tmp_path / "hr.bin").read_bytes(), new_board(LOADABLE)
    assert status == 0 and image[:4] == b"SBI\x01" and image != loadable.image_file(LOADABLE)
    board.driver.load_image(image)
    for register in ("IMAGE_BUILD", "IMAGE_CHECKSUM"):
        assert f"{board.driver.bus.read([REGISTERS[register].address])[0]:#010x}" in out
    status, _, err = command(*words, weights)
    assert status == 2 and "would be overwritten" in err


def test_sim_gives_the_same_table_as_with_roms(command, compiler):
    words = ("sim", "--seconds", 12, "--format", "csv")
    assert command(*words, "--loadable")[:2] == (0, command(*words)[1])
