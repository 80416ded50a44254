"""Seeded waves as large as the inputs take. The model's integers have no width, so a wrap shows."""

import random

import numpy as np
import pytest
from scenes import run_checked, setup_for

from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.spec.codes import Source

pytestmark = pytest.mark.soak

SECONDS, RATE_HZ = 14, 512


def shape(rng):
    """From 0 to 1: a sawtooth either way, a square, a triangle, spikes or noise."""
    phase = np.arange(SECONDS * RATE_HZ) / RATE_HZ * 2 ** rng.uniform(-1.5, 5.5) % 1
    noise = np.random.default_rng(rng.getrandbits(32)).random(len(phase) // 4).repeat(4)
    return rng.choice(
        [phase, 1 - phase, phase < rng.uniform(0.05, 0.95), abs(2 * phase - 1), phase**6, noise]
    )


@pytest.mark.parametrize("seed", range(100))
def test_equals_the_model_on_extreme_waves(new_board, seed):
    rng = random.Random(seed)

    def wave(low, high):
        if rng.random() < 0.5:
            low, high = sorted(rng.uniform(low, high) for _ in range(2))
        return Waveform(low + (high - low) * shape(rng), RATE_HZ)

    afe = rng.choice(["sharma", "alamouti", "zhang", None])
    top_na = rng.choice([2000, 4200, 16_000]) if afe else 4200
    top_mv = rng.choice([1, 4, 12])
    scene = Scene(
        SECONDS,
        primary=wave(0, top_na),
        red=afe and wave(0, top_na),
        ambient=wave(0, 8000) if afe and rng.random() < 0.3 else None,
        acceleration_g=tuple(wave(-5, 5) for _ in range(rng.choice([0, 3]))),
        ecg_mv=wave(-top_mv, top_mv),
    )
    settings = {"raw": 0, "led_servo": rng.randrange(2), "coarse": rng.randrange(4)}
    settings |= rng.choice([{}, {"dark_level": 0}])
    settings |= rng.choice([{}, {"dac_step": 8191}]) if afe else {"source": Source.STREAM}
    mode = rng.choice(["tracked", "continuous", "sparse"])
    cr = rng.choice([1, 8, 10, 30, "auto"]) if mode == "tracked" else 1
    setup = setup_for(scene, mode, cr, afe, seed, **settings)
    assert len(run_checked(new_board(), setup)) == SECONDS // 2
