"""The command line."""

import argparse
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from importlib import metadata
from typing import NoReturn

from sparsebeat.errors import InputError, guarded

_COMMANDS = (
    "sim",
    "board",
    "inspect",
    "verilog",
    "c",
    "image",
    "calibrate",
    "train",
    "score",
    "sweep",
    "bench",
    "compare",
    "afe",
    "patterns",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _run(words: Sequence[str] | None) -> None:
    parser = _Parser(
        prog="sparsebeat", description="A vital-signs core for wearables. Not a medical device."
    )
    parser.add_argument("--version", action="version", version=metadata.version("sparsebeat"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in _COMMANDS:
        module = importlib.import_module(f"sparsebeat.commands.{name}")
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.arguments(command)
        command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    arguments.words = list(sys.argv[1:] if words is None else words)
    arguments.run(arguments)


def main(words: Sequence[str] | None = None) -> int:
    """Returns 0 for a run, 2 for bad input and 1 for a failed check."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # For a name that the terminal cannot show.
        sys.stdout.reconfigure(errors="backslashreplace")
    # The matrices are small. Threads that wait for a busy core can slow a run many times over.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # a run makes many small objects, and hardly any cycles among them
    return guarded(lambda: _run(words))
