"""A bank and its header."""

from dataclasses import dataclass, field
from typing import Any

from sparsebeat.spec import light
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import Slots
from sparsebeat.spec.servo import SATURATED_SAMPLES


@dataclass
class Bank:
    ratio: Ratio
    stamp: int = 0
    codes: list[int] = field(default_factory=list)
    changes: list[list[int]] = field(default_factory=list)
    """For each sample: of the primary light, and of the red if it is used."""
    acceleration: list[list[int]] = field(default_factory=list)
    clipped: int = 0
    dark: bool = False
    levels: tuple[int, ...] = ()
    ambient_change: int = 0
    votes: int = 0
    """Samples that moved with the ambient light, less those that moved against it."""
    own: Slots | None = None
    """The build's own pattern."""
    brightness: Any = light.NOMINAL
    """Of the LED as the hop ends, and so of the next hop."""
    photodiodes: list[list[int]] = field(default_factory=list)
    """For each sample in a build with several: the change of the primary light on each."""

    @property
    def saturated(self) -> bool:
        return self.clipped >= SATURATED_SAMPLES
