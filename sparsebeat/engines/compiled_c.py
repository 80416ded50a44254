"""The C library, compiled for this computer."""

import os
import shutil
from dataclasses import replace
from importlib import resources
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


def _sources() -> list[bytes]:
    folders = (resources.files(f"sparsebeat.{name}") for name in ("clib", "hdl", "spec"))
    paths = [path for folder in folders for path in sorted(Path(str(folder)).rglob("*"))]
    return [
        path.read_bytes() for path in paths if path.suffix in (".py", ".c", ".h", ".rdl", ".json")
    ]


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
    return toolchain.cached("sbeat.so", [repr((cc, _FLAGS, options)), *_sources()], build)


def started(config: Config, settings: Settings, rate_mhz: int = 0) -> Instance:
    """A new instance with the build's weights."""
    instance = Instance(ThisProcessor(library(config)), config.photodiodes, settings, rate_mhz)
    if config.weights:
        instance.load_weights(binary_weights.dumps(config.weights))
    return instance
