"""Finds the published figures that no longer belong to this code, these weights or this data."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from sparsebeat.bench import rendering, results, sets
from sparsebeat.bench.results import Result
from sparsebeat.bench.suite import SECTIONS
from sparsebeat.errors import InputError


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""


def _reasons(folder: Path, name: str, result: Result, data: Path | None) -> Iterator[str]:
    stamp = result["stamp"]
    if stamp.get("code") != results.code_digest(name):
        yield "the code has changed"
    if stamp.get("weights") != results.weights_digest(name):
        yield "it was measured with other weights"
    for each, digest in stamp.get("references", {}).items():
        if data and digest != sets.digest(data, each):
            yield f"the files of {each} have changed"
    if result["gaps"]:
        yield "it was measured only in part"
    if rendering.has_page(name) and _text(folder / f"{name}.md") != rendering.page(name, result):
        yield f"{name}.md does not show the figures of {name}.json"
    yield from (f"{n} is missing" for n in SECTIONS[name].images if not (folder / n).is_file())


def _disagreements(found: dict[str, Result]) -> Iterator[str]:
    """Without the recordings, the sections can still show that a set changed between their runs."""
    first: dict[str, tuple[str, str]] = {}
    for name, result in found.items():
        for each, digest in result["stamp"].get("references", {}).items():
            if (other := first.setdefault(each, (name, digest)))[1] != digest:
                yield f"{name}: it was measured on other files of {each} than {other[0]} was"


def _summaries(folder: Path) -> Iterator[str]:
    for template, names in rendering.SUMMARIES.items():
        for path in filter(Path.is_file, ((folder / name).resolve() for name in names)):
            if rendering.summary(template, folder) not in _text(path):
                yield f"{path.name}: a table does not show the stored figures"


def findings(folder: Path, names: Sequence[str], data: Path | None) -> list[str]:
    """Returns a line for each stale page. With `data`, the references are compared too."""
    lines, found = [], {}
    for name in names:
        try:
            result = results.load(folder, name)
            if reasons := list(_reasons(folder, name, result, data)):
                lines.append(f"{name}: {'; '.join(reasons)}")
            found[name] = result
        except InputError as error:
            lines.append(f"{name}: {error}")
        except (LookupError, TypeError, AttributeError):
            lines.append(f"{name}: {name}.json is damaged")
    lines += [] if data else _disagreements(found)
    return lines if lines or found.keys() != SECTIONS.keys() else list(_summaries(folder))
