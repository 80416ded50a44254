"""Opens the small files that people edit by hand."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from sparsebeat.errors import InputError

_Content = TypeVar("_Content")
_MOST_BYTES = 1 << 24


def decoded(data: bytes) -> str:
    """As editors save it: with or without a mark, in UTF-16, or in Windows's own code page."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def parsed(path: str | os.PathLike[str], parse: Callable[[str], _Content]) -> _Content:
    """As `parsed_bytes`, for a text file."""
    return parsed_bytes(path, lambda data: parse(decoded(data)))


def parsed_bytes(path: str | os.PathLike[str], parse: Callable[[bytes], _Content]) -> _Content:
    """A `ValueError` of `parse` becomes one message with the file's name."""
    try:
        with Path(path).open("rb") as file:
            return parse(file.read(_MOST_BYTES))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
