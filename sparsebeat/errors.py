"""The ways in which a command can fail without being broken."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the cause and the fix."""


class CheckError(RuntimeError):
    """A check failed, or a tool did."""


def _drop_output() -> None:
    """Python flushes standard output again on exit, and would complain then."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def guarded(command: Callable[[], None]) -> int:
    """Runs a command and returns its exit status. Expected failures get one line, or none."""
    try:
        command()
        sys.stdout.flush()
    except (InputError, CheckError) as error:
        print(f"sparsebeat: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        _drop_output()
        return 141
    except (OSError, MemoryError) as error:  # such as a full disk under the standard output
        cause = getattr(error, "strerror", None) or str(error) or "there is not enough memory"
        place = getattr(error, "filename", None)
        with suppress(OSError):
            print(f"sparsebeat: {f'{place}: ' if place else ''}{cause}", file=sys.stderr)
        _drop_output()
        return 2
    return 0
