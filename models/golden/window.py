"""What the rate estimator and the validity decision are shown of each update."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sparsebeat.models.golden.arithmetic import Integers


class Window(NamedTuple):
    """It holds all that they read, so both can be run again on a stored series of windows."""

    full: bool
    """The first three windows are not, and have only the inputs that describe their newest 2 s."""
    values: Mapping[str, Any]
    """The network's inputs by name: an array for a plane, and an integer for a word."""
    spectrum: Integers
    sample_count: int
    skewed: bool
    votes: int
    """Samples that moved with the ambient light, less those that moved against it."""
    dark: bool
    saturated: bool
