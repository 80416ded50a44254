"""The settings in force, given what the host asked for."""

from sparsebeat.models.afe.sensors import Sensors
from sparsebeat.spec import curves, external
from sparsebeat.spec.codes import Mode, Source
from sparsebeat.spec.settings import UNUSED_IN_CLASSIC, UNUSED_WITH_SENSOR, Settings


def resolve(asked: Settings, sensors: Sensors | None = None) -> Settings:
    """By default for an analog front end."""
    if asked.mode == Mode.CLASSIC or asked.calibrate:
        asked = asked.replace(**dict.fromkeys(UNUSED_IN_CLASSIC, 0))
    if sensors and sensors.parts and not asked.has_curve:
        asked = asked.replace(**curves.CURVES.get(sensors.parts.table.chip, {}))
    if sensors and (sensors.parts or sensors.external):
        channels = sensors.parts.table.channels if sensors.parts else external.CHANNELS
        wired = asked.source == Source.ADC if sensors.parts else asked.source != Source.NONE
        red = asked.red and wired and channels > 1
        return asked.replace(
            **dict.fromkeys(UNUSED_WITH_SENSOR, 0),
            last_phase=red * (channels - 1),
            red_phase=1,
            red=red,
            led_servo=asked.led_servo and wired,
        )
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
