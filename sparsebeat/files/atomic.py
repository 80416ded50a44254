"""Writes files so that they appear whole or not at all. Commands use `outputs` instead."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sparsebeat.errors import InputError


@contextmanager
def writing(target: Path) -> Iterator[None]:
    """Turns a failure of the block into a message that names the target."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yields a scratch file beside the target, which takes its place if the block succeeds."""
    scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with writing(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            scratch.replace(target)
    finally:
        if scratch.exists():
            scratch.unlink()


def write_all(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Replaces no file until all have been written."""
    with ExitStack() as stack:
        for name, content in files.items():
            data = content if isinstance(content, bytes) else content.encode(errors="replace")
            stack.enter_context(replacing(folder / name)).write_bytes(data)
