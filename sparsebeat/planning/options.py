"""What a user can choose about a run."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from sparsebeat.files.front_end_file import GivenFrontEnd
from sparsebeat.files.pattern_file import GivenPattern
from sparsebeat.planning.build_options import BuildOptions
from sparsebeat.spec.config import Config
from sparsebeat.spec.weights import Weights


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The options as they were given. `plan.planned` checks them against the signals."""

    mode: str = "tracked"
    cr: int | str | None = None
    """By default 10, or 1 for a sensor that samples at its own rate."""
    pattern: GivenPattern | None = None
    sleep: bool = False
    every: float | None = None
    """Seconds between spot readings."""
    vitals: Collection[str] | None = None
    """Which of rhythm and breathing are on. By default, those of `config` that the mode gives."""
    curve: str | None = None
    """The name of an SpO2 calibration curve."""
    settings: Mapping[str, int] = field(default_factory=dict)
    """Register fields, which override all of the above."""

    afe: GivenFrontEnd | None = None
    sensor: str | None = None
    sensor_rate_hz: float | None = None
    """Of an external sensor that samples at its own rate. By default it samples on request."""
    source: str = "adc"
    """How the samples reach the core: "adc", "stream" or "host"."""
    perfusion_percent: float | None = None
    keep_dc: bool = False
    seconds: float | None = None
    seed: int = 0

    config: Config | None = None
    """By default the smallest preset that can do the run."""
    build: BuildOptions | None = None
    """Changes to that preset, as the command line gives them."""
    weights: Weights | None = None
    macs: int | None = None
    """These two replace those of the build."""
    engine: str = "verilator"

    @classmethod
    def of(
        cls,
        *,
        rhythm: bool = False,
        breathing: bool = False,
        settings: Mapping[str, int] | None = None,
        **fields: Any,
    ) -> "RunOptions":
        """Converts the keywords of `simulate` and `score`."""
        if vitals := [name for name, on in (("rhythm", rhythm), ("breathing", breathing)) if on]:
            fields["vitals"] = vitals
        return cls(settings=settings or {}, **fields)
