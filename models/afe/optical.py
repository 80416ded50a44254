"""From light to ADC codes."""

import math
from array import array
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sparsebeat.models.afe.exposure import expose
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

    @property
    def dac_weights_na(self) -> list[tuple[float, float]]:
        """Of each bit of the P DAC, and of the N DAC if there is one."""
        return [(self._p_na[1 << n], self._n_na[1 << n]) for n in range(self._design.dac_bits)]

    @property
    def led_drive(self) -> float:
        """The mean pulse's current times its length, over that of the design's nominal pulse."""
        return sum(self.energies.values()) / self._led_pulses if self._led_pulses else 1.0

    def convert(self, cycle: int, history: bytes, pins: Analog) -> tuple[int, int]:
        """The 14-bit code and the second ADC's code, for an `adc_start` in this cycle."""
        design = self._design
        rise_s = design.rise_s(pins.tia_rf, pins.tia_cf)
        exposure = expose(history, rise_s, design.wake_us / 1e6, design.cold_wake_us / 1e6)
        slot = cycle // SLOT_CYCLES
        if (exposure.primary or exposure.red) and self.lit_slots[-1:] != array("I", [slot]):
            self.lit_slots.append(slot)

        charge_share = pins.led_current * exposure.lit_cycles / self._pulse_charge
        self.energies[cycle // HOP_CYCLES] += charge_share
        self._led_pulses += bool(exposure.lit_cycles)

        time_s = cycle / CLOCK_HZ
        drive = pins.led_current / NOMINAL_LED_CODE
        shares = (exposure.primary * drive, exposure.red * drive, exposure.photodiode)
        flicker = self._scene.flicker_at(time_s) * exposure.photodiode

        def charge(lights: tuple[Waveform | None, ...]) -> float:
            return sum(
                s * light.at(time_s) for s, light in zip(shares, lights, strict=True) if s and light
            )

        cycles = max(exposure.cycles, 1)
        dc_code, total = 0, charge(self._lights) + flicker
        level_na = total / cycles
        if design.dc_step_na:
            dc_code = min(max(round(level_na / design.dc_step_na), 0), (1 << widths.ADC) - 1)
            flicker -= self._scene.flicker_na / 2 * exposure.photodiode
            total = charge(self._pulses) + flicker
        if pins.dac_test:
            total = ((1 << pins.dac_test - 1) - 0.4) * design.dac_step_na * exposure.amplifier
        p_na = self._p_na[pins.offset_dac % len(self._p_na)]
        self.imbalance_na = p_na - self._n_na[pins.offset_dac_n] if design.differential else 0
        cancelled_na = p_na - self.imbalance_na / 2 + pins.ambient_dac * design.ambient_step_na
        total -= cancelled_na * exposure.amplifier
        noise_na = design.noise_na(level_na) * math.sqrt(exposure.cycles)
        total += noise_na * gaussian(self._seed, cycle)

        volts = total / cycles * 1e-9 * design.gain_ohm(pins.tia_rf << 3 | pins.int_cap, cycles)
        codes = 1 << design.adc_bits
        code = min(max(math.floor((volts / design.adc_span_v + 0.5) * codes), 0), codes - 1)
        return wired(code, design.adc_bits), dc_code
