"""The recordings of a folder that have a reference, in the form that clips are cut from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats, Waveform
from sparsebeat.recordings import beside, fingerprint, formats, heights, recording
from sparsebeat.recordings.recording import Recording
from sparsebeat.references import sources
from sparsebeat.spec.rates import HOP_S, SPAN_HOPS

RATE_HZ = 64
"""Of everything here and in the clips."""
SPAN_S = SPAN_HOPS * HOP_S
_SUFFIXES = (*formats.SUFFIXES, *(f"{suffix}.gz" for suffix in formats.SUFFIXES), ".dat", "")
_STILL_G = 0.03
_LEAST_S = 30


@dataclass(frozen=True)
class Source:
    name: str
    family: str
    """Families are drawn about equally."""
    light: Floats
    """In pulse heights."""
    axes_g: Floats | None
    centres_s: Floats
    rates_bpm: Floats
    """The reference, and the middles of its windows."""
    notes: Sequence[str] = ()
    fingerprint: str = ""
    """Of the recording's first photodiode."""

    @property
    def duration_s(self) -> float:
        return len(self.light) / RATE_HZ

    @cached_property
    def still(self) -> bool:
        return self.axes_g is None or float(self.axes_g.std(axis=1).max()) < _STILL_G


def find(folder: Path, ending: str = beside.REFERENCE, sets: Sequence[str] = ()) -> list[Path]:
    """Every recording under the folder that has `NAME.hr.csv`, or another ending, beside it.

    With `sets`, only those under the subfolders of these names.
    """
    folders = [folder / name for name in sets] or [folder]
    for each in (folder, *folders):
        if not each.is_dir():
            raise InputError(f"{each} is not a folder")
    found = []
    for reference in sorted({path for each in folders for path in each.rglob(f"*{ending}")}):
        stem = reference.name.removesuffix(ending)
        names = (stem + case(suffix) for suffix in _SUFFIXES for case in (str.lower, str.upper))
        if (path := next(filter(Path.is_file, map(reference.with_name, names)), None)) is None:
            raise InputError(f"{reference} has no recording called {stem} beside it")
        found.append(path)
    return found


def family(path: Path, folder: Path) -> str:
    return family_of(path.relative_to(folder))


def family_of(name: Path) -> str:
    """Its folder and the letters that its name starts with: as a rule, its study."""
    return (name.parent / re.split(r"[\W\d_]", name.name)[0]).as_posix()


def _resampled(channel: Waveform, samples: int) -> Floats:
    known = ~np.isnan(channel.values)
    time_s = np.flatnonzero(known) / channel.rate_hz + channel.lag_s
    return np.asarray(np.interp(np.arange(samples) / RATE_HZ, time_s, channel.values[known]))


def load(path: Path, folder: Path, **reading: Any) -> Source:
    """Of the first photodiode. `reading` has the options of `recording.load`."""
    return load_each(path, folder, **reading)[0]


def load_each(path: Path, folder: Path, **reading: Any) -> list[Source]:
    name = path.relative_to(folder).with_suffix("").as_posix()
    rates = sources.by_end(beside.reference(path))
    return of(recording.load(path, **reading), rates, name, family(path, folder))


def of(loaded: Recording, rates: Mapping[float, float], name: str, family: str) -> list[Source]:
    """One source for each photodiode. The network sees a sum of them as it sees one alone."""
    ends_s = [end for end in sorted(rates) if end <= loaded.duration_s]
    if loaded.ppg is None or loaded.duration_s < _LEAST_S or len(ends_s) < 2:
        raise InputError(
            f"{name}: training needs at least {_LEAST_S} s of pulse, and references within them"
        )
    samples, axes = int(loaded.duration_s * RATE_HZ), loaded.acceleration_g
    padded = [_resampled(axis, samples) for axis in axes]
    return [
        Source(
            name,
            family,
            _resampled(heights.in_pulse_heights(light, axes), samples),
            np.array([*padded, *[np.zeros(samples)] * (3 - len(axes))]) if axes else None,
            np.array(ends_s) - SPAN_S / 2,
            np.array([rates[end] for end in ends_s]),
            loaded.notes,
            fingerprint.of(loaded.ppg),
        )
        for light in (loaded.ppg, *loaded.further_ppg)
    ]
