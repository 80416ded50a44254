"""The lines that a board prints on its serial port. `docs/reference/interfaces.md` describes
them."""

from enum import IntEnum
from typing import NamedTuple

from sparsebeat.spec.codes import Reason, Rhythm, Trouble

BAUD = 115_200
FRAME_START = ">"
"""A host sends this, an SPI frame in hexadecimal capitals, and a line feed."""
REPORT = {"result": 32, "spo2": 13, "spo2_valid": 1, "trouble": 3, "no_axes": 1}
REPORT |= {"rhythm": 1, "breathing": 1, "sensor": 3, "oximetry": 1}
REPORTS = {1: REPORT, 2: REPORT | {"vitals": 24}}
"""By format: the fields behind a result line, from the lowest bit. A board prints format 2 only if
it has rhythm or breathing."""
REPLY_DIGITS = 12


def report_digits(version: int) -> int:
    return sum(REPORTS[version].values()) // 4


class When(IntEnum):
    """What a piece of a line depends on."""

    REPLY = 0
    ALWAYS = 1
    REPORT = 2
    VALID = 3
    INVALID = 4
    SPO2 = 5
    NO_AXES = 6
    REASON = 8
    TROUBLE = 16
    RHYTHM = 24
    """To these three the code is added."""
    HRV = 28
    BREATHS = 29


class Kind(IntEnum):
    TEXT = 0
    NUMBER = 1
    """Prints nothing, but prepares the digits of a `Number`."""
    DIGIT = 2
    """Its hundreds, tens or units for 0 to 2, without leading zeros; its tenths for 3."""
    HEX = 3
    """The next digit of the report or the reply."""
    SUM = 4
    """For 0 and 1, the digits of the sum of the characters so far. For 2, a `*` outside it."""
    END = 5


class Number(IntEnum):
    RATE = 0
    SPO2 = 1
    CONFIDENCE = 2
    HRV = 3
    BREATHS = 4


class Piece(NamedTuple):
    when: int
    kind: Kind
    value: int = 0


def _text(when: int, text: str) -> list[Piece]:
    return [Piece(when, Kind.TEXT, ord(character)) for character in text]


def _number(when: int, number: Number, *, tenths: bool) -> list[Piece]:
    whole = [Piece(when, Kind.NUMBER, number), *(Piece(when, Kind.DIGIT, n) for n in range(3))]
    return whole + [*_text(when, "."), Piece(when, Kind.DIGIT, 3)] * tenths


_TROUBLES = {
    Trouble.ABSENT: "absent",
    Trouble.SLOW: "slow",
    Trouble.HELD: "holds the bus",
    Trouble.OVERFLOW: "overflows",
}
_RHYTHMS = {
    Rhythm.REGULAR: "regular",
    Rhythm.EXTRA_BEATS: "extra beats",
    Rhythm.IRREGULAR: "irregular",
}

_READING = (
    *_number(When.VALID, Number.RATE, tenths=True),
    *_text(When.VALID, " bpm"),
    *_text(When.INVALID, "no reading: "),
    *(
        piece
        for reason in list(Reason)[1:]
        for piece in _text(When.REASON + reason, reason.name.lower().replace("_", " "))
    ),
    *(p for code, t in _TROUBLES.items() for p in _text(When.TROUBLE + code, f", sensor {t}")),
    *_text(When.SPO2, ", SpO2 "),
    *_number(When.SPO2, Number.SPO2, tenths=True),
    *_text(When.SPO2, " %"),
    *_text(When.VALID, ", confidence "),
    *_number(When.VALID, Number.CONFIDENCE, tenths=False),
)
_VITALS = (
    *(p for code, text in _RHYTHMS.items() for p in _text(When.RHYTHM + code, f", {text}")),
    *_text(When.HRV, ", HRV "),
    *_number(When.HRV, Number.HRV, tenths=False),
    *_text(When.HRV, " ms"),
    *_text(When.BREATHS, ", "),
    *_number(When.BREATHS, Number.BREATHS, tenths=True),
    *_text(When.BREATHS, " breaths/min"),
)
_ENDING = (
    *_text(When.REPLY, "="),
    *[Piece(When.REPLY, Kind.HEX)] * REPLY_DIGITS,
    Piece(When.ALWAYS, Kind.SUM, 2),
    *(Piece(When.ALWAYS, Kind.SUM, digit) for digit in range(2)),
    *_text(When.ALWAYS, "\r\n"),
    Piece(When.ALWAYS, Kind.END),
)


def pieces(version: int) -> tuple[Piece, ...]:
    """A line is those of these whose condition holds."""
    return (
        *_READING,
        *(_VITALS if "vitals" in REPORTS[version] else ()),
        *_text(When.NO_AXES, ", no accelerometer"),
        *_text(When.REPORT, f"  #{version}:"),
        *[Piece(When.REPORT, Kind.HEX)] * report_digits(version),
        *_ENDING,
    )
