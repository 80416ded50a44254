"""What the estimators must do, on the golden model. The benchmarks sweep the same more widely."""

from dataclasses import replace

import numpy as np
import pytest

from sparsebeat.bench.sections.behaviour import errors
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.afe.description import PAPERS
from sparsebeat.models.hazards import running
from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.simulation.run import modelled

MODES = ["tracked", "continuous", "sparse"]


@pytest.mark.parametrize(("cr", "limit"), [(1, 6), (8, 6), (10, 6), (30, 8)])
def test_classic_finds_a_small_sine(cr, limit):
    for seed, hertz in enumerate(np.linspace(0.5, 3.4, 30)):
        assert (
            abs(
                modelled(synthetic.sine(4, hertz, seed=seed).scene, mode="classic", cr=cr).hr_bpm[0]
                - 60 * hertz
            )
            <= limit
        )


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kind", hazards.NO_PULSE)
def test_no_pulse_gives_no_valid_rate_and_no_spo2(kind, mode):
    results = modelled(hazards.no_pulse(kind, 30, 1, red=True), mode=mode)
    assert not results.valid.any()
    assert np.isnan(results.spo2_percent).all()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("remaining", "reason"), [(0, "no_contact"), (400, "saturated")])
def test_a_lifted_finger_is_named_and_recovered_from(mode, remaining, reason):
    made = synthetic.pulse(50)
    results = modelled(hazards.lifted(made.scene, 15, 29, remaining), mode=mode)
    assert set(results.reason[(results.end_s >= 18) & (results.end_s <= 30)]) == {reason}
    assert (results.valid & (errors(made, results) <= 2))[results.end_s >= 41].all()


@pytest.mark.parametrize(
    ("dc_na", "share"), [(100, 0.04), (300, 0.002), (10_000, 0.002), (10_000, 0.04)]
)
def test_the_servo_starts_cold_on_any_finger(dc_na, share):
    made = synthetic.pulse(40, dc_na=dc_na, pulse_na=dc_na * share)
    assert errors(made, modelled(made.scene))[6:].max() <= 2


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("afe", PAPERS)
def test_every_front_end_gives_the_rate_and_with_two_leds_spo2(afe, mode):
    made = synthetic.pulse(20, spo2_percent=82)
    results = modelled(made.scene, mode=mode, afe=afe)
    assert errors(made, results)[-1] <= 1
    assert results.spo2_percent[-1] == (
        pytest.approx(82, abs=1) if afe != "pamula" else pytest.approx(np.nan, nan_ok=True)
    )


@pytest.mark.parametrize("mode", MODES)
def test_motion_or_a_ratio_outside_the_calibration_gives_no_spo2(mode):
    scene = synthetic.pulse(20, spo2_percent=82).scene
    shaken = replace(scene, acceleration_g=running(scene).acceleration_g)
    outside = modelled(scene, mode=mode, settings={"ratio_max": 2800})
    assert np.isnan(modelled(shaken, mode=mode).spo2_percent).all()
    assert np.isnan(outside.spo2_percent).all()
    assert outside.ratio[-1] == pytest.approx(synthetic.ratio_of_ratios(82), abs=0.02)


def test_beats_give_intervals_rmssd_and_perfusion():
    made = synthetic.pulse(30, variability=0.06, drift=0)
    results = modelled(made.scene, mode="continuous", afe="sharma")
    true_s, found = made.beat_times_s(), results.ppg_beats
    assert np.abs(found.time_s[2:, None] - true_s).min(axis=1).max() < 0.004
    recent = np.diff(true_s[(true_s > 20) & (true_s < 29.7)])
    assert results.rmssd_ms[-1] == pytest.approx(
        1000 * np.sqrt(np.mean(np.diff(recent) ** 2)), rel=0.2
    )
    assert results.perfusion_percent[-1] == pytest.approx(100 * 45 / 1600, rel=0.05)
    assert not found.irregular[3:].any()


def test_an_early_beat_is_flagged_irregular():
    made = synthetic.pulse(30, lambda time_s: np.where(abs(time_s - 15) < 0.4, 120, 60))
    found = modelled(made.scene, mode="continuous").ppg_beats
    flagged = found.time_s[3:][found.irregular[3:]]
    assert len(flagged) > 0
    assert np.abs(flagged - 15.5).max() < 1.5


def test_sparse_shrinks_its_windows_falls_back_on_a_knock_and_locks_again():
    results = modelled(hazards.knocked(synthetic.pulse(50).scene, 20, 25), mode="sparse")
    pulses = dict(zip(results.end_s, results.led_pulses, strict=True))
    assert max(pulses[18], pulses[20], pulses[40], pulses[50]) < 40
    assert max(pulses[24], pulses[26], pulses[28]) > 128


@pytest.mark.parametrize("polarity", [1, -1])
def test_ecg_beats_rate_and_arrival_time(polarity):
    made = synthetic.pulse(24, arrival_s=0.3)
    scene = replace(made.scene, ecg_mv=Waveform(polarity * made.scene.ecg_mv.values, 512))
    results, true_s = modelled(scene, mode="continuous"), made.beat_times_s() - 0.3
    found_s = results.ecg_beats.time_s
    assert found_s[(found_s > 2) & (found_s < 22)] == pytest.approx(
        true_s[(true_s > 2) & (true_s < 22)], abs=0.003
    )
    assert results.ecg_hr_bpm[-1] == pytest.approx(made.rate_bpm(16, 24), abs=1)
    assert results.pat_ms[2:] == pytest.approx(300, abs=4)
    assert set(results.ecg_flag) == {""}


def test_a_different_ecg_rate_is_flagged_and_never_feeds_the_optical_one():
    scene = synthetic.pulse(20, 72).scene
    results = modelled(replace(scene, ecg_mv=synthetic.pulse(20, 90, arrival_s=0).scene.ecg_mv))
    assert results.ecg_flag[-1] == "differs"
    assert np.array_equal(results.hr_bpm, modelled(scene).hr_bpm)


@pytest.mark.parametrize(
    ("level", "hum_mv", "hum_hz"), [(np.nan, 0, 50), (0, 0, 50), (0, 1, 50), (0, 3, 60)]
)
def test_no_heart_gives_no_ecg_beats_and_a_flag(level, hum_mv, hum_hz):
    results = modelled(
        Scene(12, ecg_mv=Waveform(np.full(2, level), 1), hum_mv=hum_mv, hum_hz=hum_hz)
    )
    assert len(results.ecg_beats.time_s) == 0
    assert set(results.ecg_flag) == {"no_signal"}


def test_an_electrode_step_is_removed_from_the_samples():
    ecg = synthetic.pulse(12, arrival_s=0).scene.ecg_mv.values
    stepped = Waveform(ecg + 100 * (np.arange(len(ecg)) > 3000), 512)
    results = modelled(Scene(12, ecg_mv=stepped), settings={"raw": 1})
    assert np.ptp(results.samples["ecg"][1]) * 10 / 2**14 < 8  # mV
    assert results.ecg_beats.time_s[-1] > 10
