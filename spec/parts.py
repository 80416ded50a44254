"""The tables of the digital sensors. `docs/guides/sensors.md` explains each choice.

Channel 0 of a light sensor is the primary light, 1 the red and 2 the ambient. Both optical parts
are set to 62.5 pA a count, which is near the unit of the analog path's reset settings.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from sparsebeat.spec import external
from sparsebeat.spec.codes import Trouble
from sparsebeat.spec.steps import MOST_POLLS, Op, Part, Step, linked

Source = list[Step | str]
_OPEN, _CLOSE, _ANY = Step(Op.OPEN), Step(Op.CLOSE), Step(Op.RECEIVE)
_RESET_TIME = Step(Op.WAIT, 255)
"""8 ms. The sheets ask for 1 ms at most."""


def _frame(*items: int | Step) -> Source:
    return [_OPEN, *(i if isinstance(i, Step) else Step(Op.SEND, i) for i in items), _CLOSE]


def _expect(value: int, trouble: Trouble, mask: int = 0xFF, *, last: bool = False) -> Step:
    return Step(Op.RECEIVE, value, mask, trouble=trouble, last=last)


def _current(led: int) -> Step:
    return Step(Op.SEND_CURRENT, int(led))


def _table(
    set_up: Source, read: Source, tidy: Source, shut_down: Source, *, on_request: bool
) -> tuple[Step, ...]:
    return linked(
        [
            *(Step(Op.REST), *set_up),
            *("again", Step(Op.AWAIT, on_request, target="stop"), *read, Step(Op.DELIVER)),
            *(*tidy, Step(Op.JUMP, target="again")),
            *("stop", *shut_down, Step(Op.JUMP)),
        ]
    )


def max86141(oximetry: bool, photodiodes: int = 1, *, triggered: bool = True) -> Part:
    """LED1 is the primary LED.

    The MAX86140 has one photodiode input, and differs in the last bit of its identity.
    """

    def write(address: int, value: int | Step) -> Source:
        return _frame(address, 0x00, value)

    def read(address: int, *steps: Step) -> Source:
        return _frame(address, 0xFF, *steps)

    channels, system, shut_down, dual = 1 + 2 * oximetry, 0x0D, 0x02, photodiodes - 1
    one_photodiode = 0x00 if dual else 0x08
    currents = [s for led in range(1 + oximetry) for s in write(0x23 + led, _current(led))]
    registers = {
        system: one_photodiode | shut_down,
        0x10: 0x02 * triggered,  # GPIO1 starts a sample
        # 32 µA for each input in use; 29 µs, so that all fits a slot, or 117 µs
        0x11: 0x30 * dual | (0x0D if triggered else 0x0F),
        0x12: (0x0E if triggered else 0x0B) << 3,  # 128 or 16 Hz
        0x13: 0xC0,  # the LED settles for 12 µs
        0x15: 0x11,  # a photodiode of up to 65 pF
        0x20: 0x21 if oximetry else 0x01,  # LED1, LED2,
        0x21: 0x09 * oximetry,  # and no LED
        0x2A: 0x05,  # 62 mA at code 255
    }
    set_up = [
        *read(0xFF, _expect(0x24 | dual, Trouble.ABSENT, mask=0xFE | dual)),
        *(*write(system, 0x01), _RESET_TIME),
        *(step for item in registers.items() for step in write(*item)),
        *currents,
        *write(0x0A, 0x10),  # empties the FIFO
        *write(system, one_photodiode | 0x04),  # LP_MODE: it powers down between samples
    ]
    # An item's tag is its place in the sequence, plus 6 for the second input. An empty FIFO has 30.
    items = [
        step
        for index in range(channels)
        for diode in range(photodiodes)
        for step in (
            _expect(index + 1 + 6 * diode << 3, Trouble.SLOW, 0xF8),
            *(_ANY, _ANY, Step(Op.KEEP, index + channels * diode)),
        )
    ]
    if triggered:
        wait: Source = [Step(Op.TRIGGER, 3), Step(Op.WAIT, 30)]
        tidy = [*read(0x07, _expect(0, Trouble.OVERFLOW)), *currents]
    else:
        wait = ["poll", Step(Op.WAIT, 127), *read(0x07, _expect(0, Trouble.OVERFLOW, 0xF0))]
        wait, tidy = [*wait, Step(Op.POLL, MOST_POLLS, target="poll")], currents
    steps = _table(
        set_up,
        [*wait, *read(0x08, *items)],
        tidy,
        write(system, one_photodiode | shut_down),
        on_request=triggered,
    )
    return Part("max86141", "spi", steps, channels, tuple(range(19)), photodiodes=photodiodes)


def max30102(oximetry: bool, *, swapped: bool = False) -> Part:
    """Its LED1 is the red one, and LED2 the infrared, unless they are `swapped`."""
    address, mode, last = 0x57 << 1, 0x09, Step(Op.RECEIVE, last=True)

    def write(first: int, *values: int | Step) -> Source:
        return _frame(address, first, *values)

    def read(first: int, *steps: Step) -> Source:
        return _frame(address, first, _OPEN, address | 1, *steps)

    red_led, infrared_led = (2, 1) if swapped else (1, 2)
    both = write(0x0C, _current(not swapped), _current(swapped))
    currents = both if oximetry else write(0x0B + infrared_led, _current(0))
    set_up = [
        *(_CLOSE, last, _CLOSE),  # nine clocks free a part that holds SDA in the middle of a byte
        *read(0xFF, _expect(0x15, Trouble.ABSENT, last=True)),
        *(*write(mode, 0x40), _RESET_TIME),
        *write(0x0A, 0x63),  # 16 µA, 50 Hz, and 411 µs for 18 bits
        *write(0x11, infrared_led << 4 | red_led if oximetry else infrared_led),  # the slots
        *currents,
        *write(mode, 0x07),
    ]
    red = [_ANY, _ANY, _ANY, Step(Op.KEEP, 1)] * oximetry
    sample: Source = [
        # The write pointer, the count of lost samples, and the read pointer.
        *("poll", *read(0x04, _ANY, _expect(0, Trouble.OVERFLOW), last)),
        Step(Op.POLL, 7, mask=0xFF, target="poll"),
        *read(0x07, *red, _ANY, _ANY, last, Step(Op.KEEP, 0)),
    ]
    steps = _table(set_up, sample, currents, write(mode, 0x87), on_request=False)
    return Part("max30102", "i2c", steps, 1 + oximetry, tuple(range(18)), swapped)


def _adxl362() -> Part:
    write, read, power = 0x0A, 0x0B, 0x2D
    set_up = [
        *(*_frame(write, 0x1F, 0x52), _RESET_TIME),  # until a reset, its identity may read wrongly
        *_frame(read, 0x00, *(_expect(byte, Trouble.ABSENT) for byte in (0xAD, 0x1D, 0xF2))),
        *_frame(write, 0x2C, 0x54, 0x02),  # ±4 g, 200 Hz in a band of 50; and measure
        *[_RESET_TIME] * 3,  # its filter settles in four samples
    ]
    axes = [step for axis in range(3) for step in (_ANY, _ANY, Step(Op.KEEP, axis))]
    # The status must show new data and sound registers. The FIFO's count lies between.
    sample = _frame(read, 0x0B, _expect(0x01, Trouble.SLOW, 0x81), _ANY, _ANY, *axes)
    steps = _table(set_up, sample, [], _frame(write, power, 0x00), on_request=True)
    # The low byte comes first. The upper ten of twelve bits count in 1/125 g.
    return Part("adxl362", "spi", steps, 3, (*range(10, 16), *range(4)))


ADXL362 = _adxl362()


class Sensor(NamedTuple):
    """One value of `--sensor`."""

    code: int
    """Identifies it in the register BUILD and on a board's serial port: 1 to 7."""
    table: Callable[..., Part]
    """Takes `oximetry`, and for more than one photodiode their number."""
    led_uj: float
    """The energy of one LED pulse at the nominal current."""
    sampling_uj: float = 0
    standing_uw: float = 0
    own_rate_hz: int = 0
    """The sample rate of a part that is not triggered."""
    inputs: int = 1
    """The number of photodiodes that it can read."""
    shutdown_uw: float = 0
    most_standing_uw: float = 0
    """What it may draw while it is on, if its data sheet leaves its power mode open."""


# The LED's supply is assumed to be 4 V. In low-power mode, the receiver takes under 10 µA from
# 1.8 V at 25 samples/s. The data sheet does not say whether that mode works with an outside
# trigger. Its only figure without that mode is 660 µA.
_MAX86141 = Sensor(
    1,
    max86141,
    led_uj=3.9 * 4 * 0.041,
    sampling_uj=18 / 25,
    inputs=2,
    shutdown_uw=0.6 * 1.8,
    most_standing_uw=660 * 1.8,
)
SECOND_INPUT_SHARE = 978 / 660 - 1
"""What a second photodiode adds to a MAX86141's supply current."""
# Its LED pulse lasts 411 µs from 3.3 V, and the part takes 600 µA from 1.8 V.
_MAX30102 = Sensor(
    3,
    max30102,
    led_uj=3.2 * 3.3 * 0.411,
    standing_uw=600 * 1.8,
    own_rate_hz=50,
    shutdown_uw=0.7 * 1.8,
)
ADXL362_UW = 2.7 * 3.3 * 2.2 / 1.8
"""Its data sheet gives 2.7 µA from 3.3 V at 100 Hz. From 2 V it gives 1.8 µA at 100 Hz and 3.0 µA
at 400 Hz, so the core's 200 Hz take about 2.2/1.8 times as much. Its standby takes 10 nA."""
SENSORS = {
    "max86141": _MAX86141,
    "max86141-16hz": _MAX86141._replace(
        code=2,
        table=partial(max86141, triggered=False),
        led_uj=3.9 * 4 * 0.129,
        own_rate_hz=16,
        most_standing_uw=0,
    ),
    "max30102": _MAX30102,
    "max30102-swapped": _MAX30102._replace(code=4, table=partial(max30102, swapped=True)),
}


def sensor_names() -> tuple[str, ...]:
    """Every value of `--sensor`."""
    return (*SENSORS, external.NAME)


def objection(sensor: str, oximetry: bool, photodiodes: int) -> str | None:
    """Why the sensor cannot be read with so many photodiodes."""
    if photodiodes > (inputs := SENSORS[sensor].inputs):
        return f"the {sensor} has {('one photodiode', 'two photodiode inputs')[inputs - 1]}"
    if photodiodes > 1 and oximetry and not SENSORS[sensor].own_rate_hz:
        return (
            f"the {sensor} cannot be read within one slot with both red light and two "
            "photodiodes: use max86141-16hz, or a build without oximetry"
        )
    return None


@cache
def light_part(sensor: str, oximetry: bool, photodiodes: int = 1) -> Part:
    table = SENSORS[sensor].table
    return table(oximetry, photodiodes) if photodiodes > 1 else table(oximetry)
