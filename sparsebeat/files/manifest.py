"""The record of what sparsebeat has written into a folder.

Each line is `{"format": 1, "file": "results.csv", "sha256": "..."}`. Lines are only appended, so
runs that share a folder need no lock. A line that is lost or damaged can only cause a refusal.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

NAME = ".sparsebeat-manifest"
FORMAT = 1


def digest(path: Path) -> str:
    """Returns the SHA-256 of a file's content, or of where a symbolic link points."""
    if path.is_symlink():
        return hashlib.sha256(b"link " + os.fsencode(path.readlink())).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read(folder: Path) -> set[tuple[str, str]]:
    """Returns the name and the digest of every version of every file that was written."""
    entries = set()
    with suppress(OSError):
        for line in (folder / NAME).read_bytes().splitlines():
            with suppress(ValueError, TypeError, KeyError, RecursionError):
                if (entry := json.loads(line))["format"] == FORMAT:
                    entries.add((entry["file"], entry["sha256"]))
    return entries


def add(folder: Path, digests: Mapping[str, str]) -> None:
    """Records files by their names. A manifest that cannot be written must not cost a result."""
    new = sorted(digests.items() - read(folder))
    lines = (json.dumps({"format": FORMAT, "file": name, "sha256": value}) for name, value in new)
    if new:
        with suppress(OSError), (folder / NAME).open("ab", buffering=0) as file:
            # Each line begins a new one, so that it survives an incomplete line before it.
            file.write("".join(f"\n{line}" for line in lines).encode())
