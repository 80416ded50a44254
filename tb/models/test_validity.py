"""The validity decision, with the included weights and without `rhythm`."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scenes import repeating, run_checked, setup_for

from sparsebeat.bench.sections.behaviour import delay_until, errors
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.features import Features
from sparsebeat.models.golden.quality_check import QualityCheck, nearest_bin
from sparsebeat.models.golden.validity import Validity
from sparsebeat.models.scene import NOMINAL_DC_NA, Scene, Waveform
from sparsebeat.simulation.run import modelled
from sparsebeat.spec.codes import Ratio, Reason
from sparsebeat.spec.config import HR
from sparsebeat.spec.patterns import instants

PATTERNS = {
    "bigeminy": (repeating((0.68, 1.04), (0.85, 1.05)), 70),
    "trigeminy": (repeating((0.66, 0.5, 0.84), (1, 0.8, 1.05)), 90),
}


def apnoea(seconds):
    """In each minute the pulse slows and grows, and then jumps up and shrinks at the arousal."""
    time_s = np.arange(seconds * 64) / 64
    rate_bpm = np.interp(time_s % 60, (0, 36, 40, 60), (60, 51, 78, 60))
    turns = np.cumsum(rate_bpm) / 60 / 64
    beats_s = np.interp(np.arange(1, turns[-1]), turns, time_s)
    heights = np.interp(beats_s % 60, (0, 36, 40, 60), (1, 1.6, 0.5, 1))
    return replace(synthetic.from_beats(beats_s, heights=heights), duration_s=seconds - 2)


def swaying(seed, size_g):
    """No pulse: the PPG signal follows a vibration of about this size near 1.8 Hz."""
    rng, time_s = np.random.default_rng(seed), np.arange(60 * 64) / 64
    phases = 2 * np.pi * (rng.normal(1.8, 0.06, (12, 1)) * time_s + rng.random((12, 1)))
    sway = np.sin(phases).sum(axis=0) / 6**0.5
    axes = [
        Waveform(rest + size_g * share * sway + rng.normal(0, 0.002, len(sway)), 64)
        for share, rest in ((1, 0), (0.7, 0), (0.5, 1))
    ]
    return Scene(60, Waveform(NOMINAL_DC_NA * (1 + 0.003 * sway), 64), acceleration_g=tuple(axes))


@pytest.mark.parametrize(("bpm", "breaths_per_min", "seed"), [(44, 12, 0), (51, 9, 1), (40, 7, 2)])
def test_a_slow_pulse_with_strong_sinus_arrhythmia_is_read(bpm, breaths_per_min, seed):
    made = synthetic.breathing(60, bpm, breaths_per_min, depth=0.1, seed=seed)
    results = modelled(made.scene)
    assert results.valid.mean() >= 0.75
    assert errors(made, results)[results.valid].max() <= 5


@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_rate_of_a_repeating_group_of_beats_is_not_valid(pattern):
    scene, bpm = PATTERNS[pattern]
    results = modelled(scene)
    assert np.all(abs(results.hr_bpm[results.valid] - bpm) <= 5)


def trigeminy(seed):
    """Returns the start of a pulse in which each third beat is early, and its rate."""
    rng = np.random.default_rng([seed, 9])
    bpm, early, height = rng.uniform((85, 0.65, 0.6), (110, 0.85, 1))
    return repeating(np.array([1, early, 2 - early]) * 60 / bpm, (1, height, 1.05), 14), bpm


def test_a_third_of_the_rate_of_trigeminy_is_not_valid_before_the_skew_is_known():
    for seed in range(40):
        scene, bpm = trigeminy(seed)
        results = modelled(scene, seed=seed)
        assert np.all(abs(results.hr_bpm[results.valid] - bpm) <= 5), seed


def test_a_sleeper_with_apnoea_is_read_without_an_accelerometer():
    assert modelled(apnoea(240), cr="auto").valid.mean() >= 0.7


@pytest.mark.parametrize("seed", range(2))
def test_auto_does_not_trade_the_spo2_of_a_sleeper_with_apnoea_for_cr_30(seed):
    scene = apnoea(240)
    red_na = NOMINAL_DC_NA * (scene.primary.values / NOMINAL_DC_NA) ** 0.6
    scene = replace(scene, red=replace(scene.primary, values=red_na), spo2_curve="beer-lambert")
    results = modelled(scene, cr="auto", seed=seed)
    assert (results.cr == 10).all()
    assert np.isfinite(results.spo2_percent).mean() >= 0.5


@pytest.mark.parametrize(("size_g", "most"), [(0.03, 0), (0.016, 0.05), (0.012, 0.25)])
def test_a_gentle_sway_without_a_pulse_is_rejected_as_far_as_it_is_resolved(size_g, most):
    """One count of the accelerometer is 0.008 g. The README states the last case as a limit."""
    assert np.mean([modelled(swaying(seed, size_g)).valid for seed in range(12)]) <= most


@pytest.mark.parametrize("seed", range(4))
def test_a_finger_that_is_lifted_in_the_light_is_invalid_within_three_updates(seed):
    made, off_s, on_s = synthetic.pulse(64, 62 + 15 * seed, seed=seed), 20 + seed / 2, 40
    results = modelled(hazards.lifted(made.scene, off_s, on_s, 0.3), seed=seed)
    assert delay_until(results, off_s, ~results.valid, on_s) <= 6
    assert delay_until(results, on_s, results.valid & (errors(made, results) <= 3)) <= 12


@pytest.mark.parametrize(("bpm", "gains"), [(57, False), (114, True)])
def test_a_slow_cadence_that_drops_out_of_the_accelerometer_for_a_hop_gives_no_evidence(bpm, gains):
    line, quality_check = np.int64(np.arange(64) == nearest_bin(16 * bpm)), QualityCheck()
    for accel_spectrum in [40, 40, 40, 0] * 4:
        values = {"accel_spectrum": accel_spectrum * line, "motion": accel_spectrum}
        window = SimpleNamespace(
            values=values, spectrum=50_000 * line, sample_count=104, skewed=False
        )
        quality_check.examine(window, 16 * bpm, jumped=False, moving=False)
    assert (quality_check.evidence > 0) == gains


def decisions(odds):
    """For these odds, on a clean signal of 90 bpm."""
    features, found = Features(), []
    validity, given = Validity(), iter(odds)
    for stamp in range(len(odds) + 3):
        time_s = 2 * stamp + np.array(instants(Ratio.CR10, stamp % 2)) / 128
        changes = [[round(30 * np.sin(3 * np.pi * each))] for each in time_s]
        full = features.update(Bank(Ratio.CR10, stamp, changes=changes))
        validity.follow(window := features.window())
        if full:
            found.append(validity.decide(window, 90 * 16, next(given))[0])
    return found


def test_a_confident_past_carries_a_track_through_a_brief_doubt_but_not_a_long_one():
    after_confidence = decisions([200] * 20 + [0] * 30)
    assert after_confidence[20] == Reason.NONE and after_confidence[-1] == Reason.WEAK_PULSE
    assert Reason.NONE not in decisions([0] * 50)


@pytest.mark.parametrize(
    "scene",
    [
        PATTERNS["bigeminy"][0],
        replace(trigeminy(22)[0], duration_s=12),
        apnoea(64),
        hazards.lifted(synthetic.pulse(44).scene, 15, 27, 0.3),
    ],
    ids=["bigeminy", "trigeminy", "apnoea", "lifted"],
)
def test_the_rtl_decides_alike(new_board, scene):
    outputs = run_checked(new_board(HR), setup_for(scene, cr="auto", raw=0))
    assert len(outputs) == scene.duration_s // 2
