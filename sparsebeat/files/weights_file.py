"""Opens a file of the tracker's weights."""

import os

from sparsebeat.files.text_file import parsed
from sparsebeat.spec import weights


def load_weights(path: str | os.PathLike[str]) -> weights.Weights:
    """For `simulate(weights=...)` or `Core(weights=...)`."""
    return parsed(path, weights.loads)
