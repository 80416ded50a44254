"""A vital-signs core for wearables. Not a medical device. `docs/reference/python.md` lists what is
public."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sparsebeat.errors import CheckError, InputError
    from sparsebeat.files.front_end_file import load_front_end
    from sparsebeat.files.pattern_file import load_pattern
    from sparsebeat.files.settings_file import load_settings
    from sparsebeat.files.weights_file import load_weights
    from sparsebeat.hdl.core import Core
    from sparsebeat.host.driver import Driver, SpiBus
    from sparsebeat.models.afe.front_end import FrontEnd
    from sparsebeat.models.scene import Waveform
    from sparsebeat.recordings.recording import Recording, load
    from sparsebeat.simulation.results import Results
    from sparsebeat.simulation.run import simulate
    from sparsebeat.spec.config import Config
    from sparsebeat.spec.program import Opcode, Unit, assemble
    from sparsebeat.spec.settings import Settings
    from sparsebeat.streaming import Reading, Stream
    from sparsebeat.study.learning import train
    from sparsebeat.study.scores import score

_HOMES = {
    "host.driver": ("Driver", "SpiBus"),
    "errors": ("CheckError", "InputError"),
    "files.front_end_file": ("load_front_end",),
    "models.afe.front_end": ("FrontEnd",),
    "files.pattern_file": ("load_pattern",),
    "hdl.core": ("Core",),
    "models.scene": ("Waveform",),
    "recordings.recording": ("Recording", "load"),
    "simulation.results": ("Results",),
    "files.settings_file": ("load_settings",),
    "simulation.run": ("simulate",),
    "spec.config": ("Config",),
    "spec.program": ("Opcode", "Unit", "assemble"),
    "spec.settings": ("Settings",),
    "study.learning": ("train",),
    "study.scores": ("score",),
    "streaming": ("Reading", "Stream"),
    "files.weights_file": ("load_weights",),
}

__all__ = [
    "CheckError",
    "Config",
    "Core",
    "Driver",
    "FrontEnd",
    "InputError",
    "Opcode",
    "Reading",
    "Recording",
    "Results",
    "Settings",
    "SpiBus",
    "Stream",
    "Unit",
    "Waveform",
    "assemble",
    "load",
    "load_front_end",
    "load_pattern",
    "load_settings",
    "load_weights",
    "score",
    "simulate",
    "train",
]


def __getattr__(name: str) -> Any:
    """Imports on first use, so that a host's driver does not load Amaranth, nor the reverse."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"sparsebeat.{module}"), name)
    raise AttributeError(f"module 'sparsebeat' has no attribute {name!r}")
