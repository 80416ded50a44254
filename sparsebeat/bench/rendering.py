"""Renders the stored figures of a section as its page, from the template in `pages/`."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from sparsebeat.bench import markdown, results
from sparsebeat.bench.results import Result

_TEMPLATES = Path(__file__).with_name("pages")
_MISSING = "This was not measured."


def _number(value: Any) -> Any:
    return math.nan if value is None else math.inf if value == "inf" else value


def _shown(cell: Any, form: str = "") -> str:
    if isinstance(cell, list):
        return form.format(*map(_shown, cell))
    return markdown.rounded(number) if isinstance(number := _number(cell), float) else str(cell)


def has_page(name: str) -> bool:
    return name != "quick"


def cell(result: Result, table: str, row: str, column: str) -> Any:
    """Returns the stored figure in the first row of that name."""
    header, rows = (result["tables"][table][key] for key in ("header", "rows"))
    return _number({each[0]: each for each in reversed(rows)}[row][header.index(column)])


def rendered(template: str, **names: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
        finalize=_shown,
    )
    return environment.get_template(f"{template}.md").render(**names)


def page(name: str, result: Result) -> str:
    def table(key: str, form: str = "{} ({})") -> str:
        """`form` formats a cell of several figures."""
        if not (found := result["tables"].get(key)) or not found["rows"]:
            return _MISSING
        rows = ([_shown(each, form) for each in row] for row in found["rows"])
        return markdown.table(found["header"], rows)

    def cases(*shown_above: str) -> str:
        """Returns a table of the cases whose names do not begin in one of these ways."""
        rows = [
            (case, _shown(figure))
            for case, figure in result["cases"].items()
            if not case.startswith(shown_above)
        ]
        return markdown.table(("case", "measured"), rows) if rows else _MISSING

    origin = f"Simulated. Measured by `sparsebeat bench DATA_DIR --only {name}`."
    head = "\n\n".join([origin, *result["gaps"]])
    return rendered(name, head=head, table=table, cases=cases, value=result["values"].get)


def summary(template: str, folder: Path) -> str:
    """Returns a part of the data sheet, which draws on the results of several sections."""

    def figure(name: str, table: str, row: str, column: str) -> Any:
        return cell(results.load(folder, name), table, row, column)

    def case(name: str, which: str) -> Any:
        return results.load(folder, name)["cases"][which]

    return rendered(template, figure=figure, case=case).strip()


SUMMARIES: dict[str, Sequence[str]] = {
    "heart-rate-summary": ("../data-sheet.md", "../../README.md"),
    "other-outputs-summary": ("../data-sheet.md",),
}
"""Each with the files that repeat it, as seen from the folder of the results."""
