"""Finds a front end by its name or its file."""

import os
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.files.text_file import parsed
from sparsebeat.models.afe import description
from sparsebeat.models.afe.front_end import FrontEnd

GivenFrontEnd = str | os.PathLike[str] | FrontEnd


def load_front_end(given: GivenFrontEnd) -> FrontEnd:
    """One of the papers' by its name, or a TOML file's, which is named after the file."""
    if isinstance(given, FrontEnd):
        return given
    if isinstance(given, str) and given in description.PAPERS:
        return description.paper(given)
    if not (path := Path(given)).suffix and not path.is_file():
        raise InputError(
            f"the front end is one of {', '.join(description.PAPERS)} or a TOML file, "
            f"not {str(given)!r}"
        )
    return parsed(path, lambda text: description.loads(text, path.stem))
