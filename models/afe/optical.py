"""From light to ADC codes."""

import math
from array import array
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sparsebeat.models.afe.exposure import Exposure, expose
from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.models.noise import gaussian
from sparsebeat.models.scene import NOMINAL_LED_CODE, Scene, Waveform
from sparsebeat.spec import widths
from sparsebeat.spec.rates import CLOCK_HZ, HOP_CYCLES, SLOT_CYCLES


class Analog(NamedTuple):
    """The setting pins, in the order of `spec.pins.ANALOG_PINS`."""

    led_current: int
    offset_dac: int
    tia_rf: int
    tia_cf: int
    int_cap: int
    ambient_dac: int = 0
    dac_test: int = 0
    offset_dac_n: int = 0


class _Path(NamedTuple):
    """What the timing pins and the gain pins make of a conversion."""

    exposure: Exposure
    cycles: int
    noise_gain: float
    gain_ohm: float


def _charge(lights: tuple[Waveform | None, ...], shares: tuple[float, ...], time_s: float) -> float:
    total = 0.0
    for number, light in enumerate(lights):
        if light and shares[number]:
            total += shares[number] * light.at(time_s)
    return total


def _high_pass(light: Waveform | None, corner_hz: float) -> Waveform | None:
    from scipy import signal  # slow to import, and only one front end needs it

    if light is None:
        return None
    keep = math.exp(-2 * math.pi * corner_hz / light.rate_hz)
    return Waveform(
        signal.lfilter([keep, -keep], [1, -keep], light.values - light.values[0]), light.rate_hz
    )


def _dac_na(design: FrontEnd, rng: np.random.Generator, error_percent: float) -> list[float]:
    units, mismatch = 2.0 ** np.arange(design.dac_bits), design.dac_mismatch_percent / 100
    weights = units + mismatch * np.sqrt(units) * rng.standard_normal(design.dac_bits)
    weights *= design.dac_step_na * (1 + error_percent / 100 * rng.standard_normal())
    return [
        float(sum(weight for bit, weight in enumerate(weights) if code >> bit & 1))
        for code in range(1 << design.dac_bits)
    ]


def wired(code: int, bits: int) -> int:
    """An ADC's code on the upper of the core's 14 bits.

    One of 8 bits repeats its upper half below, or its highest code would not count as saturated.
    """
    if bits == 8:
        code, bits = code << 4 | code >> 4, 12
    return code << widths.CODE >> bits


class OpticalFrontEnd:
    """Photodiode, offset DACs, amplifier and ADC of one `FrontEnd`, with seeded errors."""

    def __init__(self, design: FrontEnd, scene: Scene, seed: int) -> None:
        self._design, self._scene, self._seed = design, scene, seed
        red = scene.red if design.leds > 1 else None
        self._lights = (scene.primary, red, scene.ambient)
        self._pulses: tuple[Waveform | None, ...] = self._lights
        if design.dc_step_na:
            self._pulses = tuple(_high_pass(light, design.high_pass_hz) for light in self._lights)
        rng = np.random.default_rng([seed, 1])
        self.dac_na = self._p_na = self._n_na = _dac_na(design, rng, design.dac_step_error_percent)
        if design.differential:
            self._n_na = _dac_na(design, rng, design.n_step_error_percent)
            self.dac_na = [(p + n) / 2 for p, n in zip(self._p_na, self._n_na, strict=True)]
        self.imbalance_na = 0.0
        """The P DAC's current less the N DAC's, in the last conversion."""
        self.lit_slots = array("I")
        """The slots in which an LED lit a conversion."""
        self._led_pulses = 0
        self.energies: dict[int, float] = defaultdict(float)
        """By hop: the LEDs' current times time, in nominal pulses."""
        self._pulse_charge = design.pulse_charge
        self._path = lru_cache(4096)(self._path_of)

    @property
    def dac_weights_na(self) -> list[tuple[float, float]]:
        """Of each bit of the P DAC, and of the N DAC if there is one."""
        return [(self._p_na[1 << n], self._n_na[1 << n]) for n in range(self._design.dac_bits)]

    @property
    def led_drive(self) -> float:
        """The mean pulse's current times its length, over that of the design's nominal pulse."""
        return sum(self.energies.values()) / self._led_pulses if self._led_pulses else 1.0

    def _path_of(self, history: bytes, tia_rf: int, tia_cf: int, int_cap: int) -> _Path:
        design = self._design
        rise_s = design.rise_s(tia_rf, tia_cf)
        exposure = expose(history, rise_s, design.wake_us / 1e6, design.cold_wake_us / 1e6)
        cycles = max(exposure.cycles, 1)
        gain_ohm = design.gain_ohm(tia_rf << 3 | int_cap, cycles)
        return _Path(exposure, cycles, math.sqrt(exposure.cycles), gain_ohm)

    def convert(self, cycle: int, history: bytes, pins: Analog) -> tuple[int, int]:
        """The 14-bit code and the second ADC's code, for an `adc_start` in this cycle."""
        design = self._design
        current, offset, tia_rf, tia_cf, int_cap, ambient_dac, dac_test, offset_n = pins
        exposure, cycles, noise_gain, gain_ohm = self._path(history, tia_rf, tia_cf, int_cap)
        _, amplifier, photodiode, primary, red, lit_cycles = exposure
        slot, lit_slots = cycle // SLOT_CYCLES, self.lit_slots
        if (primary or red) and not (lit_slots and lit_slots[-1] == slot):
            lit_slots.append(slot)
        self.energies[cycle // HOP_CYCLES] += current * lit_cycles / self._pulse_charge
        self._led_pulses += lit_cycles > 0

        time_s, drive = cycle / CLOCK_HZ, current / NOMINAL_LED_CODE
        shares = (primary * drive, red * drive, photodiode)
        flicker = self._scene.flicker_at(time_s) * photodiode
        dc_code, total = 0, _charge(self._lights, shares, time_s) + flicker
        level_na = total / cycles
        if design.dc_step_na:
            dc_code = min(max(round(level_na / design.dc_step_na), 0), (1 << widths.ADC) - 1)
            flicker -= self._scene.flicker_na / 2 * photodiode
            total = _charge(self._pulses, shares, time_s) + flicker
        if dac_test:
            total = ((1 << dac_test - 1) - 0.4) * design.dac_step_na * amplifier
        p_na = self._p_na[offset % len(self._p_na)]
        self.imbalance_na = p_na - self._n_na[offset_n] if design.differential else 0
        total -= (p_na - self.imbalance_na / 2 + ambient_dac * design.ambient_step_na) * amplifier
        total += design.noise_na(level_na) * noise_gain * gaussian(self._seed, cycle)

        volts, codes = total / cycles * 1e-9 * gain_ohm, 1 << design.adc_bits
        code = math.floor((volts / design.adc_span_v + 0.5) * codes)
        code = 0 if code < 0 else code if code < codes else codes - 1
        return wired(code, design.adc_bits), dc_code
