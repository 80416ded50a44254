"""Show how a recording is read: its channels, their rates and their units."""

import argparse
from pathlib import Path

import numpy as np

from sparsebeat.commands import options
from sparsebeat.recordings import formats, recording, stimulus
from sparsebeat.report import tables


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", type=Path)
    options.add_reading(parser)


def _list_columns(path: Path) -> None:
    columns = [
        c for c in formats.read(formats.locate(path)).columns if not np.isnan(c.values).all()
    ]
    listing = {
        "column": [str(c.number) for c in columns],
        "samples": [f"{len(c.values):,}" for c in columns],
        "missing": [f"{np.isnan(c.values).sum():,}" for c in columns],
        "lowest": [f"{np.nanmin(c.values):.6g}" for c in columns],
        "highest": [f"{np.nanmax(c.values):.6g}" for c in columns],
        "name": [
            (repr(c.name) if c.name else "") + (f" in {c.unit!r}" if c.unit else "")
            for c in columns
        ],
    }
    if columns:
        print(tables.aligned(listing))


def run(arguments: argparse.Namespace) -> None:
    # The columns come first, because they are what settles a refusal. `load` reports any failure.
    try:
        _list_columns(arguments.recording)
    except BrokenPipeError:
        raise
    except (ValueError, OSError):
        pass
    loaded = recording.load(arguments.recording, **options.reading(arguments))
    print(loaded.summary())
    for note in loaded.notes + stimulus.scene_for(loaded)[1]:
        print(f"note: {note}")
