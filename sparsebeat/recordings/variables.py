"""Named arrays with their sample rates, as MATLAB, NumPy and JSON files hold them."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sparsebeat.recordings import channels
from sparsebeat.recordings.table import Column, Table, check_size

_RATES = r"fs|rate|rate_hz|sr|srate|sfreq|sampl(?:e|ing)_?(?:rate|freq(?:uency)?)(?:_?hz)?"
_RATE_NAME = re.compile(rf"(?:{_RATES})|(?:{_RATES})_?(\w+)|(\w+?)_?(?:{_RATES})")
PLAIN_NAMES = ("data", "signal", "values", "samples", "v", "y")


def rates_in(variables: Mapping[str, Any]) -> dict[str, float]:
    """The sample rates that some variables state, by the channel that each names."""
    return {
        "".join(filter(None, found.groups())): float(np.squeeze(value))
        for name, value in variables.items()
        if (found := _RATE_NAME.fullmatch(name.lower()))
        and _is_numeric(value)
        and np.size(value) == 1
    }


def rate_of(name: str, rates: Mapping[str, float], inherited: float | None) -> float | None:
    """`fs_ppg` or `ppg_fs` is that of `ppg`, and a plain `fs` that of all the rest."""
    own = [r for owner, r in rates.items() if owner and owner in channels.words(name)]
    return own[0] if own else rates.get("", inherited)


def _arrays(
    variables: Mapping[str, Any], inherited: float | None = None, outer: str = ""
) -> Iterator[tuple[str, Any, float | None]]:
    """Each array with the nearest rate. A structure's `data` is called after the structure."""
    rates = rates_in(variables)
    for name, value in variables.items():
        rate = rate_of(name, rates, inherited)
        if isinstance(value, np.ndarray) and value.dtype.names:
            value = {field: value[field] for field in value.dtype.names}
        if isinstance(value, Mapping):
            yield from _arrays(value, rate, name)
        elif _is_numeric(value):
            yield outer if outer and name.lower() in PLAIN_NAMES else name, np.squeeze(value), rate


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iuf"


def table_of(kind: str, variables: Mapping[str, Any]) -> Table:
    """A vector is a named column, a matrix is several unnamed ones, and `fs` is the rate."""
    arrays = list(_arrays(variables))
    check_size(sum(array.size for _, array, _ in arrays))
    stated = {
        float(a) for name, a, _ in arrays if a.ndim == 0 and re.fullmatch(_RATES, name.lower())
    }
    columns = []
    for name, array, nearest in arrays:
        rate = nearest or (min(stated) if len(stated) == 1 else None)
        if array.ndim == 1:
            columns.append(Column(name, array.astype(float), rate_hz=rate))
        elif array.ndim == 2:
            rows = array if array.shape[0] <= array.shape[1] else array.T
            named = len(rows) == 3 and name.lower().startswith("acc")
            columns += [
                Column(f"{name}_{'xyz'[index]}" if named else "", row.astype(float), rate_hz=rate)
                for index, row in enumerate(rows)
            ]
    return Table(kind, columns)
