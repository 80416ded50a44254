"""The stored figures of a section: a JSON file, stamped with all that determines them."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat.bench import code_hash
from sparsebeat.bench.section import Section
from sparsebeat.bench.suite import SECTIONS
from sparsebeat.files.text_file import parsed
from sparsebeat.spec.weights import Weights, included

FORMAT = 1
Result = dict[str, Any]
"""`docs/results/README.md` describes its keys."""
_PARTS = {"stamp": dict, "gaps": list, "values": dict, "tables": dict, "cases": dict}


def code_digest(name: str) -> str:
    kind = SECTIONS[name]
    return code_hash.digest([f"bench.sections.{name}.measure", *kind.commands], kind.unused)


def weights_digest(name: str, weights: Weights | None = None) -> str | None:
    return (weights or included()).digest if SECTIONS[name].has_weights else None


def _plain(value: Any) -> Any:
    """Converts to what JSON has. A figure that was not measured becomes null."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(each) for each in value]
    if isinstance(value, float | np.floating):
        return None if math.isnan(value) else "inf" if value == math.inf else round(float(value), 4)
    return value.item() if isinstance(value, np.generic) else value


def result_of(section: Section, code: str) -> Result:
    """`code` is the `code_digest` from before the section ran."""
    stamp = {"code": code, "weights": weights_digest(section.name, section.weights)}
    result = {
        "format": FORMAT,
        "stamp": stamp | {"references": dict(sorted(section.references.items()))},
        "gaps": list(dict.fromkeys(section.gaps)),
        "values": section.values,
        "tables": section.tables,
        "cases": {target.case: target.measured for target in section.targets},
    }
    return dict(_plain(result))


def dumps(result: Result) -> str:
    """With one row of a table on each line."""

    def lines(value: Any, indent: str) -> str:
        inner = indent + " "
        if isinstance(value, dict) and value:
            parts = [f"{lines(key, '')}: {lines(each, inner)}" for key, each in value.items()]
            return f"{{\n{inner}" + f",\n{inner}".join(parts) + f"\n{indent}}}"
        if isinstance(value, list) and value and isinstance(value[0], list):
            rows = (json.dumps(row, ensure_ascii=False) for row in value)
            return f"[\n{inner}" + f",\n{inner}".join(rows) + f"\n{indent}]"
        return json.dumps(value, ensure_ascii=False)

    return lines(result, "") + "\n"


def _loads(text: str) -> Result:
    result = json.loads(text)
    if not isinstance(result, dict) or result.get("format") != FORMAT:
        raise ValueError(f"a results file has format {FORMAT}; `sparsebeat bench` writes one")
    if not all(isinstance(result.get(key), kind) for key, kind in _PARTS.items()):
        raise ValueError(f"a results file has the keys {', '.join(_PARTS)}")
    return result


def load(folder: Path, name: str) -> Result:
    return parsed(folder / f"{name}.json", _loads)
