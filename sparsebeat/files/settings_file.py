"""Register fields in a JSON file: `{"format": 1, "fields": {"led_0": 24}}`."""

import json
import os
from collections.abc import Mapping

from sparsebeat.files.text_file import parsed
from sparsebeat.spec import curves
from sparsebeat.spec.settings import Settings

FORMAT = 1


def dumps(fields: Mapping[str, int], comment: str) -> str:
    return (
        json.dumps({"format": FORMAT, "comment": comment, "fields": dict(fields)}, indent=2) + "\n"
    )


def _loads(text: str) -> dict[str, int]:
    document = json.loads(text)
    if not isinstance(document, dict) or not isinstance(fields := document.get("fields"), dict):
        raise ValueError('a settings file has "format" and "fields"')
    if (found := document.get("format")) != FORMAT:
        raise ValueError(f"its format is {found!r:.20}, and this version reads {FORMAT}")
    Settings(**fields)
    return curves.completed(fields)


def load_settings(path: str | os.PathLike[str]) -> dict[str, int]:
    """The fields of a settings file, for `simulate(settings=...)` or `Settings(**...)`."""
    return parsed(path, _loads)
