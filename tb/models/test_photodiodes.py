"""Several photodiodes, on the golden model: what they gain, and that a faulty one costs nothing."""

from dataclasses import replace

import numpy as np
import pytest

from sparsebeat.models import hazards, synthetic
from sparsebeat.models.scene import NOMINAL_DC_NA, Waveform
from sparsebeat.simulation.run import modelled

BPM = 77


def pulse(seconds=40, **options):
    return synthetic.pulse(seconds, BPM, variability=0, **options).scene


def copies(scene, count):
    return replace(scene, further=(scene.primary,) * (count - 1))


def reads(results, from_s=10, until_s=np.inf):
    rows = (results.end_s >= from_s) & (results.end_s <= until_s)
    return results.valid[rows].all() and abs(results.hr_bpm[rows] - BPM).max() < 2


@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize("fault", hazards.PHOTODIODE_FAULTS)
def test_a_faulty_photodiode_does_not_delay_or_spoil_the_rate(fault, first):
    scene = hazards.running(pulse(), from_s=30) if fault == "motion" else pulse()
    alone, beside = modelled(scene), modelled(hazards.beside_faulty(scene, fault, first=first))
    assert reads(beside, until_s=30) and abs(beside.hr_bpm - BPM).max() < 2
    assert beside.valid.sum() >= alone.valid.sum() - first  # as the second, it has other noise


@pytest.mark.parametrize("cr", [10, "auto"])
@pytest.mark.parametrize("fault", ["dark", "constant"])
def test_a_second_photodiode_without_a_pulse_changes_nothing_at_all(fault, cr):
    scene = hazards.running(pulse(), from_s=20)
    alone, beside = (modelled(s, cr=cr) for s in (scene, hazards.beside_faulty(scene, fault)))
    for column in ("hr_bpm", "confidence", "led_energy"):
        np.testing.assert_array_equal(getattr(beside, column), getattr(alone, column))


def test_a_saturated_first_photodiode_does_not_dim_the_led():
    alone, beside = (
        modelled(pulse()),
        modelled(hazards.beside_faulty(pulse(), "saturated", first=True)),
    )
    assert beside.led_energy[2:] == pytest.approx(alone.led_energy[2:])


def noisy_copies(polarities, seed):
    """A pulse that one photodiode can hardly show, under noise of each photodiode's own."""
    scene = pulse(90)
    wave, rng = scene.primary.values - NOMINAL_DC_NA, np.random.default_rng(seed)
    lights = [
        Waveform(NOMINAL_DC_NA + sign * wave + rng.normal(0, 34, len(wave)), scene.primary.rate_hz)
        for sign in polarities
    ]
    return replace(scene, primary=lights[0], further=tuple(lights[1:]))


@pytest.mark.parametrize("polarities", [(1, 1, 1, 1), (1, -1, -1, 1)])
def test_four_noisy_photodiodes_read_a_pulse_that_one_often_does_not(polarities):
    one, four = (
        [modelled(noisy_copies(signs, seed)) for seed in range(8)] for signs in ([1], polarities)
    )
    assert np.mean([run.valid for run in one]) < 0.35 < 0.6 < np.mean([run.valid for run in four])
    assert all(abs(run.hr_bpm[run.valid] - BPM).max() < 5 for run in four)


def test_the_light_control_spends_less_with_more_photodiodes():
    scene = pulse(120, pulse_na=10)
    one, four = (modelled(copies(scene, count), cr="auto") for count in (1, 4))
    assert reads(four, from_s=30) and four.led_energy[20:].mean() < 0.7 * one.led_energy[20:].mean()


def changed_at(light, from_s, level_na):
    later = np.arange(len(light.values)) / light.rate_hz >= from_s
    return Waveform(np.where(later, level_na, light.values), light.rate_hz)


def test_the_rate_goes_on_when_the_lead_photodiode_goes_dark():
    scene = copies(pulse(60), 2)
    assert reads(modelled(replace(scene, primary=changed_at(scene.primary, 31, 0))))


def test_a_pulse_that_moves_to_an_unused_photodiode_is_found_again():
    scene = pulse(80)
    light, flat = scene.primary, changed_at(scene.primary, 30, NOMINAL_DC_NA)
    late = Waveform(light.values - flat.values + NOMINAL_DC_NA, light.rate_hz)
    results = modelled(replace(scene, primary=flat, further=(late,)))
    assert reads(results, until_s=30) and reads(results, from_s=52)


@pytest.mark.parametrize("seed", range(3))
def test_four_photodiodes_without_a_pulse_give_no_valid_rate(seed):
    kinds = hazards.NO_PULSE
    scenes = [hazards.no_pulse(kinds[(seed + n) % len(kinds)], 120, 4 * seed + n) for n in range(4)]
    scene = replace(scenes[0], further=tuple(each.primary for each in scenes[1:]))
    assert not modelled(scene, seed=seed).valid.any()


def test_spo2_is_given_only_while_the_first_photodiode_holds_the_pulse():
    scene = pulse(spo2_percent=90)
    both = modelled(copies(scene, 2))
    assert both.spo2_percent[-10:] == pytest.approx(modelled(scene).spo2_percent[-10:], abs=0.5)
    second_only = modelled(hazards.beside_faulty(scene, "noise", first=True))
    assert reads(second_only) and np.isnan(second_only.spo2_percent).all()


def test_beats_are_timed_on_the_photodiode_that_has_them():
    scene = hazards.beside_faulty(pulse(70), "constant", first=True)
    assert modelled(scene, vitals=["rhythm"]).rhythm[-1] == "regular"


def test_off_body_standby_ends_on_a_photodiode_other_than_the_first():
    scene = hazards.beside_faulty(hazards.lifted(pulse(150), 20, 100, 0), "dark", first=True)
    results = modelled(scene, sleep=True)
    assert results.led_pulses[(results.end_s > 60) & (results.end_s < 100)].max() <= 1
    assert reads(results, from_s=120)
