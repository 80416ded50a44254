"""Works out a front end's register settings from its component values."""

import difflib
import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise, product, takewhile
from typing import TYPE_CHECKING, Any

from sparsebeat.spec import curves, servo, widths
from sparsebeat.spec.rates import CLOCK_HZ
from sparsebeat.spec.registers import REGISTERS, SETTING_FIELDS
from sparsebeat.spec.settings import Settings

if TYPE_CHECKING:
    from sparsebeat.models.afe.front_end import FrontEnd

_TIMING = tuple(field.name for field in REGISTERS["TIMING"].fields)
_OWN_FIELDS = (
    *_TIMING,
    *("last_phase", "primary_phase", "red_phase", "chop", "power_down", "ambient_servo"),
    *("feedback_cap", "own_caps", "cap_0", "cap_1", "cap_2", "cap_3", "led_0", "led_1", "n_gain"),
    *(*curves.TERMS, "ratio_min", "ratio_max"),
)
"""The fields that a front end may set."""
_TWO_LEDS = {"last_phase": 3, "primary_phase": 1, "red_phase": 2}
_HALVING_ERROR = 0.05
_DAC_STEPS = (512, 6000)
_DC_STEPS = (16, 256)
"""In units: one code of the offset DAC, at which the servo converges, and one of a second ADC."""
_DIFFERENCE_NA = 0.29
"""What the tracker's thresholds expect of the lowest bit of a sample difference."""
_TIME_CONSTANTS = 4


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about a word that is not known."""
    known = list(known)
    near = difflib.get_close_matches(word.lower(), known, 1, 0.5)
    near = near or [name for name in known if name.startswith(word.lower()[:5])]
    return f"; did you mean {near[0]}?" if near else f"; there are {', '.join(known)}"


def worked_out(front_end: "FrontEnd", *, lamp: bool) -> Settings:
    """Raises a `ValueError` that names the key which cannot work."""
    _check_parts(front_end)
    changes = dict(front_end.under_a_lamp) if lamp else {}
    aim_ohm = changes.pop("top_gain_ohm", front_end.top_gain_ohm)
    if not isinstance(aim_ohm, int | float) or not 0 <= aim_ohm < math.inf:
        raise ValueError(f"top_gain_ohm under_a_lamp is a number from 0 up, not {aim_ohm!r:.40}")
    _check_names("settings", front_end.settings, _OWN_FIELDS)
    _check_names("under_a_lamp", changes, (*_TIMING, "top_gain_ohm"))
    given: dict[str, Any] = {"ambient_servo": int(front_end.ambient_step_na > 0)}
    given |= _TWO_LEDS if front_end.leds > 1 else {}
    given |= curves.completed(front_end.settings) | changes
    settings = Settings(**given)
    _check_phases(front_end, settings)

    cycles = settings.integrate + 1
    ladder = _best_ladder(front_end, cycles, aim_ohm)
    missing = servo.LOWEST_GAIN + 1 - len(ladder)
    if front_end.differential and len(ladder) <= servo.CALIBRATION_GAIN:
        raise ValueError(
            "differential needs the DAC calibration, so feedback_ohm times stage_gain must give "
            f"three gains of which each is half of the one before, within {_HALVING_ERROR:.0%}"
        )
    ladder += ladder[-1:] * missing
    unit_na = front_end.unit_na(ladder[0], cycles)
    difference_na = unit_na * (1 << widths.CODE - widths.ADC)
    settings = settings.replace(
        **{f"gain_{level}": code for level, code in enumerate(ladder)},
        **_scale(front_end, unit_na),
        settle=_settling(front_end, settings, ladder, given.get("settle")),
        coarse=min(max(round(math.log2(_DIFFERENCE_NA / difference_na)), 0), 3),
        missing_gains=missing,
        dac_max=(1 << front_end.dac_bits) - 1,
        split=int(front_end.dc_step_na > 0),
    )
    # The steps of a sample difference add to the noise.
    noise = front_end.sample_noise_na(settings, front_end.low_na) / unit_na
    noise = math.hypot(noise, (1 << widths.CODE - widths.ADC + settings.coarse) / math.sqrt(12))
    return settings.replace(noise=min(round(noise), SETTING_FIELDS["noise"].mask))


def _check_parts(front_end: "FrontEnd") -> None:
    if bool(front_end.dac_bits) != bool(front_end.dac_step_na):
        raise ValueError(
            "dac_bits and dac_step_na describe the offset DAC: give both, or 0 for both"
        )
    if front_end.dac_bits and front_end.dc_step_na:
        raise ValueError(
            "dc_step_na is for a front end without an offset DAC, and this has dac_bits"
        )
    if front_end.differential and front_end.dac_bits != servo.DAC_BITS:
        raise ValueError(f"differential needs dac_bits = {servo.DAC_BITS}")
    if 2 * front_end.dark_na > front_end.low_na:
        raise ValueError("dark_na must be half of low_na at most")


def _check_names(table: str, given: Mapping[str, object], allowed: Iterable[str]) -> None:
    for name in (name for name in given if name not in allowed):
        if name in SETTING_FIELDS:
            raise ValueError(f"{name} cannot be in {table}: it is worked out, or belongs to a run")
        raise ValueError(f"{table} has no field {name!r:.40}{suggestion(str(name), allowed)}")


def _check_phases(front_end: "FrontEnd", settings: Settings) -> None:
    lit = ("primary_phase", "red_phase")[: front_end.leds]
    for name in lit:
        if getattr(settings, name) > settings.last_phase:
            raise ValueError(f"{name} comes after last_phase, which is {settings.last_phase}")
    if len({getattr(settings, name) for name in lit}) < len(lit):
        raise ValueError("red_phase must differ from primary_phase")
    if settings.ambient_servo and settings.last_phase < len(lit):
        raise ValueError("ambient_step_na needs a phase without an LED: raise last_phase")


def _ladders(front_end: "FrontEnd") -> Iterator[tuple[int, ...]]:
    """Every choice of one to four gain codes of which each has half the gain of the one before."""
    resistors, stages = range(len(front_end.feedback_ohm)), range(len(front_end.stage_gain))
    gains = {
        code: front_end.gain_ohm(code) for code in (8 * r + s for r in resistors for s in stages)
    }
    for top, top_ohm in gains.items():
        lower = [
            [code for code, ohm in gains.items() if abs(ohm * 2**n / top_ohm - 1) < _HALVING_ERROR]
            for n in range(1, servo.LOWEST_GAIN + 1)
        ]
        yield from product([top], *takewhile(bool, lower))


def _best_ladder(front_end: "FrontEnd", cycles: int, aim_ohm: float) -> tuple[int, ...]:
    """Of those that work, one with four gains comes first.

    Then comes the nearest to the aim, and then the most exact, with the fewest and the lowest
    resistors.
    """
    aim_ohm = aim_ohm or front_end.adc_span_v * 1e9 / (1 << widths.CODE) / _best_unit_na(front_end)

    def cost(ladder: tuple[int, ...]) -> tuple[float, ...]:
        gains = [front_end.gain_ohm(code, cycles) * 2**n for n, code in enumerate(ladder)]
        return (
            len(ladder) <= servo.LOWEST_GAIN,
            round(abs(math.log(gains[0] / aim_ohm)), 3),
            -len(ladder),
            round(max(gains) / min(gains), 3),
            sum(a >> 3 != b >> 3 for a, b in pairwise(ladder)),
            sum(front_end.feedback_ohm[code >> 3] for code in ladder),
        )

    faults = []
    for ladder in sorted(_ladders(front_end), key=cost):
        try:
            _scale(front_end, front_end.unit_na(ladder[0], cycles))
        except ValueError as fault:
            faults.append(fault)
        else:
            return ladder
    raise faults[0]


def _best_unit_na(front_end: "FrontEnd") -> float:
    if front_end.dac_bits:
        return front_end.dac_step_na / (1 << servo.DAC_SHIFT)
    return front_end.dc_step_na / _DC_STEPS[1] or 2.5 * front_end.low_na / servo.RECENTRE


def _scale(front_end: "FrontEnd", unit_na: float) -> dict[str, int]:
    """The fields that count in units of the top gain."""
    fields = {}
    for key, (least, most) in (("dac_step_na", _DAC_STEPS), ("dc_step_na", _DC_STEPS)):
        if step_na := getattr(front_end, key):
            fields["dac_step"] = round(step_na / unit_na)
            if not least <= fields["dac_step"] <= most:
                raise ValueError(
                    f"{key} suits no gain of feedback_ohm times stage_gain over adc_span_v: at the "
                    f"nearest it must be {least * unit_na:.3g} to {most * unit_na:.3g} nA"
                )
    level_na = unit_na * (1 << servo.LEVEL_SHIFT)
    for key, name in (("dark_na", "dark_level"), ("low_na", "low_level")):
        fields[name], most = (
            max(round(getattr(front_end, key) / level_na), 1),
            SETTING_FIELDS[name].mask,
        )
        if fields[name] > most:
            raise ValueError(f"{key} can be {most * level_na:.3g} nA at most, at these gains")
    reach_na = front_end.dac_step_na * ((1 << front_end.dac_bits) - 1) + servo.RECENTRE * unit_na
    reach_na = front_end.dc_step_na * servo.BRIGHT_DC or reach_na
    if 2 * front_end.low_na > reach_na:
        raise ValueError(
            f"low_na can be {reach_na / 2:.3g} nA at most: half of the photocurrent that fits the "
            "ADC, with dac_bits and dac_step_na"
        )
    return fields


def _settling(
    front_end: "FrontEnd", settings: Settings, ladder: tuple[int, ...], given: int | None
) -> int:
    caps = settings.series("cap", 4) if settings.own_caps else [settings.feedback_cap] * 4
    rise_s = max(front_end.rise_s(code >> 3, cap) for code, cap in zip(ladder, caps, strict=True))
    needed = math.ceil(_TIME_CONSTANTS * rise_s * CLOCK_HZ)
    if needed > SETTING_FIELDS["settle"].mask:
        raise ValueError(
            f"rise_us and feedback_pf give a time constant of {rise_s * 1e6:,.0f} µs, which is too "
            "slow for the longest LED pulse"
        )
    if given is not None and (given + settings.integrate + 1) * 2 < needed:
        raise ValueError(f"settle is too short for rise_us and feedback_pf, which need {needed}")
    return needed if given is None else given
