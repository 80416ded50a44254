"""What looks like a pulse and is none must be read correctly, or marked invalid."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import run_checked, setup_for

from sparsebeat.models import synthetic
from sparsebeat.models.scene import NOMINAL_DC_NA, Scene, Waveform
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import prepare
from sparsebeat.simulation.run import execute, modelled
from sparsebeat.spec.config import HR

TIME = np.arange(60 * 128) / 128


def beats(bpm, every_other=1.0):
    """Of height 1, with a quick rise and a second wave."""
    period_s, width_s = 60 / bpm, min(0.09, 7 / bpm)
    since = TIME - np.arange(-2, 61 / period_s)[:, None] * period_s
    wave = np.exp(-0.5 * (since / np.where(since > 0, 1.6, 1) / width_s) ** 2)
    wave += 0.3 * np.exp(-0.5 * (since / width_s / 1.5 - 2.4) ** 2)
    return np.where(np.arange(len(wave)) % 2, every_other, 1) @ wave


def sine(per_minute, height):
    return height / 2 * np.sin(2 * np.pi * per_minute / 60 * TIME)


def lit(volume, axes=()):
    return Scene(60, Waveform(1600 - 45 * volume, 128), acceleration_g=axes)


def running(axes_g):
    cadence = sine(141, 3) * (TIME > 20)
    return lit(beats(106) + cadence, tuple(Waveform(axis, 128) for axis in axes_g))


TREMBLING = 0.5 + 0.01 * np.sin(7 * TIME)
CASES = {
    "fast breaths": (lit(beats(110) + sine(36, 1)), 110, "tracked"),
    "a third": (lit(beats(135) + sine(45, 0.4)), 135, "tracked"),
    "under the range": (lit(beats(26)), 26, "tracked"),
    "alternans": (lit(beats(84, 0.6)), 84, "tracked"),
    "stuck axes": (running([0 * TIME] * 3), 106, "tracked"),
    "stopped axes": (running([np.where(TIME < 15, TREMBLING, 0.5)] * 3), 106, "tracked"),
    "no axes": (running([]), 106, "tracked"),
    "breaths as beats": (lit(beats(140) + sine(44, 3.5)), 140, "continuous"),
    "deep breaths": (lit(beats(72) + sine(24, 6)), 72, "continuous"),
    "tremor": (lit(beats(72) + sine(360, 3)), 72, "continuous"),
    "over the range": (lit(sine(300, 1)), 300, "sparse"),
}


@pytest.mark.parametrize("case", CASES)
def test_it_is_right_or_invalid(case):
    scene, bpm, mode = CASES[case]
    results = execute(prepare(scene, RunOptions(mode=mode)), "model")
    assert np.all(np.abs(results.hr_bpm[results.valid] - bpm) <= 5)


@pytest.mark.parametrize(("bpm", "line_bpm"), [(60, 150), (68, 165), (82, 195), (100, 145)])
def test_an_interference_line_above_a_noisy_pulse_is_not_a_valid_rate(bpm, line_bpm):
    pulse = beats(bpm)
    noise = np.random.default_rng(bpm).standard_normal(len(TIME))
    results = modelled(lit(pulse + pulse.std() * (sine(line_bpm, 4) + noise)))
    assert np.all(np.abs(results.hr_bpm[results.valid] - bpm) <= 5)


@pytest.mark.parametrize("mode", ["tracked", "continuous"])
@pytest.mark.parametrize(
    "volume", [beats(40), sine(45, 1) + sine(90, 0.3), beats(75) * (1 + (TIME > 20))]
)
def test_what_only_resembles_them_is_still_read(volume, mode):
    assert execute(prepare(lit(volume), RunOptions(mode=mode)), "model").valid[-10:].mean() >= 0.8


@pytest.mark.parametrize("case", ["a third", "stopped axes", "breaths as beats", "tremor"])
def test_the_rtl_judges_alike(new_board, case):
    scene, _, mode = CASES[case]
    seconds = 30 if "axes" in case else 12
    setup = setup_for(Scene(seconds, scene.primary, acceleration_g=scene.acceleration_g), mode)
    board = new_board(HR) if mode == "tracked" else new_board()
    assert len(run_checked(board, setup)) == seconds // 2


@pytest.mark.parametrize(("before", "after"), [(85, 62), (60, 76)])
def test_a_pulse_that_grows_and_changes_its_rate_is_read_without_an_accelerometer(before, after):
    def glide(time_s):
        return np.clip((time_s - 24) / 8, 0, 1)

    scene = synthetic.pulse(80, lambda time_s: before + (after - before) * glide(time_s)).scene
    light = scene.primary
    growth = 1 + glide(np.arange(len(light.values)) / light.rate_hz + 4)
    grown = Waveform(NOMINAL_DC_NA + (light.values - NOMINAL_DC_NA) * growth, light.rate_hz)
    results = modelled(replace(scene, primary=grown))
    late = results.end_s >= 50
    assert results.valid[late].all() and results.hr_bpm[late] == pytest.approx(after, abs=2)
