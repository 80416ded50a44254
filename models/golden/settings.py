"""The settings in force, given what the host asked for."""

from sparsebeat.spec.codes import Source
from sparsebeat.spec.settings import Settings


def resolve(asked: Settings) -> Settings:
    source = Source.ADC if asked.calibrate else asked.source
    analog = source == Source.ADC and not asked.calibrate
    phases = range(asked.last_phase + 1 if analog else 1)
    primary = asked.primary_phase if asked.primary_phase in phases else 0
    return asked.replace(
        source=source,
        last_phase=phases[-1],
        primary_phase=primary,
        red=asked.red and asked.red_phase in phases and asked.red_phase != primary,
        led_servo=asked.led_servo and analog,
        ambient_servo=asked.ambient_servo and analog,
    )
