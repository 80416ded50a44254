"""Runs jobs on the local cores or on a Dask cluster."""

import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import joblib
from joblib.externals.loky.backend import resource_tracker as loky_tracker
from tqdm import tqdm

from sparsebeat.errors import InputError

_Outcome = TypeVar("_Outcome")


@contextmanager
def workers(jobs: int = -1, cluster: str | None = None) -> Iterator[None]:
    """Chooses where `each` runs."""
    if jobs == 0:
        raise InputError("--jobs must not be 0")
    if cluster is None:
        with joblib.parallel_config(n_jobs=jobs):
            yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--cluster needs the extra "cluster": pip install ".[cluster]" in a clone'
        ) from None
    try:
        client = Client(cluster, timeout=10)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {cluster}") from None
    with client, joblib.parallel_config(backend="dask", n_jobs=-1):
        yield


def count() -> int:
    """Returns how many jobs `each` runs at once."""
    return int(joblib.effective_n_jobs(None))


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Processes that start within this block never see Ctrl-C, which this one gets afterwards.

    A worker that is interrupted while it starts would print a traceback.
    """
    if (
        not hasattr(signal, "pthread_sigmask")
        or threading.current_thread() != threading.main_thread()
    ):
        yield
        return
    caught: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        for tracker in (resource_tracker, loky_tracker):  # starting one unblocks the signal
            tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        signal.signal(signal.SIGINT, handler)
        if caught:
            signal.raise_signal(signal.SIGINT)


def each(
    function: Callable[..., _Outcome], jobs: Sequence[Sequence[Any]], title: str = ""
) -> list[_Outcome]:
    """The function's value for each tuple of arguments, in order."""
    interval_s = 0.2 if sys.stderr.isatty() else 30
    with warnings.catch_warnings(), ExitStack() as stack:
        warnings.filterwarnings("ignore", ".*adjusting the input task iterator", UserWarning)
        with _interrupts_deferred():
            calls = (joblib.delayed(function)(*job) for job in jobs)
            outcomes = stack.enter_context(closing(joblib.Parallel(return_as="generator")(calls)))
        return list(tqdm(outcomes, title, len(jobs), leave=False, delay=3, mininterval=interval_s))
