"""Files that appear whole or not at all, and never in place of an input."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from sparsebeat.errors import InputError


def check_targets(targets: Iterable[Path], inputs: Iterable[Path | None] = ()) -> None:
    """Fails now, rather than after a long run."""
    existing = [path for path in inputs if path and path.exists()]
    for target in targets:
        if target.exists() and any(target.samefile(source) for source in existing):
            raise InputError(
                f"{target} is an input and would be overwritten; choose another place for the "
                "output"
            )
        if target.is_dir():
            raise InputError(f"cannot write {target}: it is a folder")
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(
                f"cannot write {target}: {folder} is not a folder that may be written to"
            )


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A scratch file beside the target, which takes its place if the block succeeds."""
    scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    finally:
        if scratch.exists():
            scratch.unlink()


@contextmanager
def growing(target: Path | None) -> Iterator[Callable[[str], None]]:
    """For lines that cannot be made again: each is in the file at once. The first creates it."""
    with ExitStack() as stack:
        opened: list[BinaryIO] = []

        def write(text: str) -> None:
            try:
                if target and not opened:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    opened.append(stack.enter_context(target.open("wb", buffering=0)))
                for file in opened:
                    file.write(text.encode())
            except OSError as error:
                raise InputError(f"cannot write {target}: {error.strerror}") from None

        yield write


def write_all(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """No file is replaced until all have been written."""
    with ExitStack() as stack:
        for name, content in files.items():
            data = content if isinstance(content, bytes) else content.encode(errors="replace")
            stack.enter_context(replacing(folder / name)).write_bytes(data)
