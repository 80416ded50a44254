import numpy as np
import pytest

from sparsebeat.models import synthetic
from sparsebeat.models.afe.designs import DESIGNS, PAMULA
from sparsebeat.models.afe.optical import Analog, OpticalFrontEnd
from sparsebeat.models.golden.sequencer import sequence
from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.spec.settings import Settings

CODE_NA = 1.2 / 2**14 / 50e3 / (1 / 32_768 / 30e3 / 50e-12) * 1e9
"""Span over codes, over the feedback resistor, over the integrator's gain."""


def readings_na(light_na, *, offset=0, count=400, **timing):
    front_end = OpticalFrontEnd(PAMULA, Scene(9, Waveform(np.full(2, light_na), 1)), seed=1)
    history, pins = sequence(Settings(**timing)).phases[0].history, Analog(16, offset, 1, 2, 0)
    return (
        np.array([front_end.convert(256 * slot, history, pins)[0] for slot in range(count)]) - 8192
    ) * CODE_NA


def test_gain_and_offset_follow_the_papers_figures():
    assert readings_na(400).mean() == pytest.approx(400, abs=1)
    assert readings_na(1600, offset=5).mean() == pytest.approx(1600 - 5 * 10_000 / 31, abs=80)


def test_noise_is_486_pa_in_10_hz():
    assert readings_na(100, count=4000).std() * np.sqrt(10 / 64) == pytest.approx(0.486, rel=0.05)


def test_too_much_light_saturates():
    assert set(readings_na(5000) / CODE_NA) == {8188}


def test_wrong_timing_gives_wrong_samples():
    assert readings_na(400, settle=0).mean() < 360
    assert readings_na(200, integrate=1).mean() == pytest.approx(400, abs=2)


def test_noise_depends_on_the_instant_and_not_on_the_order():
    front_end = OpticalFrontEnd(PAMULA, synthetic.pulse(1, dc_na=300).scene, seed=3)
    history, pins = sequence(Settings()).phases[0].history, Analog(16, 0, 1, 2, 0)
    forward = [front_end.convert(cycle, history, pins) for cycle in range(50)]
    assert (
        forward == [front_end.convert(cycle, history, pins) for cycle in reversed(range(50))][::-1]
    )
    assert len(set(forward)) > 5


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_each_gain_level_halves_and_the_dac_step_is_the_designs(design):
    settings = Settings(**design.settings)
    units = [design.unit_na(code, settings.integrate + 1) for code in settings.series("gain", 4)]
    assert np.divide(units, units[0]) == pytest.approx([1, 2, 4, 8])
    assert settings.dac_step * units[0] == pytest.approx(
        design.dac_step_na or design.dc_step_na, rel=1e-3
    )
