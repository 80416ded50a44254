"""Where commands write. Nothing here replaces an input, or a file that sparsebeat did not write."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from sparsebeat.errors import InputError
from sparsebeat.files import atomic, manifest

_NAMED = 40
"""A refusal names this many files, which covers any command's outputs, and counts the rest."""


def _check_place(target: Path, inputs: Iterable[Path]) -> None:
    if target.exists() and any(map(target.samefile, inputs)):
        raise InputError(
            f"{target} is an input and would be overwritten; choose another place for the output"
        )
    if target.exists() and not target.is_file():
        kind = "a folder" if target.is_dir() else "not a regular file"
        raise InputError(f"cannot write {target}: it is {kind}")
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {target}: {folder} is not a folder that may be written to")


@dataclass(frozen=True)
class Folder:
    """An output folder, whose manifest tells sparsebeat's own files from the user's."""

    path: Path
    overwrite: bool = False
    """Whether the user's files may be replaced too."""

    def _refuse_foreign(self, names: Iterable[str]) -> None:
        present = [name for name in names if os.path.lexists(self.path / name)]
        if self.overwrite or not present:
            return
        own = manifest.read(self.path)
        foreign = [name for name in present if (name, manifest.digest(self.path / name)) not in own]
        if foreign:
            listed = ", ".join(str(self.path / name) for name in foreign[:_NAMED])
            more = f" and {len(foreign) - _NAMED:,} more" if len(foreign) > _NAMED else ""
            them, they = ("them", "they were") if len(foreign) > 1 else ("it", "it was")
            raise InputError(
                f"{listed}{more} would be lost: sparsebeat has no record of writing {them}, or "
                f"{they} edited since. Move {them} away, or add --overwrite to discard {them}"
            )

    def _record(self, names: Iterable[str]) -> None:
        manifest.add(self.path, {name: manifest.digest(self.path / name) for name in names})

    def check(self, names: Iterable[str], inputs: Iterable[Path | None] = ()) -> None:
        """Raises an `InputError` unless these files may be written. Call it before a long run."""
        names, existing = list(names), [path for path in inputs if path and path.exists()]
        for name in names:
            _check_place(self.path / name, existing)
        self._refuse_foreign(names)

    def write(self, files: Mapping[str, str | bytes], stale: Iterable[str] = ()) -> None:
        """Writes all files or none. Then deletes the `stale` outputs of an earlier run."""
        stale = list(stale)
        self.check([*files, *stale])
        atomic.write_all(self.path, files)
        self._record(files)
        for name in stale:
            with suppress(OSError):
                (self.path / name).unlink()

    @contextmanager
    def replacing(self, name: str) -> Iterator[Path]:
        """Yields a scratch file for another writer. It gets the name if the block succeeds."""
        with atomic.replacing(self.path / name) as scratch:
            yield scratch
            self.check([name])
        self._record([name])

    @contextmanager
    def growing(self, name: str) -> Iterator[Callable[[str], None]]:
        """Yields a writer for lines that cannot be made again, so each is in the file at once.

        The first line creates the file.
        """
        target = self.path / name
        with ExitStack() as stack:
            opened: list[BinaryIO] = []

            def write(text: str) -> None:
                with atomic.writing(target):
                    if not opened:
                        self.write({name: b""})
                        stack.callback(self._record, [name])
                        opened.append(stack.enter_context(target.open("wb", buffering=0)))
                    opened[0].write(text.encode())

            yield write

    @contextmanager
    def workspace(self) -> Iterator[None]:
        """Lends the whole folder to other programs, which may empty it and write anything."""

        def names() -> list[str]:
            found = (path for path in self.path.rglob("*") if path.is_file() or path.is_symlink())
            return [p.relative_to(self.path).as_posix() for p in found if p.name != manifest.NAME]

        self._refuse_foreign(sorted(names()))
        try:
            yield
        finally:
            self._record(names())


@dataclass(frozen=True)
class File:
    """A single output file. The manifest of the folder that holds it records it."""

    path: Path
    overwrite: bool = False

    @property
    def folder(self) -> Folder:
        return Folder(self.path.parent, self.overwrite)

    def check(self, inputs: Iterable[Path | None] = ()) -> None:
        self.folder.check([self.path.name], inputs)

    def write(self, content: str | bytes) -> None:
        self.folder.write({self.path.name: content})
