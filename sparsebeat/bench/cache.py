"""Keeps intermediate results in the user's cache, each under a key of all its inputs."""

import pickle
from collections.abc import Callable
from typing import TypeVar

import joblib

from sparsebeat.engines import toolchain

_Result = TypeVar("_Result")
_LIMIT = "6G"


def _memory() -> joblib.Memory:
    return joblib.Memory(toolchain.cache_folder() / "bench", verbose=0)


def _pickled(key: str, compute: Callable[[], object]) -> bytes:
    """Joblib's own format is slow for many small arrays."""
    return pickle.dumps(compute())


def kept(key: object, compute: Callable[[], _Result]) -> _Result:
    """Returns what `compute` gives. It runs only once for each key, which its `repr` tells."""
    result: _Result = pickle.loads(
        _memory().cache(_pickled, ignore=["compute"])(repr(key), compute)
    )
    return result


def trim() -> None:
    """Deletes the results that were used longest ago, until the rest is within the limit."""
    _memory().reduce_size(_LIMIT)
