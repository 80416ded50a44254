"""The ECG amplifier, its slope extractor and the voltage channel, after Sharma et al."""

import math

from sparsebeat.models.noise import gaussian
from sparsebeat.models.scene import Scene
from sparsebeat.spec import widths
from sparsebeat.spec.rates import CLOCK_HZ

GAIN = 200
SPAN_V = 2.0
CODE_MV = SPAN_V * 1000 / GAIN / (1 << widths.CODE)
"""One code, at the electrodes."""
SLOPE_STEP_MV_S = 0.5
"""One code of a comparator's threshold."""

_NOISE_MV = 0.004
_ELECTRODE_OFFSET_MV = 150.0
_LEAK_MV_S = 0.05
_FLOATING_MV = 40.0
"""What open inputs pick up."""
_SLOPE_SPAN_S = 1 / 256


def _quantise(share_of_span: float) -> int:
    codes = 1 << widths.CODE
    return min(max(math.floor((share_of_span + 0.5) * codes), 0), codes - 1)


class ElectricalFrontEnd:
    """A capacitive amplifier with no DC path: it gives the change since its last reset."""

    def __init__(self, scene: Scene, seed: int) -> None:
        self._scene, self._seed = scene, seed
        self._zero_mv, self._reset_s = 0.0, 0.0

    def _input_mv(self, time_s: float) -> float:
        scene = self._scene
        heart_mv = scene.ecg_mv.at(time_s) if scene.ecg_mv else math.nan
        if math.isnan(heart_mv):
            return _FLOATING_MV * gaussian(self._seed, round(time_s * CLOCK_HZ) ^ 1 << 40)
        hum_mv = scene.hum_mv * math.sin(2 * math.pi * scene.hum_hz * time_s) if scene.hum_mv else 0
        return heart_mv + hum_mv + _ELECTRODE_OFFSET_MV

    def reset(self, cycle: int) -> None:
        self._reset_s = cycle / CLOCK_HZ
        self._zero_mv = self._input_mv(self._reset_s)

    def convert_ecg(self, cycle: int) -> int:
        time_s = cycle / CLOCK_HZ
        drift_mv = _LEAK_MV_S * (time_s - self._reset_s)
        input_mv = (
            self._input_mv(time_s)
            - self._zero_mv
            + drift_mv
            + _NOISE_MV * gaussian(self._seed, cycle)
        )
        return _quantise(input_mv * GAIN / 1000 / SPAN_V)

    def slopes(self, cycle: int, rise_level: int, fall_level: int) -> tuple[bool, bool]:
        """The two comparators, as the clock `ecg_clk` latches them."""
        time_s = cycle / CLOCK_HZ
        change_mv = self._input_mv(time_s) - self._input_mv(time_s - _SLOPE_SPAN_S)
        steps = change_mv / _SLOPE_SPAN_S / SLOPE_STEP_MV_S
        return steps > rise_level, -steps > fall_level

    def convert_voltage(self, cycle: int) -> int:
        voltage = self._scene.voltage_v
        return _quantise(voltage.at(cycle / CLOCK_HZ) / SPAN_V if voltage else 0)
