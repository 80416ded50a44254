"""A file's columns before anything is known about them, and the limits on their size."""

from dataclasses import dataclass, field

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats

MOST_BYTES = 4 << 30
MOST_VALUES = 400_000_000
MOST_HOURS = 96
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 8, 50_000
EPOCHS_S = (6e8, 4e9)
"""Seconds since 1970 that can be the date of a recording."""


@dataclass(eq=False)
class Column:
    name: str
    """Empty if the file gives none."""
    values: Floats
    unit: str = ""
    rate_hz: float | None = None
    is_clock: bool = False
    """Written as times of day, and converted to seconds."""
    number: int = 0
    """Its place in the file, from 1."""
    zone_s: float | None = None
    """Of times of day that name their zone: its offset from UTC. The values are then in UTC."""

    @property
    def label(self) -> str:
        return f"{self.name!r}" if self.name else f"column {self.number}"


@dataclass
class Table:
    kind: str
    columns: list[Column]
    notes: list[str] = field(default_factory=list)
    rate_hz: float | None = None
    start_s: float | None = None
    """As the lines above the samples state them."""
    day_s: float | None = None
    """The time of day of the first sample, if a header states it."""

    def __post_init__(self) -> None:
        for number, column in enumerate(self.columns, 1):
            column.number = column.number or number


def check_bytes(size: int, most: int, kind: str) -> None:
    """For a format whose limit is lower than `MOST_BYTES`."""
    if size > most:
        raise InputError(
            f"it holds more than {most >> 20:,} MB, which is the limit for {kind}; split it, or "
            "save it as CSV"
        )


def missing_extra(kind: str) -> InputError:
    return InputError(f'{kind} needs the extra "formats": pip install ".[formats]" in a clone')


def check_size(values: int = 0, seconds: float = 0) -> None:
    if values > MOST_VALUES:
        raise InputError(f"it has more than {MOST_VALUES:,} values, which is the limit; split it")
    if seconds > MOST_HOURS * 3600:
        raise InputError(
            f"it lasts {seconds / 3600:,.0f} hours, and the limit is {MOST_HOURS}; split it, or "
            "if that is not its length, give the true sample rate with --rate"
        )
