"""What `tracked` mode must do, on the golden model. The benchmarks sweep the same more widely."""

from dataclasses import replace

import numpy as np
import pytest

from sparsebeat.bench.sections.behaviour import errors
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.golden.belief import Belief
from sparsebeat.models.golden.canceller import Canceller
from sparsebeat.models.hazards import running
from sparsebeat.simulation.run import modelled
from sparsebeat.spec.network import LAYERS, ODDS
from sparsebeat.spec.weights import Weights, included


@pytest.fixture(scope="module")
def credulous():
    """The included weights, but sure of whatever they track."""
    *layers, verdict = included().layers
    rows = list(verdict)
    rows[ODDS] = (0,) * len(LAYERS[-1].taps) + (127,)
    return Weights((*layers, tuple(rows)))


@pytest.mark.parametrize("bpm", [32, 38, 55, 72, 100, 150, 205])
def test_a_harmonic_as_strong_as_the_pulse_neither_doubles_nor_halves_the_rate(bpm):
    made = synthetic.pulse(30, bpm, seed=bpm, harmonics=(1, 1), shuffle_phases=True, variability=0)
    results = modelled(made.scene)
    assert errors(made, results)[2:].max() <= 2
    assert errors(made, results)[results.valid].max() <= 2
    assert results.valid[2:].all()


def test_a_spiky_pulse_whose_third_harmonic_is_strongest_is_valid_at_its_own_rate():
    made = synthetic.pulse(30, 60, harmonics=(1, 1.1, 1.5, 1, 0.6), variability=0.01)
    results = modelled(made.scene)
    assert errors(made, results)[results.valid].max() <= 2
    assert results.valid[2:].all()


@pytest.mark.parametrize(
    ("bpm", "width_s", "delay_s", "second"),
    [(51, 0.1, 0.55, 0.6), (46, 0.12, 0.5, 0.5), (58, 0.09, 0.45, 0.6), (40, 0.08, 0.3, 0.3)],
)
def test_a_slow_pulse_with_a_late_second_wave_never_reads_double(bpm, width_s, delay_s, second):
    made = synthetic.two_waves(40, bpm, width_s=width_s, delay_s=delay_s, second=second)
    results = modelled(made.scene)
    assert results.hr_bpm[results.valid] == pytest.approx(bpm, abs=2)
    assert results.valid[results.end_s >= 16].all()


@pytest.mark.parametrize("cr", [1, 8, 10, 30, "auto"])
def test_the_axes_take_out_motion_that_is_stronger_than_the_pulse(cr):
    made = synthetic.pulse(60, 110)
    results = modelled(running(made.scene), cr=cr)
    assert errors(made, results)[6:].max() <= 3
    assert results.valid[10:].mean() > 0.9


def test_without_axes_that_motion_wins():
    made = synthetic.pulse(50, 110)
    blind = replace(running(made.scene), acceleration_g=())
    assert errors(made, modelled(blind))[3:].min() > 20


def test_a_step_in_the_rate_is_followed_within_12_s():
    results = modelled(synthetic.pulse(50, lambda time_s: np.where(time_s < 20, 80, 120)).scene)
    assert np.abs(results.hr_bpm[results.end_s >= 32] - 120).max() <= 3


@pytest.mark.parametrize("kind", ["white noise", "a flat line", "shaking"])
def test_without_a_pulse_nothing_is_valid_whatever_the_network_believes(credulous, kind):
    results = modelled(hazards.no_pulse(kind, 120, 1), weights=credulous)
    assert set(results.confidence) == {49}
    assert not results.valid.any()


def test_drift_is_never_valid_and_seldom_passes_the_quality_check_alone(credulous):
    scenes = [hazards.no_pulse("drifting noise", 120, seed) for seed in range(6)]
    assert not any(modelled(scene).valid.any() for scene in scenes)
    assert np.mean([modelled(scene, weights=credulous).valid for scene in scenes]) < 0.02


def test_darkness_is_not_valid_whatever_the_network_believes(credulous):
    results = modelled(hazards.lifted(synthetic.pulse(40).scene, 15, 41), weights=credulous)
    assert list(results.valid) == list(results.end_s < 15)


def test_a_rate_under_the_cadence_is_valid_only_if_it_was_tracked_there(credulous):
    def valid(first_bpm):
        made = synthetic.pulse(110, lambda time_s: np.interp(time_s, (20, 80), (first_bpm, 156)))
        return modelled(running(made.scene), weights=credulous).valid[-10:]

    assert valid(125).all()
    assert not valid(156).any()


def test_auto_spares_light_while_it_is_sure_and_spends_it_in_doubt_without_a_gap():
    strong = synthetic.pulse(100, pulse_na=150).scene
    results = modelled(hazards.knocked(strong, 30, 50), cr="auto")
    ratios = dict(zip(results.end_s, results.cr, strict=True))
    assert (ratios[8], ratios[28], ratios[48], ratios[100]) == (10, 30, 10, 30)
    assert list(results.end_s) == list(range(8, 101, 2))


def test_auto_spares_light_in_motion_too():
    results = modelled(running(synthetic.pulse(80, 110).scene), cr="auto")
    assert results.led_energy[-10:].mean() / 2 < 13 / 2 and results.valid[-10:].all()


def test_led_energy_counts_the_current_that_the_servo_adds():
    strong, weak = (modelled(synthetic.pulse(200, pulse_na=na).scene) for na in (45, 5))
    assert strong.led_pulses.sum() == weak.led_pulses.sum()
    assert strong.led_drive == pytest.approx(1, abs=0.01)
    assert weak.led_drive == pytest.approx(2, abs=0.05)


def test_led_energy_counts_a_longer_pulse():
    scene = synthetic.pulse(8).scene
    assert modelled(scene, mode="classic", settings={"settle": 5}).led_drive == (5 + 1) / (1 + 1)


def test_the_canceller_leaves_only_what_the_axes_do_not_show():
    time_s = np.arange(26 * 12) / 13
    axes = [np.int64(100 * np.sin(17 * time_s + phase)) for phase in (0, 1, 2)]
    pulse = 60 * np.sin(9 * time_s)
    light, canceller = np.int64(pulse + 600 * np.sin(17 * time_s + 4)), Canceller()
    for hop in np.split(np.arange(len(time_s)), 12):
        left = canceller.cancel(light[hop], np.int64(400), [axis[hop] for axis in axes], 0)
    assert np.std(left - pulse[hop]) < 20


def test_the_filter_is_close_to_an_exact_one():
    rng, belief, exact = np.random.default_rng(0), Belief(), np.ones(64)
    moves = 2.0 ** (-(np.arange(-5, 6) ** 2) / 2)
    for centre in range(10, 40):
        evidence = np.int64(rng.normal(0, 20, 64) + 100 * (abs(np.arange(64) - centre) < 2))
        belief.spread(np.zeros(6, int), np.zeros(5, int))
        belief.weigh(evidence)
        exact = (np.convolve(exact, moves, "same") + 2**-12.5) * 2 ** (evidence / 32)
        exact /= exact.max()
        assert abs(belief.tracked_bin - np.searchsorted(np.cumsum(exact), exact.sum() / 2)) <= 1
        assert np.abs(belief.plane - 448 - 32 * np.log2(exact))[exact > 0.01].max() < 24
