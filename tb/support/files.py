"""Small recordings for the tests to save in many ways."""

import csv
import io

import numpy as np

from sparsebeat.models import synthetic

RATE_HZ = 64


def pulse(seconds=16, bpm=75, **options):
    """Times, and light in counts with two decimals."""
    light = synthetic.pulse(seconds, bpm, **options).scene.primary.values[: -1 : 512 // RATE_HZ]
    return np.arange(len(light)) / RATE_HZ, np.round(3 * light, 2)


def save(
    path,
    columns,
    *,
    separator=",",
    decimal=".",
    header=True,
    encoding="utf-8",
    newline="\n",
    above="",
    below="",
):
    def cell(value):
        return (
            value
            if isinstance(value, str)
            else repr(round(float(value), 9)).replace(".", decimal).replace("nan", "")
        )

    rows = [list(columns)] * header + [
        list(map(cell, row)) for row in zip(*columns.values(), strict=True)
    ]
    text = above + "".join(separator.join(row) + "\n" for row in rows) + below
    path.write_text(text, encoding=encoding, newline=newline)
    return path


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))
