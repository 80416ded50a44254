"""The steps of which a digital sensor's table is made, and the cycles that they take."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Literal

from sparsebeat.spec.codes import Trouble


class Op(IntEnum):
    REST = 0
    """Waits until the core runs. Every table starts so, and every failure leads back here."""
    OPEN = 1
    """Selects the part, or gives a START."""
    CLOSE = 2
    SEND = 3
    SEND_CURRENT = 4
    """Sends the current of LED `value`."""
    RECEIVE = 5
    """Fails with `trouble` unless the bits under `mask` equal `value`."""
    KEEP = 6
    """The last three bytes received hold channel `value`."""
    DELIVER = 7
    """Every channel has been read."""
    WAIT = 8
    TRIGGER = 9
    """Both last `value` + 1 cycles."""
    AWAIT = 10
    """Jumps if the core has stopped. Until then, with `value`, waits for a sampled slot."""
    JUMP = 11
    POLL = 12
    """Jumps if the last byte equals the third last under `mask`: nothing is new.

    Fails when it would do so more than `value` times in a row.
    """


@dataclass(frozen=True)
class Step:
    op: Op
    value: int = 0
    mask: int = 0
    target: int | str = 0
    """The number of a step; in a table's source, a label."""
    trouble: Trouble = Trouble.NONE
    last: bool = False
    """On I²C: this byte is not acknowledged."""


Bus = Literal["spi", "i2c"]
BYTE_CYCLES = {"spi": 17, "i2c": 29}
"""A bit takes two cycles on SPI and three on I²C. The step ends when the byte has been checked."""
FRAMING_CYCLES = {"spi": 1, "i2c": 4}
"""Of OPEN and CLOSE."""
WARM_UP_CYCLES = 4096
"""From the start of a core with a digital sensor to its first slot: time to set the parts up."""
MOST_POLLS = 15
READ_CYCLE = 237
"""From this cycle of a sampled slot on, the core takes one channel of the PPG signal in each."""
STALE_FRAMES = 3
"""After a change of an LED's current, so many frames may still have been lit by the old one."""


@dataclass(frozen=True)
class Part:
    """All that the hardware knows of a sensor."""

    chip: str
    """The name under which `models/parts/breakouts.py` has its model."""
    bus: Bus
    steps: tuple[Step, ...]
    channels: int
    """Of each photodiode. Those of a second one are kept after all of the first one's."""
    bits: tuple[int, ...]
    """Where a channel's bits lie in the last three bytes received, the lowest first."""
    swapped: bool = False
    """It is for a clone whose two LEDs have changed places."""
    photodiodes: int = 1

    @cached_property
    def triggered(self) -> bool:
        return any(step.op == Op.TRIGGER for step in self.steps)


def linked(source: Iterable[Step | str]) -> tuple[Step, ...]:
    """Turns labels into the numbers of the steps that follow them."""
    steps: list[Step] = []
    labels: dict[int | str, int] = {0: 0}
    for item in source:
        if isinstance(item, str):
            labels[item] = len(steps)
        elif not 0 <= item.value <= (MOST_POLLS if item.op == Op.POLL else 255):
            raise ValueError(f"the value of {item} does not fit")
        else:
            steps.append(item)
    return tuple(replace(step, target=labels[step.target]) for step in steps)
