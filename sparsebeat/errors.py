"""The ways in which a command can fail without being broken."""

import os
import sys
from collections.abc import Callable


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the cause and the fix."""


class CheckError(RuntimeError):
    """A check failed, or a tool did."""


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
        # Python flushes standard output again on exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0
