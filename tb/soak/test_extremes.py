"""Seeded waves as large as the inputs take. The model's integers have no width, so a wrap shows."""

import random

import pytest
from scenes import extreme_wave, run_checked, setup_for

from sparsebeat.models.scene import Scene
from sparsebeat.spec.codes import Source

pytestmark = pytest.mark.soak

SECONDS = 14


@pytest.mark.parametrize("seed", range(100))
def test_equals_the_model_on_extreme_waves(new_board, seed):
    rng = random.Random(seed)

    def wave(low, high):
        return extreme_wave(rng, SECONDS, low, high)

    afe = rng.choice(["sharma", "alamouti", "zhang", None])
    top_na = rng.choice([2000, 4200, 16_000]) if afe else 4200
    top_mv = rng.choice([1, 4, 12])
    scene = Scene(
        SECONDS,
        primary=wave(0, top_na),
        red=afe and wave(0, top_na),
        spo2_curve="beer-lambert",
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
