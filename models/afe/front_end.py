"""An analog front end, as its designer knows it. `docs/guides/own-front-end.md` works one
through."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from sparsebeat.models.afe import tuning
from sparsebeat.models.scene import NOMINAL_LED_CODE
from sparsebeat.spec import widths
from sparsebeat.spec.rates import CLOCK_HZ, LED_LIMIT_CYCLES, SLOT_HZ
from sparsebeat.spec.settings import Settings

_ROOT_BANDWIDTH = math.sqrt(SLOT_HZ / 2)
_SHOT_NA = 1.602e-19 * 1e9 * CLOCK_HZ
"""The variance of a current's mean over one cycle, in nA², for each nA of it."""


def _key(meaning: str, least: float = 0, most: float = 1e12, entries: int = 0) -> dict[str, Any]:
    """What a key of the file means, the range of its values, and how many a list may have."""
    return {"meaning": meaning, "least": least, "most": most, "entries": entries}


@dataclass(frozen=True, kw_only=True)
class FrontEnd:
    """A photodiode, offset DACs, a transimpedance amplifier, a second stage and an ADC.

    Each field but `name` is a key of its file. What cannot work raises `ValueError`.
    """

    name: str = "own"
    leds: int = field(default=1, metadata=_key("LEDs: 1, or 2 for SpO2.", 1, 2))
    adc_bits: int = field(
        metadata=_key("Bits of the ADC, 8 to 16. The core takes the upper 14 at most.", 8, 16)
    )
    adc_span_v: float = field(
        metadata=_key(
            "Volts from its lowest code to its highest. No current is midscale.", 0.01, 100
        )
    )
    noise_pa_per_root_hz: float = field(
        metadata=_key(
            "Input noise in pA/√Hz at 128 samples/s: one sample has 8 times this.\n"
            "Leave out the shot noise, which the model adds.",
            most=1e6,
        )
    )
    feedback_ohm: tuple[float, ...] = field(
        metadata=_key("Ohms of the feedback resistor, for each code of tia_rf.", 1, entries=8)
    )
    feedback_pf: tuple[float, ...] = field(
        default=(2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 22, 22, 22, 22, 22),
        metadata=_key("Picofarads of the feedback capacitor, for each code of tia_cf.", entries=16),
    )
    stage_gain: tuple[float, ...] = field(
        default=(1,),
        metadata=_key(
            "Gain of the second stage in V/V, for each code of int_cap. For an integrator it is\n"
            "the gain of one cycle: 30.5 µs over RC.",
            1e-6,
            entries=8,
        ),
    )
    integrates: bool = field(
        default=False,
        metadata=_key(
            "true if the second stage adds the cycles of int_clk up, false if it averages."
        ),
    )
    top_gain_ohm: float = field(
        default=0,
        metadata=_key(
            "Ohms: the highest gain that the core uses is the nearest to this that works.\n"
            "0 takes the one that suits the offset DAC."
        ),
    )
    dac_bits: int = field(
        default=0, metadata=_key("Bits of the offset DAC, up to 8, or 0 without one.", most=8)
    )
    dac_step_na: float = field(
        default=0, metadata=_key("Nanoamperes that one of its codes cancels.")
    )
    dac_step_error_percent: float = field(
        default=1.5, metadata=_key("Percent: the standard deviation of that step.", most=20)
    )
    dac_mismatch_percent: float = field(
        default=1, metadata=_key("Percent: that of each of the DAC's unit elements.", most=20)
    )
    differential: bool = field(
        default=False, metadata=_key("true if the offset is the mean of a P and an N DAC.")
    )
    n_step_error_percent: float = field(
        default=3, metadata=_key("Percent: the standard deviation of the N DAC's step.", most=20)
    )
    ambient_step_na: float = field(
        default=0,
        metadata=_key("Nanoamperes for each code of a 6-bit ambient DAC, or 0 without one."),
    )
    dc_step_na: float = field(
        default=0,
        metadata=_key(
            "Nanoamperes for each code of a second ADC of 12 bits, in a front end that splits\n"
            "the pulse from the level with a filter and has no offset DAC. Otherwise 0."
        ),
    )
    high_pass_hz: float = field(default=0.5, metadata=_key("Hertz: that filter's corner.", 0.01, 2))
    rise_us: float = field(
        default=4,
        metadata=_key("Microseconds: the time constant of the LED and the photodiode.", 0.001, 1e4),
    )
    wake_us: float = field(
        default=12,
        metadata=_key(
            "Microseconds: the time constant of the amplifier after en, if bias_on rose earlier.",
            0.001,
            1e3,
        ),
    )
    cold_wake_us: float = field(
        default=12, metadata=_key("Microseconds: the same without bias_on.", 0.001, 1e3)
    )
    dark_na: float = field(
        default=55, metadata=_key("Nanoamperes of light under which there is no contact.", 0.001)
    )
    low_na: float = field(
        default=1200,
        metadata=_key("Nanoamperes: the LED servo keeps the DC level at 1 to 4 times this.", 0.001),
    )
    led_uj: float = field(
        default=0, metadata=_key("Microjoules of a nominal LED pulse: code 16, timed as below.")
    )
    sampling_uj: float = field(
        default=0, metadata=_key("Microjoules that the front end spends for each LED pulse.")
    )
    standing_uw: float = field(default=0, metadata=_key("Microwatts that it draws all the time."))
    settings: Mapping[str, int] = field(
        default_factory=dict,
        hash=False,
        metadata=_key(
            "Register fields for its timing and phases, by their names in "
            "docs/reference/registers.md.\nTimes are in cycles of 30.5 µs. Gains, DAC steps and "
            "light levels are worked out."
        ),
    )
    under_a_lamp: Mapping[str, float] = field(
        default_factory=dict,
        hash=False,
        metadata=_key(
            "What changes under ambient light: the timing fields of the shortest LED pulse, and a\n"
            "top_gain_ohm that leaves room for the flicker."
        ),
    )

    def __post_init__(self) -> None:
        for key in fields(self)[1:]:
            value = _checked(key.name, getattr(self, key.name), key.type, key.metadata)
            object.__setattr__(self, key.name, value)
        self.register_settings(lamp=True)  # so that a fault shows now, and not in some later run

    @cached_property
    def _worked_out(self) -> tuple[Settings, Settings]:
        return tuning.worked_out(self, lamp=False), tuning.worked_out(self, lamp=True)

    def register_settings(self, *, lamp: bool = False) -> Settings:
        """What it needs in any mode: its timing, its gains and its light levels."""
        return self._worked_out[lamp]

    @property
    def pulse_charge(self) -> int:
        """`led_current` times cycles, for one LED pulse at the nominal current and timing."""
        settings = self.register_settings()
        return NOMINAL_LED_CODE * min(settings.settle + settings.integrate + 1, LED_LIMIT_CYCLES)

    def noise_na(self, light_na: Any = 0.0) -> Any:
        """Of one cycle of integration, with the shot noise of so much light. Takes arrays too."""
        own_na = self.noise_pa_per_root_hz * _ROOT_BANDWIDTH / 1000
        return (own_na**2 + _SHOT_NA * abs(light_na)) ** 0.5

    @property
    def entry_na(self) -> float:
        """The current of the lowest bit of what the tracker is given."""
        settings = self.register_settings()
        unit_na = self.unit_na(settings.gain_0, settings.integrate + 1)
        return unit_na * (1 << widths.CODE - widths.ADC + settings.coarse)

    def entry_noise_na(self, light_na: Any) -> Any:
        """Of one sample at the top gain, with the ADC's steps and any ambient reading taken off."""
        return self.sample_noise_na(self.register_settings(), light_na)

    def sample_noise_na(self, settings: Settings, light_na: Any) -> Any:
        """The same under any settings."""
        cycles, dark_phases = settings.integrate + 1, min(settings.last_phase + 1 - self.leds, 2)
        step_na = self.unit_na(settings.gain_0, cycles) * 2 ** max(widths.CODE - self.adc_bits, 0)
        lit, dark = (self.noise_na(na) ** 2 / cycles + step_na**2 / 12 for na in (light_na, 0))
        return (lit + (dark / dark_phases if dark_phases > 0 else 0)) ** 0.5

    def gain_ohm(self, gain_code: int, cycles: int = 1) -> float:
        """For one entry of the GAIN register."""
        resistors, gains = self.feedback_ohm, self.stage_gain
        gain = resistors[(gain_code >> 3) % len(resistors)] * gains[(gain_code & 7) % len(gains)]
        return gain * (cycles if self.integrates else 1)

    def unit_na(self, gain_code: int, cycles: int) -> float:
        """The current of one 14-bit code at that gain."""
        return self.adc_span_v / (1 << widths.CODE) / self.gain_ohm(gain_code, cycles) * 1e9

    def rise_s(self, tia_rf: int, tia_cf: int) -> float:
        """The time constant of the PPG signal at the amplifier's output."""
        resistors, capacitors = self.feedback_ohm, self.feedback_pf
        network_us = resistors[tia_rf % len(resistors)] * capacitors[tia_cf % len(capacitors)] / 1e6
        return (self.rise_us + network_us) / 1e6


def _checked(name: str, value: Any, kind: Any, limits: Mapping[str, Any]) -> Any:
    if kind is bool:
        if not isinstance(value, bool):
            raise ValueError(f"{name} is true or false, not {value!r:.40}")
        return value
    if kind in (int, float):
        return _number(name, value, kind, limits)
    if not limits["entries"]:
        if not isinstance(value, Mapping):
            raise ValueError(f"{name} is a table of fields, not {value!r:.40}")
        return dict(value)
    values = value if isinstance(value, list | tuple) else [value]
    if not 1 <= len(values) <= limits["entries"]:
        raise ValueError(f"{name} is a list of 1 to {limits['entries']} numbers, not {len(values)}")
    return tuple(_number(f"each of {name}", each, float, limits) for each in values)


def _number(name: str, value: Any, kind: type, limits: Mapping[str, Any]) -> Any:
    least, most = limits["least"], limits["most"]
    numeric = isinstance(value, int | float) and not isinstance(value, bool)
    if not numeric or not least <= value <= most or kind(value) != value:
        span = f"from {least:g} to {most:g}" if most < 1e12 else f"from {least:g} up"
        raise ValueError(f"{name} is a {'whole ' * (kind is int)}number {span}, not {value!r:.40}")
    return kind(value)
