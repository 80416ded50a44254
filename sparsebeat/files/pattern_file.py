"""A sampling pattern in a JSON file: `{"format": 1, "slots": [6, 14, 22]}`."""

import json
import os
from collections.abc import Iterable

from sparsebeat.errors import InputError
from sparsebeat.files.text_file import parsed
from sparsebeat.spec.patterns import Slots, checked

FORMAT = 1
GivenPattern = str | os.PathLike[str] | Iterable[int]


def dumps(slots: Slots, comment: str) -> str:
    fields = {"format": FORMAT, "comment": comment, "slots": slots}
    return "{\n" + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in fields.items()) + "\n}\n"


def _loads(text: str) -> Slots:
    try:
        document = json.loads(text)
    except ValueError as error:
        raise ValueError(f"it is not JSON: {error}") from None
    if not isinstance(document, dict) or not isinstance(document.get("slots"), list):
        raise ValueError('a pattern file is {"format": 1, "slots": [6, 14, ...]}')
    if (found := document.get("format")) != FORMAT:
        raise ValueError(f"its format is {found!r:.20}, and this version reads {FORMAT}")
    return checked(document["slots"])


def load_pattern(given: GivenPattern) -> Slots:
    """The slots of a pattern file, or the given ones, checked and in order."""
    if isinstance(given, str | os.PathLike):
        return parsed(given, _loads)
    try:
        return checked(given)
    except ValueError as error:
        raise InputError(str(error)) from None
