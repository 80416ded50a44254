from dataclasses import replace

import numpy as np
import pytest

from sparsebeat.models import synthetic
from sparsebeat.models.afe.description import PAPERS, paper
from sparsebeat.models.afe.optical import Analog, OpticalFrontEnd, wired
from sparsebeat.models.golden.sequencer import sequence
from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.spec import servo
from sparsebeat.spec.settings import Settings

CODE_NA = 1.2 / 2**14 / 50e3 / (1 / 32_768 / 30e3 / 50e-12) * 1e9
"""Span over codes, over the feedback resistor, over the integrator's gain."""


def readings_na(light_na, *, offset=0, count=400, **timing):
    front_end = OpticalFrontEnd(
        paper("pamula"), Scene(9, Waveform(np.full(2, light_na), 1)), seed=1
    )
    history, pins = sequence(Settings(**timing)).phases[0].history, Analog(16, offset, 1, 2, 0)
    return (
        np.array([front_end.convert(256 * slot, history, pins)[0] for slot in range(count)]) - 8192
    ) * CODE_NA


def test_gain_and_offset_follow_the_papers_figures():
    assert readings_na(400).mean() == pytest.approx(400, abs=1)
    assert readings_na(1600, offset=5).mean() == pytest.approx(1600 - 5 * 10_000 / 31, abs=80)


def test_noise_is_486_pa_in_10_hz():
    assert readings_na(100, count=4000).std() * np.sqrt(10 / 64) == pytest.approx(0.486, rel=0.05)


def test_the_light_brings_its_shot_noise():
    quiet = replace(paper("sharma"), noise_pa_per_root_hz=0, adc_bits=16)
    history = sequence(quiet.register_settings()).phases[1].history
    for light_na, offset in ((1600, 20), (6400, 82)):
        front_end = OpticalFrontEnd(quiet, Scene(9, Waveform(np.full(2, light_na), 1)), seed=1)
        pins = Analog(16, offset, 3, 2, 5)
        codes = [front_end.convert(256 * slot, history, pins)[0] for slot in range(3000)]
        electrons = light_na * 1e-9 / 32_768 / 1.602e-19
        assert np.std(codes) * quiet.unit_na(29, 1) == pytest.approx(
            light_na / np.sqrt(electrons), rel=0.06
        )


@pytest.mark.parametrize("bits", range(8, 17))
def test_every_adc_reaches_both_rails(bits):
    assert wired(0, bits) == 0
    assert servo.MIDSCALE + servo.RAIL <= wired((1 << bits) - 1, bits) < 1 << 14


def test_too_much_light_saturates():
    assert set(readings_na(5000) / CODE_NA) == {8188}


def test_wrong_timing_gives_wrong_samples():
    assert readings_na(400, settle=0).mean() < 360
    assert readings_na(200, integrate=1).mean() == pytest.approx(400, abs=2)


def test_noise_depends_on_the_instant_and_not_on_the_order():
    front_end = OpticalFrontEnd(paper("pamula"), synthetic.pulse(1, dc_na=300).scene, seed=3)
    history, pins = sequence(Settings()).phases[0].history, Analog(16, 0, 1, 2, 0)
    forward = [front_end.convert(cycle, history, pins) for cycle in range(50)]
    assert (
        forward == [front_end.convert(cycle, history, pins) for cycle in reversed(range(50))][::-1]
    )
    assert len(set(forward)) > 5


@pytest.mark.parametrize("design", [*map(paper, PAPERS)], ids=PAPERS)
def test_each_gain_level_halves_and_the_dac_step_is_the_designs(design):
    settings = design.register_settings()
    units = [design.unit_na(code, settings.integrate + 1) for code in settings.series("gain", 4)]
    assert np.divide(units, units[0]) == pytest.approx([1, 2, 4, 8], rel=1e-4)
    assert settings.dac_step * units[0] == pytest.approx(
        design.dac_step_na or design.dc_step_na, rel=1e-3
    )
