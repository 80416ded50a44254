"""The mean power of a run, and how long a battery would last. All of it is an estimate."""

from typing import NamedTuple

from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.planning.setup import Setup
from sparsebeat.spec import silicon
from sparsebeat.spec.codes import Mode
from sparsebeat.spec.parts import ADXL362_UW, SECOND_INPUT_SHARE, SENSORS, Sensor

BATTERY_MAH, BATTERY_V = 30, 3.7


class Power(NamedTuple):
    led_uw: float
    front_end_uw: float
    logic_uw: float = 0
    accelerometer_uw: float = 0

    def days(self, battery_mah: float) -> float:
        """Without any other load, a regulator's losses or the battery's own."""
        return battery_mah * BATTERY_V * 1000 / sum(self) / 24


def analog_uw(costs: FrontEnd, pulses_hz: float, led_energy: float) -> Power:
    """`led_energy` is in nominal pulses/s."""
    return Power(costs.led_uj * led_energy, costs.sampling_uj * pulses_hz + costs.standing_uw)


def logic(setup: Setup) -> tuple[float, str]:
    """The core's power in µW at the typical corner, and the build for which it was estimated."""
    settings, name = setup.settings, Mode(setup.settings.mode).name.lower()
    if settings.mode == Mode.TRACKED and (settings.reads_beats or settings.accel):
        name = silicon.WITH_VITALS if settings.reads_beats else silicon.IN_MOTION
    build = silicon.nearest(setup.config, case := f"{name}, CR {1 if settings.times_beats else 10}")
    return build["power"][case]["digital_uw"]["typical"], build["options"]


def _sensor(setup: Setup) -> Sensor | None:
    """The model of an external sensor has the optics of a MAX86141, and so has its costs."""
    if setup.sensor and setup.sensor not in SENSORS:
        return SENSORS["max86141"]._replace(most_standing_uw=0)
    return SENSORS[setup.sensor] if setup.sensor else None


def has_range(setup: Setup) -> bool:
    """Whether the sensor's data sheet leaves its power open."""
    return bool((sensor := _sensor(setup)) and sensor.most_standing_uw)


def power(
    setup: Setup, pulses_hz: float, led_energy: float, on_share: float = 1, *, most: bool = False
) -> Power:
    """`on_share` is that of the time in which digital sensors were not shut down.

    `most` takes the upper end of a sensor's range.
    """
    further, settings = setup.config.photodiodes - 1, setup.settings
    if sensor := _sensor(setup):
        # A part on its own clock samples whether or not its LEDs are lit.
        samples_hz = max(pulses_hz, sensor.own_rate_hz * (1 + settings.red) * on_share)
        on_uw = sensor.sampling_uj * samples_hz + sensor.standing_uw * on_share
        on_uw = sensor.most_standing_uw * on_share if most else on_uw
        receiver_uw = on_uw * (1 + SECOND_INPUT_SHARE * further) + sensor.shutdown_uw * (
            1 - on_share
        )
        analog = Power(sensor.led_uj * led_energy, receiver_uw)
    else:
        analog = analog_uw(setup.design, pulses_hz, led_energy)
        analog = analog._replace(front_end_uw=analog.front_end_uw * (1 + further))
    return analog._replace(
        logic_uw=logic(setup)[0], accelerometer_uw=ADXL362_UW * settings.accel * on_share
    )
