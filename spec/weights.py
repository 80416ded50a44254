"""The networks' weights, and their JSON file. `docs/guides/weights.md` describes the format.

Format 3 names the taps of each layer. Formats 1 and 2 have those of `layouts.unnamed`: format 1
for the tracker, and format 2 for the breathing rate as well.
"""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib import resources
from typing import Any

from sparsebeat.spec import layouts, terms
from sparsebeat.spec.breathing import BREATHING
from sparsebeat.spec.layouts import Layout, Shape
from sparsebeat.spec.layouts import Rows as Rows
from sparsebeat.spec.network import TRACKER, WEIGHT_BITS, Layer

FORMAT = 3
_UNNAMED_FORMATS = {1: ("tracker",), 2: ("tracker", "breathing")}
LIMIT = 1 << WEIGHT_BITS - 1
INCLUDED_NAME = "open"


def _check(name: str, rows: Rows, shape: Shape) -> None:
    columns = len(shape.taps) + 1
    if [len(row) for row in rows] != [columns] * shape.channels:
        raise ValueError(f"{name:.40} must have {shape.channels} rows of {columns}")
    if any(type(w) is not int or not -LIMIT <= w < LIMIT for row in rows for w in row):
        raise ValueError(
            f"each weight of {name:.40} must be a whole number from {-LIMIT} to {LIMIT - 1}"
        )


@dataclass(frozen=True, repr=False)
class Weights:
    """Whole numbers from -128 to 127. No sum in the core can overflow with any of them."""

    layers: tuple[Rows, ...]
    """The tracker's, in order."""
    comment: str = ""
    trained_on: tuple[str, ...] = ()
    breathing: tuple[Rows, ...] = ()
    """Without these, a core takes the included ones."""
    fingerprints: tuple[str, ...] = ()
    """Of the recordings in `trained_on`, in the same order. An unknown one is empty."""
    terms: tuple[str, ...] = ()
    """The notices that must go with these layers, one for each source of training data."""

    @property
    def seen(self) -> list[tuple[str, str]]:
        """The name and the fingerprint of each recording. Either may be empty."""
        if len(self.trained_on) == len(self.fingerprints):
            return list(zip(self.trained_on, self.fingerprints, strict=True))
        return [(name, "") for name in self.trained_on] + [("", f) for f in self.fingerprints]

    def having_seen(self, recordings: Iterable[tuple[str, str]]) -> "Weights":
        seen = dict.fromkeys([*self.seen, *recordings])
        names, fingerprints = (tuple(pair[n] for pair in seen) for n in range(2))
        return replace(self, trained_on=names, fingerprints=fingerprints)

    @property
    def _layers(self) -> Sequence[Layer]:
        return TRACKER.layers + (BREATHING.layers if self.breathing else ())

    @cached_property
    def digest(self) -> str:
        """A hash of the values of both networks, as a core runs them."""
        return hashlib.sha256(repr((self.layers, self.for_breathing)).encode()).hexdigest()[:16]

    @property
    def for_breathing(self) -> tuple[Rows, ...]:
        return self.breathing or included().breathing

    @property
    def all_terms(self) -> tuple[str, ...]:
        """The notices of the tracker's layers together with `for_breathing`."""
        return tuple(dict.fromkeys(self.terms + (() if self.breathing else included().terms)))

    @property
    def are_own(self) -> bool:
        return (self.layers, self.for_breathing) != (included().layers, included().breathing)

    def __post_init__(self) -> None:
        if not all(re.fullmatch("([0-9a-f]{32})?", each) for each in self.fingerprints):
            raise ValueError("each of its fingerprints must have 32 hexadecimal digits")
        shapes = layouts.layout_of(self._layers).items()
        for (name, shape), rows in zip(shapes, self.layers + self.breathing, strict=True):
            _check(name, rows, shape)

    def dumps(self) -> str:
        """With one row on each line."""
        head = {"format": FORMAT, "comment": self.comment, "trained_on": self.trained_on}
        head |= {"fingerprints": self.fingerprints} if self.fingerprints else {}
        head |= {"terms": self.terms}
        layout = layouts.layout_of(self._layers)
        taps = (f'  "{name}": {json.dumps(shape.taps)}' for name, shape in layout.items())
        layers = (
            f'  "{name}": [\n   ' + ",\n   ".join(map(json.dumps, rows)) + "\n  ]"
            for name, rows in zip(layout, self.layers + self.breathing, strict=True)
        )
        fields = [f' "{key}": {json.dumps(value)}' for key, value in head.items()]
        for key, lines in (("taps", taps), ("layers", layers)):
            fields.append(f' "{key}": {{\n' + ",\n".join(lines) + "\n }")
        return "{\n" + ",\n".join(fields) + "\n}\n"


def from_layout(stored: Mapping[str, Rows], layout: Layout) -> Weights:
    """Converts layers of any earlier network to those of the present one."""
    for name, shape in layout.items():
        _check(name, stored[name], shape)
    rows = layouts.converted(stored, layout, TRACKER.layers + BREATHING.layers)
    breathes, count = any(layer.name in stored for layer in BREATHING.layers), len(TRACKER.layers)
    return Weights(tuple(rows[:count]), breathing=tuple(rows[count:]) if breathes else ())


def _are_texts(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(each, str) for each in value)


def _layout(document: Mapping[str, Any], stored: Mapping[str, Rows]) -> Layout:
    if document["format"] != FORMAT:
        return layouts.unnamed(*_UNNAMED_FORMATS[document["format"]])
    taps = document.get("taps")
    if not isinstance(taps, dict) or not all(map(_are_texts, taps.values())):
        raise ValueError('its "taps" must list the names of the taps of each layer')
    if any(len({*names, "bias"}) <= len(names) for names in taps.values()):
        raise ValueError('its "taps" name one tap of a layer twice')
    # A layer may be newer than the file, but none of the first ones may be absent.
    breathes = not taps.keys().isdisjoint(layouts.unnamed("breathing"))
    first = layouts.unnamed(*_UNNAMED_FORMATS[2 if breathes else 1])
    named = {name: Shape(len(stored.get(name, ())), tuple(each)) for name, each in taps.items()}
    return {**first, **named}


def loads(text: bytes | str) -> Weights:
    """Raises a `ValueError` that names what is wrong."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise ValueError(
            "it is not JSON, or is cut short; `sparsebeat train` writes weights"
        ) from None
    if not isinstance(document, dict) or not {"format", "layers"} <= document.keys():
        raise ValueError('a weights file has "format" and "layers"; `sparsebeat train` writes one')
    if document["format"] not in (*_UNNAMED_FORMATS, FORMAT):
        raise ValueError(
            f"its format is {document['format']!r:.20}, and this version reads 1 to {FORMAT}"
        )
    if not _are_texts(notices := document.get("terms", [])):
        raise ValueError('its "terms" must be a list of texts')
    try:
        stored = {name: tuple(map(tuple, rows)) for name, rows in dict(document["layers"]).items()}
        names, known = (
            tuple(map(str, document.get(key, ()))) for key in ("trained_on", "fingerprints")
        )
    except (TypeError, ValueError):
        raise ValueError('each layer must be a list of rows, and "trained_on" a list') from None
    if stored.keys() != (layout := _layout(document, stored)).keys():
        raise ValueError(f"its layers must be {', '.join(layout):.400}")
    weights = replace(
        from_layout(stored, layout),
        comment=str(document.get("comment", "")),
        trained_on=names,
        fingerprints=known,
        terms=tuple(notices),
    )
    return weights if "terms" in document else with_inferred_terms(weights)


def with_inferred_terms(weights: Weights) -> Weights:
    """Gives weights the notices of the public recordings that they list."""
    copies = [name for name, known in public_recordings().items() if known in weights.fingerprints]
    return replace(weights, terms=terms.notices_for([*weights.trained_on, *copies]))


@cache
def included() -> Weights:
    """The default. Their training data is synthetic, or licensed for commercial use."""
    return loads((resources.files("sparsebeat.spec") / "open_weights.json").read_bytes())


@cache
def public_recordings() -> dict[str, str]:
    """Returns the fingerprint of each record of the sets in `terms`, by its name."""
    path = resources.files("sparsebeat.spec") / "public_recordings.json"
    return dict(json.loads(path.read_bytes()))
