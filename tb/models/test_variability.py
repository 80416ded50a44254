"""Variability on the golden model, where the beats are hard to time."""

from dataclasses import replace

import numpy as np
import pytest

from sparsebeat.models import synthetic
from sparsebeat.models.scene import NOMINAL_DC_NA, Waveform
from sparsebeat.simulation.run import modelled


def hrv_ms(scene, seed):
    given = modelled(scene, seed=seed, vitals=["rhythm"]).hrv_ms
    return given[~np.isnan(given)]


def test_a_faint_and_perfectly_even_pulse_is_seldom_given_a_variability():
    false = []
    for seed in range(12):
        scene = synthetic.from_beats(np.arange(1, 110) * (0.7 + seed * 0.025), seed=seed)
        wave = (scene.primary.values - NOMINAL_DC_NA) * (0.3, 0.4, 0.6)[seed % 3]
        faint = replace(scene, primary=Waveform(NOMINAL_DC_NA + wave, scene.primary.rate_hz))
        false.append(np.sum(hrv_ms(faint, seed) > 5))
    assert sum(count > 5 for count in false) <= 2  # of the 12 runs


@pytest.mark.parametrize("seed", range(3))
def test_false_beats_do_not_inflate_the_variability(seed):
    """Early in the run, small waves come just before two beats."""
    made = synthetic.breathing(70, 68, breaths_per_min=15, depth=0.03, seed=seed)
    beats_s, light = made.beat_times_s(), made.scene.primary
    time_s = np.arange(len(light.values)) / light.rate_hz
    waves = sum(np.exp(-0.5 * ((time_s - beats_s[n] + 0.13) / 0.03) ** 2) for n in (2, 5))
    given = hrv_ms(
        replace(made.scene, primary=Waveform(light.values - 25 * waves, light.rate_hz)), seed
    )
    true_ms = 1000 * np.sqrt(np.mean(np.diff(beats_s, 2) ** 2))
    assert len(given) > 8 and given == pytest.approx(true_ms, abs=5)
