"""The streaming class of the Python API."""

import numpy as np
import pytest

from sparsebeat import InputError, Stream
from sparsebeat.models import synthetic

pytestmark = pytest.mark.usefixtures("c_compiler")
MADE = synthetic.pulse(60, 66, spo2_percent=94)


def counts(wave, rate_hz=50):
    return np.rint(16 * wave.at_each(np.arange(60 * rate_hz) / rate_hz))


def test_the_pieces_in_which_samples_come_make_no_difference():
    ppg = counts(MADE.scene.primary)
    whole, stream = Stream(50, count_bits=18).push(ppg), Stream(50, count_bits=18)
    pieces = np.split(ppg, [0, 1, 2, 33, 34, 700, 2999])
    assert [reading for piece in pieces for reading in stream.push(piece)] == whole
    assert [reading.end_s for reading in whole] == list(range(8, 61, 2))
    assert whole[-1].valid and whole[-1].hr_bpm == pytest.approx(MADE.rate_bpm(52, 60), abs=1.5)


def test_every_vital_sign():
    options = {"red": True, "rhythm": True, "breathing": True, "acceleration": True}
    ppg, red = counts(MADE.scene.primary, 25), counts(MADE.scene.red, 25)
    stream = Stream(25, count_bits=18, photodiodes=2, curve="beer-lambert", **options)
    readings = stream.push(np.c_[ppg, ppg], red=red, acceleration_g=np.zeros((len(ppg), 3)))
    assert readings[-1].spo2_percent == pytest.approx(94, abs=1.5)
    assert readings[-1].rhythm == "regular"
    beats_s = [beat for reading in readings for beat in reading.beats_s]
    assert np.diff(beats_s).mean() == pytest.approx(60 / 66, rel=0.03)


def test_without_a_curve_it_gives_the_ratio_and_no_spo2():
    ppg, red = counts(MADE.scene.primary), counts(MADE.scene.red)
    readings = Stream(50, count_bits=18, red=True).push(ppg, red=red)
    assert readings[-1].valid and {reading.spo2_percent for reading in readings} == {None}
    assert readings[-1].ratio == pytest.approx(synthetic.ratio_of_ratios(94), abs=0.02)


def test_with_led_control_it_dims_an_led_that_is_not_quite_linear():
    stream, readings = Stream(50, count_bits=19, led_control=True), []
    for burst in np.split(counts(MADE.scene.primary), 60):
        readings += stream.push(burst * (stream.led_currents[0] / 16) ** 1.05)
    assert stream.led_currents[0] <= 4 and all(reading.valid for reading in readings[3:])
    assert [reading.hr_bpm for reading in readings[3:]] == pytest.approx([66] * 24, abs=3)


def test_lost_samples_make_their_windows_invalid():
    ppg = counts(MADE.scene.primary)
    ppg[1010:1030] = np.nan
    readings = Stream(50, count_bits=18).push(ppg)
    assert [r.end_s for r in readings if r.reason == "fault"] == [22, 24, 26, 28]
    assert readings[-1].valid


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rate_hz": 10}, "from 24 to"),
        ({"count_bits": 32}, "from 9 to 24"),
        ({"curve": "nellcor"}, "one of max30102"),
        ({"photodiodes": 5}, "1 to 4"),
        ({"settings": {"gain_0": 1}}, "gain_0"),
        ({"settings": {"noise": 300}}, "noise must be"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        Stream(**{"rate_hz": 50} | options)


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        ({"ppg": [1, 2], "red": [1, 2]}, "not opened for red"),
        ({"ppg": [[1, 2]]}, "with 1 in each row"),
        ({"ppg": ["a"]}, "must be numbers"),
        ({"ppg": [5, -1]}, "not negative"),
    ],
)
def test_bad_samples_name_their_cause(samples, cause):
    with pytest.raises(InputError, match=cause):
        Stream(50).push(**samples)
