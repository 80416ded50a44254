"""What the benchmark does to a recording's signals, to see the core under harder conditions."""

from dataclasses import dataclass, replace

import numpy as np

from sparsebeat.models import hazards
from sparsebeat.models.scene import NOMINAL_PULSE_NA, Scene, Waveform


@dataclass(frozen=True, kw_only=True)
class Stress:
    seed: int = 0
    axes: bool = True
    pulse: bool = True
    """If not, the PPG signal only follows the recording's own acceleration."""
    breaths: bool = False
    """Breaths are added at 30 to 45 breaths/min, with a quarter to the whole of the pulse."""
    fault: str | None = None
    """One of `hazards.PHOTODIODE_FAULTS`, on one more photodiode."""
    fault_first: bool = False
    from_s: float = 0
    """The core starts this late."""

    @property
    def adds_photodiode(self) -> bool:
        return self.fault is not None

    def __call__(self, scene: Scene) -> Scene:
        if not self.pulse:
            scene = hazards.moved_without_pulse(scene.acceleration_g, [self.seed])
        if not self.axes:
            scene = replace(scene, acceleration_g=())
        if self.breaths:
            scene = self._breathing(scene)
        if self.fault:
            scene = hazards.beside_faulty(scene, self.fault, self.seed, first=self.fault_first)
        return self._late(scene) if self.from_s else scene

    def _breathing(self, scene: Scene) -> Scene:
        light, rng = scene.primary, np.random.default_rng(self.seed)
        assert light
        time_s = np.arange(len(light.values)) / light.rate_hz
        wave = np.sin(2 * np.pi * rng.uniform(30, 45) / 60 * time_s) * NOMINAL_PULSE_NA / 2
        values = light.values + rng.uniform(0.25, 1) * wave
        return replace(scene, primary=Waveform(values, light.rate_hz))

    def _late(self, scene: Scene) -> Scene:
        def cut(wave: Waveform) -> Waveform:
            return Waveform(wave.values[round(self.from_s * wave.rate_hz) :], wave.rate_hz)

        assert scene.primary
        axes = tuple(map(cut, scene.acceleration_g))
        return Scene(scene.duration_s - self.from_s, cut(scene.primary), acceleration_g=axes)
