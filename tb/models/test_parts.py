"""The models of the digital sensors, against their data sheets."""

import numpy as np
import pytest

from sparsebeat.models.parts import max86141
from sparsebeat.models.parts.adxl362 import Adxl362
from sparsebeat.models.parts.chip import ForbiddenError
from sparsebeat.models.parts.max30102 import Max30102
from sparsebeat.models.parts.max86141 import Max86141
from sparsebeat.models.parts.optics import Optics
from sparsebeat.models.parts.pins import SpiPins
from sparsebeat.models.scene import Scene, Waveform

SECOND = 32_768


def steady(value):
    return Waveform(np.full(2, float(value)), 1)


SCENE = Scene(9, steady(1000), steady(500), steady(250), acceleration_g=(steady(1), steady(-0.5)))
PARTS = {
    "max86141": lambda: Max86141(Optics(SCENE, 0, max86141.NOMINAL_MA)),
    "max30102": lambda: Max30102(Optics(SCENE, 0, 3.2)),
    "adxl362": lambda: Adxl362(SCENE, 0),
}
TRIGGERED = "0d0008 100002 11000d 200021 210009 2a0005 230010 240020"


def frames(chip, text, now=0):
    """Frames in hexadecimal. Each `..` reads a byte; those of the last frame are returned."""
    for frame in text.split():
        chip.begin(now)
        read = []
        for pair in (frame[n : n + 2] for n in range(0, len(frame), 2)):
            if pair == "..":
                read.append(chip.give(now))
                chip.given(now)
            if pair != ".." or not isinstance(chip, Max30102):
                chip.take(now, int(pair.replace("..", "00"), 16))
        chip.end(now)
    return bytes(read)


@pytest.mark.parametrize(
    ("part", "text", "rule"),
    [
        ("max86141", "0b0000", "may not be written"),
        ("max86141", "07ff.. 070001", "may not be written"),
        ("max86141", "0d0010", "reserved bit"),
        ("max86141", "1200a0", "rate is reserved"),
        ("max86141", "20000d", "exposure is reserved"),
        ("max86141", "0d0001 ffff..", "reset had ended"),
        ("max86141", "0d00", "cut short"),
        ("max30102", "ae0901", "mode 1"),
        ("max30102", "ae0a80", "reserved bit"),
        ("max30102", "ae0b af..", "is reserved"),
        ("max30102", "ae07 af..", "while empty"),
        ("adxl362", "0a2d02 0a2c13", "outside standby"),
        ("adxl362", "0a1f52 0b00..", "reset had ended"),
        ("adxl362", "0b2f..", "is reserved"),
        ("adxl362", "0a0001", "may not be written"),
    ],
)
def test_what_the_sheet_forbids_fails(part, text, rule):
    with pytest.raises(ForbiddenError, match=rule):
        frames(PARTS[part](), text)


@pytest.mark.parametrize(
    ("edges", "rule"), [((0, 2), "shorter than 64"), ((0, 3, 10, 20), "during a sample")]
)
def test_a_trigger_must_be_long_and_late_enough(edges, rule):
    chip = PARTS["max86141"]()
    frames(chip, TRIGGERED)
    with pytest.raises(ForbiddenError, match=rule):
        for number, cycle in enumerate(edges):
            chip.trigger(cycle, number % 2)


@pytest.mark.parametrize(
    ("levels", "rule"),
    [(("000", "110"), "MOSI changed"), (("000", "100", "000", "001"), "within a byte")],
)
def test_spi_edges_must_keep_their_order(levels, rule):
    pins = SpiPins(PARTS["adxl362"]())
    with pytest.raises(ForbiddenError, match=rule):
        for cycle, sck_mosi_cs in enumerate(levels):
            pins.change(cycle, *map(int, sck_mosi_cs))


def test_a_trigger_gives_tagged_items_in_counts_of_62_5_pa():
    chip = PARTS["max86141"]()
    frames(chip, TRIGGERED)
    chip.trigger(0, 0)
    assert frames(chip, "07ff..", 50) == b"\0"  # nothing starts until it rises
    chip.trigger(60, 1)
    assert frames(chip, "07ff..", 61) == b"\0"
    read = frames(chip, "08ff" + ".." * 12, 100)
    tags, values = zip(
        *(divmod(int.from_bytes(read[n : n + 3]), 1 << 19) for n in (0, 3, 6, 9)), strict=True
    )
    assert tags == (1, 2, 3, 30)
    assert values[:3] == pytest.approx((16_000, 16_000, 4000), abs=12)


def test_a_full_max30102_counts_what_it_loses_until_a_sample_is_read():
    chip = PARTS["max30102"]()
    frames(chip, "ae0a63 ae0c1010 ae0903")
    assert frames(chip, "ae04 af......", SECOND + 1) == bytes([0, 50 - 32, 0])
    sample = frames(chip, "ae07 af" + ".." * 6, SECOND + 1)
    red, infrared = int.from_bytes(sample[:3]), int.from_bytes(sample[3:])
    assert (red, infrared) == pytest.approx((8000, 16_000), abs=15)
    assert frames(chip, "ae04 af......", SECOND + 1) == bytes([0, 0, 1])


def test_the_axes_come_low_byte_first_at_500_counts_a_g():
    chip = PARTS["adxl362"]()
    assert frames(chip, "0a2c5402 0b0b..")[0] & 1 == 0
    read = frames(chip, "0b0b" + ".." * 9, SECOND)
    assert read[0] & 1 and frames(chip, "0b0b..", SECOND)[0] & 1 == 0
    assert np.frombuffer(read[3:], "<i2") == pytest.approx((500, -250, 0), abs=12)
