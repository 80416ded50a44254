"""24 simulated hours, far past the wrap of the slot counter, the stamps and the FIFO pointers."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scenes import everything, fields, running, setup_for

from sparsebeat.engines import runs
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.scene import Waveform

pytestmark = pytest.mark.soak

HOURS = float(os.environ.get("SOAK_HOURS", "24"))
LOOP_S = 300


def looped(scene):
    def repeat(wave):
        return wave and Waveform(
            np.tile(wave.values[: round(LOOP_S * wave.rate_hz)], int(HOURS * 3600 / LOOP_S) + 1),
            wave.rate_hz,
        )

    lights = {
        name: repeat(getattr(scene, name)) for name in ("primary", "red", "ecg_mv", "voltage_v")
    }
    return replace(
        scene,
        duration_s=HOURS * 3600,
        acceleration_g=tuple(map(repeat, scene.acceleration_g)),
        **lights,
    )


@pytest.mark.parametrize("profile", ["hr", "full"])
def test_equals_the_model_throughout(new_board, profile):
    scene = everything(LOOP_S) if profile == "full" else synthetic.pulse(LOOP_S, 100).scene
    scene = looped(hazards.lifted(running(scene, from_s=250), 100, 110))
    setup = setup_for(scene, "sparse") if profile == "full" else setup_for(scene, cr="auto")
    outputs = runs.checked(runs.run(runs.RtlRunner(new_board(setup.profile)), setup), setup)
    valid = [fields(output.result)["valid"] for output in outputs]
    assert len(valid) == int(HOURS * 1800)
    assert np.mean(valid[-LOOP_S // 2 :]) > 0.6
