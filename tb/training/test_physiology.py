"""The synthetic pulses on which the breathing network is trained."""

import numpy as np
import pytest
from scipy import signal

from sparsebeat.training.breathing import physiology

SECONDS, CLIPS = 120, 150


@pytest.fixture(scope="module")
def made():
    rng = np.random.default_rng(0)
    return [physiology.synthesised(rng, SECONDS) for _ in range(CLIPS)]


def level_at(light, per_min):
    """The largest power within 8 % of a rate."""
    hertz, power = signal.periodogram(light.values[::16], light.rate_hz / 16, "hann", 1 << 15)
    return power[abs(hertz * 60 / per_min - 1) < 0.08].max()


def test_all_rates_occur_and_some_pulses_have_no_breathing(made):
    rates = np.array([rates.mean() for _, rates in made if rates is not None])
    assert 0.7 < len(rates) / CLIPS < 0.95
    assert np.histogram(rates, (4, 7, 12, 20, 30, 50))[0].min() >= 5
    assert all(np.isfinite(light.values).all() for light, _ in made)


def test_the_label_is_the_rate_in_the_signal_even_if_each_breath_moves_it_twice(made):
    steady = [(light, r.mean()) for light, r in made if r is not None and r.std() < 0.03 * r.mean()]
    once, between, twice = (
        np.array([level_at(light, times * rate) for light, rate in steady if rate < 18])
        for times in (1, 1.5, 2)
    )
    assert len(once) > 25 and np.mean(once > between) > 0.85
    assert 0.1 < np.mean(twice > once) < 0.5
