"""Opens a file of the networks' weights."""

import os
from pathlib import Path

from sparsebeat.files.text_file import decoded, parsed_bytes
from sparsebeat.spec import binary_weights as binary
from sparsebeat.spec import weights


def _loads(data: bytes) -> weights.Weights:
    return binary.loads(data) if data.startswith(binary.SIGNATURE) else weights.loads(decoded(data))


def load_weights(path: str | os.PathLike[str]) -> weights.Weights:
    """Reads a JSON file or an `sbeat_weights.bin`, for `simulate` or `Core`.

    "open" gives the included weights, unless a file has that name.
    """
    if os.fspath(path) == weights.INCLUDED_NAME and not Path(path).is_file():
        return weights.included()
    return parsed_bytes(path, _loads)
