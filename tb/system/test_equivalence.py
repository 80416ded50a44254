"""The emitted Verilog against the golden model: every sample, spectrum, result and event."""

import random
from dataclasses import replace

import numpy as np
import pytest
from scenes import everything, fields, payloads, run_checked, setup_for, start, wild

from sparsebeat.errors import CheckError
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.afe.electrical import CODE_MV
from sparsebeat.models.hazards import running
from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.simulation.check import checked
from sparsebeat.simulation.run import checked_hops, hops
from sparsebeat.simulation.runners import ModelRunner, RtlRunner
from sparsebeat.spec.beats import VALID
from sparsebeat.spec.codes import Event, Ratio, Reason, Source
from sparsebeat.spec.config import CLASSIC
from sparsebeat.spec.patterns import PATTERNS
from sparsebeat.spec.rates import STEPS_PER_HZ, bin_steps
from sparsebeat.spec.registers import signed


def last_result(new_board, setup):
    return fields(run_checked(new_board(setup.config), setup)[-1].result)


@pytest.mark.parametrize(
    ("mode", "cr", "afe", "bpm"),
    [
        ("tracked", 10, "sharma", 72),
        ("continuous", 1, "alamouti", 72),
        ("sparse", 1, "zhang", 72),
        ("tracked", 1, "zhang", 110),
        ("continuous", 1, "sharma", 170),
    ],
)
def test_every_channel_at_once(new_board, mode, cr, afe, bpm):
    result = last_result(new_board, setup_for(everything(12, bpm), mode, cr, afe))
    assert result["valid"] and result["hr"] / 16 == pytest.approx(bpm, abs=1.5)


@pytest.mark.parametrize(
    ("seed", "mode", "cr", "afe"),
    [
        (1, "tracked", 1, "sharma"),
        (2, "continuous", 1, "sharma"),
        (5, "sparse", 1, "alamouti"),
        (4, "tracked", 8, "zhang"),
        (3, "tracked", 30, "alamouti"),
    ],
)
def test_wild_signals_under_odd_settings(new_board, seed, mode, cr, afe):
    rng = random.Random(seed)
    odd = {f"curve_{term}": rng.randint(-9000, 9000) for term in "abc"} | {
        "curve_a": 3000,
        "coarse": seed % 4,
    }
    odd |= {
        "attack": seed % 3 * 3,
        "linger": rng.randrange(64),
        "rise_level": 9,
        "fall_level": 200,
        "led_0": 37,
        "led_1": 90,
    }
    assert not last_result(new_board, setup_for(wild(10, seed), mode, cr, afe, seed, **odd))[
        "valid"
    ]


@pytest.mark.parametrize(("mode", "hertz"), [("tracked", 2), ("continuous", 16)])
def test_full_scale_square_waves_overflow_no_sum(new_board, mode, hertz):
    """The model's integers have no width, so a sum that wrapped in an engine would differ."""

    def square(low, high, hertz):
        return Waveform(np.where(np.arange(10 * 512) * hertz // 256 % 2, high, low), 512)

    scene = Scene(
        10,
        primary=square(0.1, 4095, hertz),
        acceleration_g=(square(-4, 4, hertz),) * 3,
        ecg_mv=square(0, 6000 * CODE_MV, 16),
    )
    setup = setup_for(scene, mode, 1, source=Source.STREAM, dark_level=0)
    outputs = run_checked(new_board(), setup)
    values = [word % (1 << 21) for word in outputs[-1].samples if word >> 21 & 7 == 0]
    assert max(values) - min(values) > 0.999 * 4 * 0xFFFF
    assert fields(outputs[-1].result)["reason"] in (Reason.NONE, Reason.MOTION, Reason.WEAK_PULSE)


def test_a_sawtooth_whose_falls_saturate_overflows_no_sum_and_is_soon_forgotten(new_board):
    """Saturated samples are left out, so this light only ever seems to rise."""
    scene = synthetic.pulse(22, spo2_percent=90).scene
    time_s = np.arange(len(scene.red.values)) / 512
    sawtooth = 1 + 9 * (8 * time_s % 1) * (time_s < 8)
    lights = {
        name: Waveform(getattr(scene, name).values * sawtooth, 512) for name in ("primary", "red")
    }
    setup = setup_for(replace(scene, **lights), "continuous", afe="sharma", led_servo=0, raw=0)
    spo2 = payloads(run_checked(new_board(), setup), Event.SPO2)[-1]
    assert (spo2 - VALID) / 64 == pytest.approx(90, abs=1.5)


@pytest.mark.parametrize("cr", [1, 8, 10, 30])
def test_classic_in_its_cycle_budget_with_its_samples_readable(new_board, cr):
    setup = setup_for(synthetic.pulse(4, 150, pulse_na=700).scene, "classic", cr)
    board = new_board(setup.config)
    runner, count = RtlRunner(board), len(PATTERNS[Ratio[f"CR{cr}"]])
    outputs, raw = checked_hops(runner, setup), []
    for _ in range(2):
        raw += [word % (1 << 21) for word in next(outputs).samples]
    codes = board.driver.window(min(count + 1, 512))
    assert len({value - 4 * code for value, code in zip(raw, codes, strict=False)}) == 1
    assert codes[count:] in ([], [0])
    assert 16 * count < runner.busy_cycles[0] <= 16 * count + 512


def test_classic_finds_and_rounds_rates_across_its_range(new_board):
    """These bins meet every remainder of the rounding to whole beats a minute."""
    bins = np.array([4 * step + step // 4 for step in range(16)])
    rates = 60 * bin_steps(bins) / STEPS_PER_HZ
    time_s = np.arange(4 * 512) / 512
    light_na = 2000 + 1000 * np.sin(2 * np.pi * np.outer(rates / 60, time_s)).ravel()
    scene = Scene(4 * len(bins), primary=Waveform(light_na, 512))
    setup = setup_for(scene, "classic", 8, source=Source.STREAM, raw=0)
    outputs = run_checked(new_board(setup.config), setup)[1::2]
    assert [fields(output.result)["hr"] / 16 for output in outputs] == pytest.approx(rates, abs=3.4)


def test_classic_ignores_the_other_phases_of_its_slots(new_board):
    lamp_na = 5 + 5 * np.sin(np.arange(8 * 64))
    scene = replace(synthetic.pulse(8, spo2_percent=95).scene, ambient=Waveform(lamp_na, 64))
    phases = {"last_phase": 3, "primary_phase": 1, "red_phase": 2, "red": 1}
    result = last_result(new_board, setup_for(scene, "classic", 8, afe="sharma", **phases))
    assert result["hr"] / 16 == pytest.approx(72, abs=4)


@pytest.mark.parametrize(("cr", "bpm"), [(1, 210), (8, 30), (10, 100), (30, 60)])
def test_tracked_at_each_ratio_and_both_edges(new_board, cr, bpm):
    result = last_result(new_board, setup_for(synthetic.pulse(10, bpm, variability=0).scene, cr=cr))
    assert result["hr"] / 16 == pytest.approx(bpm, abs=2)


@pytest.mark.parametrize("bpm", [33, 60])
def test_a_spiky_pulse(new_board, bpm):
    scene = synthetic.pulse(16, bpm, harmonics=(1, 1.1, 1.5, 1, 0.6)).scene
    assert last_result(new_board, setup_for(scene))["hr"] / 16 == pytest.approx(bpm, abs=2)


def test_the_slowest_hop_is_within_its_cycle_budget(new_board):
    """The most samples, motion, SpO2, and a rate with six harmonics in the band."""
    setup = setup_for(running(synthetic.pulse(16, 32, spo2_percent=95).scene), cr=8, raw=0)
    runner = RtlRunner(new_board(setup.config))
    *_, last = checked_hops(runner, setup)
    assert fields(last.result)["hr"] / 16 == pytest.approx(32, abs=2)
    assert 15_000 < max(runner.busy_cycles) <= 21_000


def test_auto_changes_the_ratio_both_ways_as_motion_starts(new_board):
    scene = running(synthetic.pulse(36, 110, pulse_na=150).scene, from_s=24)
    setup = setup_for(scene, cr="auto", raw=0)
    ratios = [fields(o.result)["used_cr"] for o in run_checked(new_board(setup.config), setup)]
    assert Ratio.CR30 in ratios and ratios[-1] == Ratio.CR10


@pytest.mark.parametrize("bpm", [78, 52, 156, 204])
def test_a_pulse_that_drifts_onto_a_relative_of_the_cadence(new_board, bpm):
    """The signal-quality check must explain these rates by the accelerometer axes, at 156
    steps/min, just as the model does."""
    made = synthetic.pulse(44, lambda time_s: np.interp(time_s, (14, 34), (0.85 * bpm, bpm)))
    setup = setup_for(running(made.scene, from_s=bpm % 7), raw=0)
    assert last_result(new_board, setup)["hr"] / 16 == pytest.approx(bpm, abs=6)


def test_a_weak_dim_finger_that_is_lifted(new_board):
    scene = hazards.lifted(synthetic.pulse(14, dc_na=200, pulse_na=0.6).scene, 9, 11)
    assert last_result(new_board, setup_for(scene))["reason"] == 1


def test_sparse_through_a_knock_and_a_pause(new_board):
    made = synthetic.pulse(
        24, lambda time_s: np.where(abs(time_s - 8) < 0.9, 35, 90), spo2_percent=95, arrival_s=0.12
    )
    scene = hazards.lifted(hazards.knocked(made.scene, 11, 13), 15, 19, remaining=1)
    outputs = run_checked(new_board(), setup_for(scene, "sparse"))
    assert outputs[2].led_pulses < 128 < 256 < outputs[8].led_pulses


def test_ecg_alone_with_a_weak_beat_a_pause_and_loose_leads(new_board):
    ecg = synthetic.pulse(20, 80, arrival_s=0).scene.ecg_mv.values.copy()
    for start_s, end_s, share in ((5, 5.8, 0.3), (9, 13, 0), (17, 18, np.nan)):
        ecg[round(512 * start_s) : round(512 * end_s)] *= share
    outputs = run_checked(new_board(), setup_for(Scene(20, ecg_mv=Waveform(ecg, 512), hum_mv=0.02)))
    assert sum(output.led_pulses for output in outputs) == 0
    assert sum(len(output.events) for output in outputs) > 35


def test_an_ecg_in_noise_where_every_decision_is_close(new_board):
    """Only beat times leave the detector, so its low bits show only in decisions like these."""
    ecg = synthetic.pulse(16, 110, arrival_s=0).scene.ecg_mv.values
    noise_mv = 0.03 * np.random.default_rng(0).standard_normal(len(ecg))
    scene = Scene(16, ecg_mv=Waveform(0.15 * ecg + noise_mv, 512))
    outputs = run_checked(new_board(), setup_for(scene, afe="sharma"))
    assert sum(len(output.events) for output in outputs) > 20


def test_an_ecg_that_comes_back_weaker_than_its_old_t_waves(new_board):
    """While the leads are off, the signal level fades to under the noise level."""
    ecg = synthetic.pulse(26, 60, arrival_s=0).scene.ecg_mv.values
    time_s = np.arange(len(ecg)) / 512
    share = np.select([time_s < 10.5, time_s < 16.5], [3, np.nan], 0.16)
    outputs = run_checked(new_board(), setup_for(Scene(26, ecg_mv=Waveform(share * ecg, 512))))
    assert payloads(outputs, Event.ECG_RATE)[-1] - VALID == pytest.approx(16 * 60, abs=48)


@pytest.mark.parametrize("mode", ["tracked", "continuous"])
def test_spo2_is_valid_only_inside_its_calibrated_range(new_board, mode):
    """The saturation falls through the whole range, on a bright finger."""
    high, low = (
        synthetic.pulse(30, spo2_percent=percent, dc_na=4000, pulse_na=120).scene
        for percent in (98, 75)
    )
    share = np.interp(np.linspace(0, 1, len(low.red.values)), [0.2, 0.8], [0, 1])
    red = Waveform(high.red.values + share * (low.red.values - high.red.values), 512)
    limits = {"ratio_min": 0xAAA, "ratio_max": 0xF55, "raw": 0}
    outputs = run_checked(
        new_board(), setup_for(replace(low, red=red), mode, afe="zhang", **limits)
    )
    inside = [0xAAA <= ratio <= 0xF55 for ratio in payloads(outputs[4:], Event.RATIO)]
    assert [spo2 >= VALID for spo2 in payloads(outputs[4:], Event.SPO2)] == inside
    assert any(inside) and not inside[0] and not inside[-1]


@pytest.mark.parametrize(
    ("percent", "curve"), [(94, (0x1555, -0x556, 0x155)), (81, (0x1AAA, -0xAAB, 0x2AA))]
)
def test_spo2_follows_the_given_curve_whose_range_includes_both_ends(new_board, percent, curve):
    """The two cases differ in most bits of the curve and of the ratio."""
    scene = synthetic.pulse(8, spo2_percent=percent).scene
    terms = dict(zip(("curve_a", "curve_b", "curve_c"), curve, strict=True))

    def last(kind, **limits):
        setup = setup_for(scene, afe="sharma", raw=0, **terms, **limits)
        return payloads(run_checked(new_board(), setup), kind)[-1]

    ratio = last(Event.RATIO)
    expected = np.polyval(curve[::-1], ratio / 4096)
    spo2 = last(Event.SPO2, ratio_min=ratio, ratio_max=ratio)
    assert spo2 - VALID == pytest.approx(expected, abs=2)
    assert last(Event.SPO2, ratio_min=ratio + 1) < VALID
    assert last(Event.SPO2, ratio_max=ratio - 1) < VALID


def test_arrival_times_while_the_pulse_drifts_against_the_ecg(new_board):
    """The pulse meets every delay, also those too short to belong to the last R peak."""
    scene = synthetic.pulse(30, 170, variability=0).scene
    ecg_mv = synthetic.pulse(30, 155, arrival_s=0).scene.ecg_mv
    setup = setup_for(replace(scene, ecg_mv=ecg_mv), "continuous", afe="pamula", raw=0)
    delays = payloads(run_checked(new_board(), setup), Event.ARRIVAL)
    assert np.ptp(delays) > 0.3 * 4096


def test_spo2_is_valid_only_while_the_ambient_light_is_calm(new_board):
    """The lamp hovers at the limit, so that the low bits of its measure decide."""
    scene = synthetic.pulse(40, spo2_percent=95, pulse_na=10).scene
    lamp_na = 50 + 1.75 * np.random.default_rng(0).standard_normal(40 * 64)
    setup = setup_for(replace(scene, ambient=Waveform(lamp_na, 64)), cr=1, afe="sharma", raw=0)
    outputs = run_checked(new_board(), setup)[3:]
    assert all(fields(output.result)["confidence"] >= 60 for output in outputs)
    assert 0.2 < np.mean([spo2 >= VALID for spo2 in payloads(outputs, Event.SPO2)]) < 0.8


@pytest.mark.parametrize("mode", ["tracked", "continuous"])
def test_both_lights_sweep_the_top_bits_of_a_reading(new_board, mode):
    """An overstated DAC step stretches the readings to their limit."""
    scene = synthetic.pulse(10, spo2_percent=95).scene
    sweep_na = 8000 - 8000 * np.cos(np.arange(len(scene.red.values)) / 512)
    lights = {
        name: Waveform(getattr(scene, name).values + sweep_na, 512) for name in ("primary", "red")
    }
    setup = setup_for(replace(scene, **lights), mode, 1, afe="sharma", dac_step=8191, led_servo=0)
    words = [word for output in run_checked(new_board(), setup) for word in output.samples]
    assert max(signed(word, 21) for word in words) == (1 << 20) - 1


def test_a_split_front_ends_levels_saturate(new_board):
    """An overstated DC step takes the infrared level to its limit, and the ratio shows it."""
    scene = synthetic.pulse(10, spo2_percent=80, dc_na=4000, pulse_na=120).scene
    scene = replace(scene, red=Waveform(scene.red.values / 12, 512))

    def ratio(step):
        setup = setup_for(scene, afe="zhang", raw=0, led_servo=0, dac_step=step)
        return payloads(run_checked(new_board(), setup), Event.RATIO)[-1]

    assert ratio(8191) < 0.9 * ratio(4000)


def test_a_beat_mode_flags_motion_where_all_axes_hover_at_the_limit(new_board):
    """The tremor is near the limit, so that the low bits of each axis decide."""
    rng = np.random.default_rng(0)
    axes = tuple(
        Waveform(rest + 0.025 * rng.standard_normal(30 * 32), 32) for rest in (-0.5, 0.25, 1)
    )
    scene = replace(synthetic.pulse(30).scene, acceleration_g=axes)
    outputs = run_checked(new_board(), setup_for(scene, "continuous", afe="pamula", raw=0))
    assert {fields(output.result)["reason"] for output in outputs[3:]} == {
        Reason.NONE,
        Reason.MOTION,
    }


@pytest.mark.parametrize("source", [Source.STREAM, Source.HOST])
@pytest.mark.parametrize("mode", ["classic", "tracked"])
def test_digital_samples(new_board, source, mode):
    scene = synthetic.pulse(8, 100, dc_na=2000, pulse_na=100).scene
    scene = replace(scene, acceleration_g=running(scene).acceleration_g)
    assert last_result(new_board, setup_for(scene, mode, source=source))[
        "hr"
    ] / 16 == pytest.approx(100, abs=3)


@pytest.mark.parametrize(
    ("code", "saturated"), [(0, True), (1, False), (0xFFFE, False), (0xFFFF, True)]
)
def test_a_digital_sample_is_saturated_only_at_a_rail(new_board, code, saturated):
    board = new_board(CLASSIC)
    setup = setup_for(synthetic.pulse(4).scene, "classic", 30, source=Source.HOST, dark_level=0)
    host = start(board, setup)
    while not board.published:
        if host.read("STATUS")["hungry"]:
            host.feed(code)
        board.advance(4096)
    assert (host.read("RESULT")["reason"] == Reason.SATURATED) == saturated


def test_the_check_itself_notices_a_difference(new_board):
    setup = setup_for(synthetic.pulse(4).scene, "classic", raw=0)
    ours = hops(RtlRunner(new_board(setup.config)), replace(setup, seed=1))
    with pytest.raises(CheckError, match=r"at 4 s: bin \d+ of the spectrum is \d+ in the RTL and"):
        list(checked(ours, hops(ModelRunner(), setup)))


def test_a_full_scale_acceleration_saturates_its_spectrum_as_in_the_model(new_board):
    swing_g = 4 * np.sign(np.sin(2 * np.pi * 3.2 * np.arange(20 * 256) / 256))
    scene = replace(synthetic.pulse(20).scene, acceleration_g=(Waveform(swing_g, 256),) * 3)
    assert run_checked(new_board(), setup_for(scene, cr=8))[-1].result
