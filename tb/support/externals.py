"""Builds and runs for an external sensor, which the tests of the RTL and of the C share."""

import random
from dataclasses import replace

from scenes import extreme_wave

from sparsebeat import Config
from sparsebeat.engines import compiled_c
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import prepare

PLAIN = Config.preset("hr", sensor="external")
WHOLE = PLAIN.changed(oximetry=True, rhythm=True, breathing=True, photodiodes=2, sample_depth=2048)


def setup_for(scene, config=WHOLE, *, settings=None, **options):
    return prepare(scene, RunOptions(config=config, settings=settings or {}, **options))


def started(setup):
    return compiled_c.started(setup.config, setup.settings, setup.sensor_rate_mhz)


def wrist(seconds, bpm=72, moving_from_s=None):
    """With red light, an accelerometer, and a second photodiode that gets less light."""
    scene = synthetic.pulse(seconds, bpm, spo2_percent=93).scene
    scene = hazards.running(scene, from_s=seconds if moving_from_s is None else moving_from_s)
    return replace(scene, further=(Waveform(0.7 * scene.primary.values, scene.primary.rate_hz),))


def taken_off(seconds, from_s, until_s):
    return hazards.lifted(synthetic.pulse(seconds, 72, spo2_percent=93).scene, from_s, until_s)


def extreme(seed, config=WHOLE, **settings):
    """The soak's waves on every input, with random settings."""
    rng = random.Random(seed)
    seconds, top_na = rng.choice([14, 14, 50]), rng.choice([2000, 4200, 16_000, 40_000])

    def wave(low, high):
        return extreme_wave(rng, seconds, low, high)

    scene = Scene(
        seconds,
        primary=wave(0, top_na),
        red=rng.choice([wave(0, top_na), None]),
        ambient=wave(0, 36_000) if rng.random() < 0.3 else None,
        acceleration_g=tuple(wave(-5, 5) for _ in range(rng.choice([0, 3]))),
        further=tuple(wave(0, top_na) for _ in range(config.photodiodes - 1)),
        spo2_curve="beer-lambert",
    )
    settings |= {"led_servo": rng.randrange(2), "unused_bits": rng.choice([0, 5, 6, 10, 15])}
    settings |= rng.choice([{}, {"dark_level": 0}, {"led_limit": 20, "led_0": 200}])
    options = {"cr": rng.choice([1, 8, 10, 30, "auto"]), "sleep": rng.random() < 0.3}
    if rng.random() < 0.3:
        options = {"cr": "auto", "sensor_rate_hz": rng.choice([25, 49.7, 128, 400])}
    return setup_for(scene, config, settings=settings, seed=seed, **options)
