"""From a user's choices to register settings."""

import math
from collections.abc import Collection, Mapping

from sparsebeat.errors import InputError
from sparsebeat.files.front_end_file import load_front_end
from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.models.scene import Scene
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.sampling import RATIOS
from sparsebeat.spec import curves, external, servo, widths
from sparsebeat.spec.codes import Mode, Ratio, Source
from sparsebeat.spec.config import VITALS
from sparsebeat.spec.parts import light_part, sensor_names
from sparsebeat.spec.rates import CLOCK_HZ, HOP_S
from sparsebeat.spec.registers import SETTING_FIELDS
from sparsebeat.spec.settings import Settings, alone, for_external

MODES = {mode.name.lower(): mode for mode in Mode}
_SHORTEST_SPOT_S = 12
"""A reading takes 10 s at least."""
_FLICKER_HZ = 110
"""Between that of 50 and of 60 Hz mains."""


def _choose(kind: str, name: object, known: dict[str, object]) -> str:
    if str(name) not in known:
        raise InputError(f"{kind} is one of {', '.join(known)}, not {name!r}")
    return str(name)


def front_end(scene: Scene, options: RunOptions) -> FrontEnd:
    """By default Pamula's, unless SpO2 needs two LEDs or beat timing less noise."""
    plain = options.mode == "classic" or (options.mode == "tracked" and not scene.red)
    return load_front_end(options.afe or ("pamula" if plain else "sharma"))


def features_for(design: FrontEnd, settings: Settings | None = None) -> set[str]:
    """Only a build with oximetry has the 14-bit optical path and the N DAC's port."""
    wide = design.adc_bits > widths.ADC or design.differential
    needed = (
        settings.features() if settings else design.register_settings().features() - {"tracker"}
    )
    return needed | ({"oximetry"} if wide else set())


def _under_a_lamp(design: FrontEnd, red: bool) -> Settings:
    """Short phases, with an ambient reading close on each side of the LEDs."""
    settings = design.register_settings(lamp=True)
    cycles = settings.settle + settings.integrate + 4
    # The line between two readings of a sine misses it by (ω·before)·(ω·after)/2 of its value.
    bend = (2 * math.pi * _FLICKER_HZ * cycles / CLOCK_HZ) ** 2 * (1 + red) / 2
    return settings.replace(
        lead=0,
        last_phase=2 + red,
        primary_phase=1,
        red_phase=2,
        interpolate=red,
        curvature=round(bend * (1 << servo.CURVATURE_SHIFT)),
    )


def _mode_and_ratio(options: RunOptions) -> tuple[Mode, Ratio]:
    chosen_mode = MODES[_choose("the mode", options.mode, dict(MODES))]
    ratio = RATIOS[_choose("the compression ratio", options.cr or 10, dict(RATIOS))]
    if ratio == Ratio.AUTO and chosen_mode != Mode.TRACKED:
        raise InputError("--cr auto needs --mode tracked")
    return chosen_mode, ratio


def duty(options: RunOptions) -> dict[str, int]:
    """The fields for off-body standby and for spot readings."""
    sleep, every_s = options.sleep, options.every
    if options.mode == "classic" and (sleep or every_s is not None):
        raise InputError(
            "classic mode has no standby and no spot readings: --sleep and --every need another "
            "--mode"
        )
    longest_s = HOP_S * SETTING_FIELDS["every"].mask
    if every_s is not None and not (
        _SHORTEST_SPOT_S <= every_s <= longest_s and every_s % HOP_S == 0
    ):
        raise InputError(
            f"--every takes an even number of seconds from {_SHORTEST_SPOT_S} to {longest_s:,}"
        )
    return {"sleep": int(sleep), "every": round((every_s or 0) / HOP_S)}


def vitals_of(mode: Mode) -> frozenset[str]:
    """Which of rhythm and breathing a mode can give."""
    return frozenset(VITALS if mode == Mode.TRACKED else ["rhythm"] * mode.times_beats)


def switches(mode: Mode, vitals: Collection[str]) -> dict[str, int]:
    """The fields that switch them on."""
    if others := sorted(set(vitals) - vitals_of(mode)):
        raise InputError(f"{mode.name.lower()} mode gives no {others[0]}: use --mode tracked")
    return dict.fromkeys(vitals, 1)


def with_curve(name: str | None, fields: Mapping[str, int]) -> dict[str, int]:
    """Adds the named SpO2 curve to a user's fields.

    A curve is always replaced whole, so a term that the fields lack is 0.
    """
    terms = {term: fields[term] for term in curves.TERMS if term in fields}
    if name is not None:
        if terms:
            raise InputError("--curve and the settings each give an SpO2 curve: give only one")
        return curves.CURVES[_choose("the SpO2 curve", name, dict(curves.CURVES))] | dict(fields)
    if any(terms.values()) and not curves.is_set(terms):
        raise InputError("an SpO2 curve needs curve_a, and also curve_b or curve_c")
    return (dict.fromkeys(curves.TERMS, 0) if terms else {}) | dict(fields)


def rate_mhz(rate_hz: float) -> int:
    """Checks the sample rate of an external sensor."""
    least, largest = external.LEAST_RATE_MHZ / 1000, external.LARGEST_RATE_MHZ / 1000
    if not least <= rate_hz <= largest:
        raise InputError(
            f"a sensor's own sample rate must be from {least:g} to {largest:,g} Hz, not {rate_hz:g}"
        )
    return round(1000 * rate_hz)


def settings_for_sensor(scene: Scene, sensor: str, options: RunOptions) -> Settings:
    """Those with which a board starts, for the channels that exist."""
    chosen_mode, ratio = _mode_and_ratio(options)
    tracked = chosen_mode == Mode.TRACKED
    _choose("the sensor", sensor, dict.fromkeys(sensor_names()))
    if chosen_mode.times_beats:
        raise InputError(
            f"--sensor runs classic and tracked mode; {options.mode} needs finely timed samples, "
            "from --afe"
        )
    if scene.primary is None or scene.ecg_mv or scene.voltage_v:
        raise InputError("--sensor reads light and axes, and has no ECG or voltage channel")
    red = tracked and scene.red is not None
    if sensor == external.NAME:
        settings = for_external(red=red, own_rate=options.sensor_rate_hz is not None)
    else:
        settings = alone(light_part(sensor, red))
    return settings.replace(
        mode=chosen_mode,
        cr=settings.cr if options.cr is None else ratio,
        led_servo=tracked,
        accel=tracked and bool(scene.acceleration_g),
        axes_optional=0,
        sleep=0,
        **with_curve(scene.spo2_curve if red else None, {}),
    )


def settings_for(scene: Scene, design: FrontEnd, options: RunOptions) -> Settings:
    """The same for every recording: only which channels exist matters."""
    chosen_mode, ratio = _mode_and_ratio(options)
    classic = chosen_mode == Mode.CLASSIC
    red = design.leds > 1 and scene.red is not None
    lamp = (scene.ambient or scene.flicker_na) and not classic
    settings = (_under_a_lamp(design, red) if lamp else design.register_settings()).replace(
        mode=chosen_mode,
        cr=ratio,
        ecg=scene.ecg_mv is not None,
        voltage=scene.voltage_v is not None,
    )
    if classic or scene.primary is None:  # no LED servo runs, so no tracker is needed
        settings = settings.replace(low_level=Settings().low_level, noise=Settings().noise)
    if scene.primary is None:
        return settings.replace(source=Source.NONE)
    if classic:
        return settings.replace(last_phase=0, primary_phase=0, ambient_servo=0)

    phases = range(settings.last_phase + 1)
    return settings.replace(
        range_servo=1,
        led_servo=1,
        accel=bool(scene.acceleration_g),
        red=red,
        **with_curve(scene.spo2_curve if red else None, {}),
        **{f"level_{phase}": servo.LOWEST_GAIN for phase in phases},
    )
