"""The power of the LEDs and the front end, scaled from the front end's own figures."""

from typing import NamedTuple

from sparsebeat.models.afe.front_end import FrontEnd


class Analog(NamedTuple):
    led_uw: float
    front_end_uw: float


def analog_uw(front_end: FrontEnd, pulses_hz: float, led_drive: float = 1.0) -> Analog:
    """An estimate. `led_drive` is a pulse's current times its length, over the nominal one's."""
    return Analog(
        front_end.led_uj * pulses_hz * led_drive,
        front_end.sampling_uj * pulses_hz + front_end.standing_uw,
    )
