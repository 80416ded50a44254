"""The C library, compiled for this computer."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

from sparsebeat.clib import files
from sparsebeat.clib.binding import Instance, ThisProcessor
from sparsebeat.engines import toolchain
from sparsebeat.errors import InputError
from sparsebeat.files.atomic import write_all
from sparsebeat.spec import binary_weights
from sparsebeat.spec.config import Config
from sparsebeat.spec.settings import Settings

_FLAGS = ("-std=c99", "-O2", "-fPIC", "-shared", "-Iinclude")


def compiler() -> str | None:
    names = [os.environ["CC"]] if os.environ.get("CC") else ["gcc", "clang", "cc"]
    return next(filter(None, map(shutil.which, names)), None)


def library(config: Config) -> Path:
    """From the cache if it is there. It has the included weights, whatever the build's are."""
    if (cc := compiler()) is None:
        raise InputError("no C compiler was found: install gcc or clang, or use --engine model")

    def build(folder: Path) -> Path:
        written = files.every_file(replace(config, weights=None))
        write_all(folder, written)
        toolchain.run([cc, *_FLAGS, *files.sources(written), "-o", "sbeat.so"], folder)
        return folder / "sbeat.so"

    options = (sorted(config.features), config.photodiodes, config.pattern)
    sources = toolchain.package_files("clib", "hdl", "spec")
    return toolchain.cached("sbeat.so", [repr((cc, _FLAGS, options)), *sources], build)


def started(config: Config, settings: Settings, rate_mhz: int = 0) -> Instance:
    """A new instance with the build's weights."""
    instance = Instance(ThisProcessor(library(config)), config.photodiodes, settings, rate_mhz)
    if config.weights:
        instance.load_weights(binary_weights.dumps(config.weights))
    return instance
