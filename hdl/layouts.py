"""The records that pass between blocks."""

from amaranth import Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from sparsebeat.spec import light, servo, widths
from sparsebeat.spec.codes import Mode
from sparsebeat.spec.photodiodes import MOST_PHOTODIODES
from sparsebeat.spec.rates import BINS, SLOT_CYCLES, WINDOW_SLOTS
from sparsebeat.spec.registers import REGISTERS, SETTING_FIELDS

WIDE = signed(widths.WIDE)
BRIGHTNESS = range(light.BRIGHTEST + 1)
DARKNESS = SETTING_FIELDS["dark_level"].width + servo.DARK_DOUBLINGS[1] - servo.DARK_DOUBLINGS[0]
"""Bits of `dark_level` as it follows the LED's current."""


def strobed(shape: object) -> wiring.Signature:
    """A stream without `ready`: its words last one cycle, and it may feed several blocks."""
    return wiring.Signature({"valid": Out(1), "payload": Out(shape)})


def times_beats(mode: Value) -> Value:
    """`Mode.times_beats`, in logic."""
    return mode.matches(*(each for each in Mode if each.times_beats))


def register_layout(name: str) -> data.FlexibleLayout:
    fields = {field.name: data.Field(field.width, field.lsb) for field in REGISTERS[name].fields}
    return data.FlexibleLayout(32, fields)


SETTINGS = wiring.Signature(
    {name: Out(field.width, init=field.reset) for name, field in SETTING_FIELDS.items()}
)
"""The settings in force. Blocks get this one interface at construction and read what they need."""

TIME = wiring.Signature(
    {
        "active": Out(1),
        "cycle": Out(range(SLOT_CYCLES)),
        "slot": Out(range(WINDOW_SLOTS)),
        "stamp": Out(widths.STAMP),
        "begin": Out(1),  # the first cycle of a slot
        "commit": Out(1),  # the cycle in which a slot's conversions become a sample
        "hop_end": Out(1),  # the last cycle of a hop
        "restart": Out(1),  # the first cycle after a start or a change of settings
    }
)
"""Where the core is in time. Handed to blocks like `SETTINGS`."""

CONVERSION = data.StructLayout(
    {"channel": 3, "code": widths.CODE, "dc_code": widths.ADC, "missing": 1}
)
"""One answer of the ADC, or its absence."""

READING = data.StructLayout(
    {
        "phase": 2,
        "code": widths.ADC,
        "value": WIDE,  # carries the pulse
        "level": WIDE,  # carries the DC: the same, unless the front end splits them
        "saturated": 1,
        "bright": 1,  # more light than the offset DAC can cancel
        "shifting": 1,  # the offset DAC moves for the next one
        "missing": 1,
    }
)
"""One optical conversion, freed of gain and offset."""

LIGHT = data.StructLayout({"value": WIDE, "level": WIDE, "bright": 1, "dark": 1, "shifting": 1})

SAMPLE = data.StructLayout(
    {
        "primary": LIGHT,
        "red": LIGHT,
        "ambient": WIDE,
        "code": widths.ADC,
        "saturated": 1,
        "dark": 1,
        "missing": 1,
    }
)
"""One slot's light, with the ambient light subtracted."""

ACCELERATION = data.ArrayLayout(signed(widths.ACCEL), 3)
CURRENTS = data.ArrayLayout(8, 2)
"""The current codes of the primary and the red LED."""

DIFFERENCE = data.StructLayout({"primary": signed(widths.BANK), "red": signed(widths.BANK)})
"""The change of each PPG signal since the previous sample."""

HEADER = data.StructLayout(
    {
        "total": widths.ADC + 9,
        "count": range(widths.BANK_DEPTH + 1),
        "ratio": 2,
        "mode": 2,
        "stamp": widths.STAMP,
        "accel": 1,
        "red": 1,
        "saturated": 1,
        "dark": 1,
        "sampled": 1,
        "restart": 1,
        "waiting": 1,  # for the next spot reading
        "brightness": BRIGHTNESS,  # of the next hop
        "primary_level": WIDE,
        "red_level": WIDE,
        "ambient_change": 16,
        "votes": range(
            -widths.ROW, widths.ROW + 1
        ),  # differences with the ambient light, less against
    }
)
"""What is known about a full bank."""

ESTIMATE = data.StructLayout({"hr": 12, "reason": 3, "confidence": 7})

VITALS = data.StructLayout({field.name: field.width for field in REGISTERS["VITALS"].fields})
ADVICE = data.StructLayout({"brightness": BRIGHTNESS, "sparse": 1, "dense": 1, "dead_axes": 1})
"""What the tracker asks of acquisition: a brightness or 0, and CR 30 or CR 1."""

PEAK = data.StructLayout({"bin": range(BINS), "power": widths.POWER})
TERMS = data.ArrayLayout(signed(widths.TERM), 2)
"""The cosine and the sine term of one bin."""
PHOTODIODE = range(MOST_PHOTODIODES)
