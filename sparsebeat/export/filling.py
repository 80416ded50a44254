"""The templates of the exported files."""

from importlib import metadata, resources
from typing import Any


def packaged(package: str, name: str) -> str:
    return (resources.files(f"sparsebeat.{package}") / name).read_text(encoding="utf-8")


def filled(template: str, **values: Any) -> str:
    import jinja2  # slow to import

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: packaged("export", f"templates/{name}")),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template(template).render(
        version=metadata.version("sparsebeat"), **values
    )
