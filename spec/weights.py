"""The networks' weights, and their file: `{"format": 2, "layers": {"context": [[3, ...], ...]}}`.

A layer has a row for each channel. A row has a weight for each tap, and then the bias. Format 1
has the tracker's layers, and format 2 those of the breathing rate as well.
"""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib import resources

from sparsebeat.spec import terms
from sparsebeat.spec.breathing import BREATHING
from sparsebeat.spec.network import TRACKER, WEIGHT_BITS, Layer

FORMATS = {1: TRACKER.layers, 2: TRACKER.layers + BREATHING.layers}
LIMIT = 1 << WEIGHT_BITS - 1

Rows = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, repr=False)
class Weights:
    """Whole numbers from -128 to 127. No sum in the core can overflow with any of them."""

    layers: tuple[Rows, ...]
    """The tracker's, in order."""
    comment: str = ""
    trained_on: tuple[str, ...] = ()
    breathing: tuple[Rows, ...] = ()
    """Without these, a core takes the shipped ones."""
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
    def _format(self) -> int:
        return 2 if self.breathing else 1

    @property
    def _rows(self) -> Sequence[tuple[Layer, Rows]]:
        return list(zip(FORMATS[self._format], self.layers + self.breathing, strict=True))

    @property
    def for_breathing(self) -> tuple[Rows, ...]:
        return self.breathing or shipped().breathing

    @property
    def all_terms(self) -> tuple[str, ...]:
        """The notices of the tracker's layers together with `for_breathing`."""
        return tuple(dict.fromkeys(self.terms + (() if self.breathing else shipped().terms)))

    @property
    def are_own(self) -> bool:
        return (self.layers, self.for_breathing) != (shipped().layers, shipped().breathing)

    def __post_init__(self) -> None:
        if not all(re.fullmatch("([0-9a-f]{32})?", each) for each in self.fingerprints):
            raise ValueError("each of its fingerprints must have 32 hexadecimal digits")
        for layer, rows in self._rows:
            columns = len(layer.taps) + 1
            if [len(row) for row in rows] != [columns] * layer.channels:
                raise ValueError(f"{layer.name} must have {layer.channels} rows of {columns}")
            if any(type(w) is not int or not -LIMIT <= w < LIMIT for row in rows for w in row):
                raise ValueError(
                    f"each weight of {layer.name} must be a whole number from {-LIMIT} to "
                    f"{LIMIT - 1}"
                )

    def dumps(self) -> str:
        """With one row on each line."""
        head = {"format": self._format, "comment": self.comment, "trained_on": self.trained_on}
        head |= {"fingerprints": self.fingerprints} if self.fingerprints else {}
        head |= {"terms": self.terms}
        layers = (
            f'  "{layer.name}": [\n   ' + ",\n   ".join(map(json.dumps, rows)) + "\n  ]"
            for layer, rows in self._rows
        )
        fields = [f' "{key}": {json.dumps(value)}' for key, value in head.items()]
        return "{\n" + ",\n".join([*fields, ' "layers": {\n' + ",\n".join(layers)]) + "\n }\n}\n"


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
    if document["format"] not in tuple(FORMATS):
        raise ValueError(
            f"its format is {document['format']!r:.20}, and this version reads 1 and 2"
        )
    layers, names = document["layers"], [layer.name for layer in FORMATS[document["format"]]]
    if not isinstance(layers, dict) or set(layers) != set(names):
        raise ValueError(f"its layers must be {', '.join(names)}")
    notices = document.get("terms", [])
    if not isinstance(notices, list) or not all(isinstance(each, str) for each in notices):
        raise ValueError('its "terms" must be a list of texts')
    try:
        rows = tuple(tuple(map(tuple, layers[name])) for name in names)
        weights = Weights(
            rows[: len(TRACKER.layers)],
            str(document.get("comment", "")),
            tuple(map(str, document.get("trained_on", ()))),
            rows[len(TRACKER.layers) :],
            tuple(map(str, document.get("fingerprints", ()))),
            tuple(notices),
        )
    except TypeError:
        raise ValueError('each layer must be a list of rows, and "trained_on" a list') from None
    return weights if "terms" in document else _with_inferred_terms(weights)


def _with_inferred_terms(weights: Weights) -> Weights:
    """A file without the key "terms" gets those of the public recordings that it lists."""
    copies = [name for name, known in public_recordings() if known in weights.fingerprints]
    return replace(weights, terms=terms.notices_for([*weights.trained_on, *copies]))


@cache
def _packaged(name: str) -> Weights:
    return loads((resources.files("sparsebeat.spec") / name).read_bytes())


def shipped() -> Weights:
    """The default. Some of the data behind them is licensed for research only."""
    return _packaged("weights.json")


def openly_licensed() -> Weights:
    """Trained only on synthetic signals, and on data whose licence allows commercial use."""
    return _packaged("open_weights.json")


PACKAGED = {"shipped": shipped, "open": openly_licensed}


def public_recordings() -> list[tuple[str, str]]:
    """Returns the name and the fingerprint of each recording behind the included weights."""
    return [pair for included in PACKAGED.values() for pair in included().seen]
