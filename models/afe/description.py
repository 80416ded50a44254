"""A front end as TOML text, and the four of the papers, which are such files."""

import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, fields
from functools import cache
from importlib import resources

from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.models.afe.tuning import suggestion

FORMAT = 1
PAPERS = ("pamula", "sharma", "alamouti", "zhang")
_KEYS = {key.name: key for key in fields(FrontEnd) if key.metadata}


def loads(text: str, name: str) -> FrontEnd:
    """Raises a `ValueError` that names what is wrong."""
    try:
        values = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"it is not TOML: {error}") from None
    if "format" not in values:
        raise ValueError(f"it lacks the key format = {FORMAT}; `sparsebeat afe` writes such a file")
    if (found := values.pop("format")) != FORMAT:
        raise ValueError(f"its format is {found!r:.20}, and this version reads {FORMAT}")
    for key, value in values.items():
        if key not in _KEYS:
            raise ValueError(f"there is no key {key!r:.40}{suggestion(key, _KEYS)}")
        inner = set(value) & set(_KEYS) - {"top_gain_ohm"} if isinstance(value, dict) else ()
        if inner:
            raise ValueError(f"{min(inner)} belongs above the line [{key}]")
    for key, known in _KEYS.items():
        if key not in values and known.default is known.default_factory is MISSING:
            raise ValueError(f"it lacks the key {key}. {known.metadata['meaning'].splitlines()[0]}")
    return FrontEnd(name=name, **values)


def _value(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float) and value.is_integer():
        return f"{int(value):_}" if value >= 10_000 else str(int(value))
    return str(value).lower()


def dumps(front_end: FrontEnd) -> str:
    """With every key, and its unit and meaning above it."""
    lines = [
        "# An analog front end, for sparsebeat's --afe. docs/guides/own-front-end.md explains it.",
        f"format = {FORMAT}",
    ]
    for name, key in _KEYS.items():
        value = getattr(front_end, name)
        lines += ["", *(f"# {line}" for line in key.metadata["meaning"].splitlines())]
        if isinstance(value, Mapping):
            lines += [f"[{name}]", *(f"{field} = {_value(n)}" for field, n in value.items())]
        else:
            lines.append(f"{name} = {_value(value)}")
    return "\n".join(lines) + "\n"


@cache
def paper(name: str) -> FrontEnd:
    file = resources.files("sparsebeat.models.afe") / f"{name}.toml"
    return loads(file.read_text(encoding="utf-8"), name)
