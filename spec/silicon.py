"""The size and the power of some builds on IHP's SG13G2, as `make asic` has estimated them."""

import json
import math
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

from sparsebeat.spec.config import FEATURES, FIFOS, PRESETS, Config

FILE = "silicon.json"
IN_MOTION, WITH_VITALS = "tracked in motion", "tracked with rhythm or breathing"
"""Beside the modes, the cases whose power is estimated."""
_CELLS_MM2 = {
    **{"tracker": 0.14, "oximetry": 0.1, "beats": 0.07, "ecg": 0.06, "rhythm": 0.06},
    **{"breathing": 0.07, "sensor": 0.03, "loadable": 0.15, "system_clock": 0.05},
    **{"photodiodes": 0.06, "macs": 0.02, "sample_depth": 0.004},
}
"""Roughly what one more of each costs. That is the measure of how near two builds are."""

Build = Mapping[str, Any]
"""An entry of the file."""


def options_of(config: Config) -> str:
    """For the command line. They name the build wherever a figure of it appears."""
    profile = config.profile.name.lower()
    preset, words = PRESETS[profile], [f"--profile {profile}"]
    changed = (name for name in FEATURES if getattr(config, name) != getattr(preset, name))
    words += [f"--with{'out' * (not getattr(config, name))} {name}" for name in changed]
    for name in (
        "sensor",
        "macs",
        "photodiodes",
        *(f"{fifo}_depth" for fifo in FIFOS),
        "host",
        "clock_hz",
    ):
        if (value := getattr(config, name)) != getattr(preset, name):
            words.append(f"--{name.replace('_', '-')} {value}")
    words += [f"--dac-bits {config.offset_dac_bits}"] * bool(config.offset_dac_bits)
    flags = (name for name in ("loadable", "outside_tick", "self_start") if getattr(config, name))
    return " ".join([*words, *(f"--{name.replace('_', '-')}" for name in flags)])


def traits_of(config: Config) -> dict[str, float]:
    traits = {name: float(name in config.features) for name in (*FEATURES, "sensor")}
    traits |= {"loadable": config.loadable, "system_clock": config.clock_hz is not None}
    traits |= {name: math.log2(getattr(config, name)) for name in ("macs", "sample_depth")}
    return {name: int(n) for name, n in (traits | {"photodiodes": config.photodiodes}).items()}


@cache
def builds() -> list[Build]:
    text = (resources.files("sparsebeat.spec") / FILE).read_text(encoding="utf-8")
    return list(json.loads(text)["builds"].values())


def _differences_mm2(config: Config, build: Build) -> list[float]:
    own = traits_of(config)
    return [(own[name] - build["traits"][name]) * each for name, each in _CELLS_MM2.items()]


def nearest(config: Config, case: str | None = None) -> Build:
    """With `case`, among those that have a power for it."""
    found = (build for build in builds() if case is None or case in build["power"])
    return min(found, key=lambda build: sum(map(abs, _differences_mm2(config, build))))


def cells_mm2(config: Config) -> float:
    """That of the nearest build, and of whatever this one has in addition."""
    build = nearest(config)
    return float(build["cells_mm2"] + sum(max(d, 0) for d in _differences_mm2(config, build)))
