"""A hash of the code that a function can run, found without running it.

It follows each name to the function, class or constant that it stands for. A method counts if any
code that was reached uses an attribute of its name. So a change to one constant alters the hash of
exactly those functions from which that constant can be reached.
"""

import hashlib
import json
import re
import tomllib
from collections.abc import Collection, Iterator
from pathlib import Path

from sparsebeat.bench import source_index
from sparsebeat.bench.source_index import ON_IMPORT, PACKAGE, Definition, indexed, path_of

DATA_FILES = {
    "spec.registers": ["spec/registers.rdl"],
    "spec.layouts": ["spec/unnamed_taps.json"],
    "spec.schedule": ["spec/cycles.json"],
    "spec.silicon": ["spec/silicon.json"],
    "models.afe.description": ["models/afe/*.toml"],
    "hdl.verilog": ["hdl/cells/*.v"],
    "engines.verilated": ["engines/harness.cpp"],
    "clib.files": ["clib/library/src/*", "clib/library/include/*"],
    "report.page": ["report/page.html", "report/page.css", "report/plots.js"],
}
"""The files that each module reads. The weights have a hash of their own."""
_CALLED_BY_LIBRARIES = ("elaborate",)
_DESCRIPTION = r'\b(?:desc|name)\s*=\s*"[^"]*";'
_COMMENT = r"//[^\n]*|/\*.*?\*/|<!--.*?-->"


def _contents(path: Path) -> str:
    """Without comments, descriptions and layout."""
    text = path.read_text(encoding="utf-8")
    if path.suffix in (".toml", ".json"):
        return repr((tomllib if path.suffix == ".toml" else json).loads(text))
    unread = f"{_DESCRIPTION}|{_COMMENT}" if path.suffix == ".rdl" else _COMMENT
    return " ".join(re.sub(unread, " ", text, flags=re.DOTALL).split())


class _Search:
    def __init__(self, without: Collection[str]) -> None:
        self._without = tuple(f"{name}." for name in without)
        self.texts: dict[str, list[str]] = {}
        self._attributes = set(_CALLED_BY_LIBRARIES)
        self._uncalled: list[tuple[str, str, str, Definition]] = []
        self._pending: list[str] = []

    def _add(self, module: str, name: str, definition: Definition) -> None:
        path = path_of(module)
        assert path
        index, imported = indexed(path), []
        for first, dot, rest in (each.partition(".") for each in sorted(definition.names)):
            if first in index.definitions:
                self._pending.append(f"{module}.{first}")
            elif first in index.imports:
                imported.append(target := index.imports[first] + dot + rest)
                if target.startswith(f"{PACKAGE}."):
                    self._pending.append(target.removeprefix(f"{PACKAGE}."))
        self.texts.setdefault(f"{module}.{name}", []).extend([definition.text, *imported])
        self._attributes |= definition.attributes

    def _visit(self, dotted: str) -> None:
        parts = dotted.split(".")
        depth = max(n for n in range(len(parts) + 1) if path_of(".".join(parts[:n])))
        module = ".".join(parts[:depth])
        path = path_of(module)
        assert path
        index = indexed(path)
        for name in [ON_IMPORT, *(parts[depth : depth + 1] or index.definitions)]:
            if (whole := f"{module}.{name}") in self.texts or f"{whole}.".startswith(self._without):
                continue
            self.texts[whole] = [] if name else list(self._files(module))
            if name in index.imports and name not in index.definitions:
                self._pending.append(index.imports[name].removeprefix(f"{PACKAGE}."))
            for definition in index.definitions.get(name, ()):
                self._add(module, name, definition)
            self._uncalled += [(module, name, *method) for method in index.methods.get(name, ())]

    def _files(self, module: str) -> Iterator[str]:
        for pattern in DATA_FILES.get(module, ()):
            yield from map(_contents, sorted(source_index.ROOT.glob(pattern)))

    def _is_called(self, module: str, owner: str, name: str) -> bool:
        wanted = name in self._attributes or name.startswith("__")
        return wanted and not f"{module}.{owner}.{name}.".startswith(self._without)

    def follow(self, roots: Collection[str]) -> None:
        self._pending, seen = list(roots), set()
        while self._pending:
            while self._pending:
                if (dotted := self._pending.pop()) not in seen:
                    seen.add(dotted)
                    self._visit(dotted)
            while called := [each for each in self._uncalled if self._is_called(*each[:3])]:
                self._uncalled = [e for e in self._uncalled if not self._is_called(*e[:3])]
                for module, owner, name, definition in called:
                    self._add(module, f"{owner}.{name}", definition)


def reached(roots: Collection[str], without: Collection[str] = ()) -> dict[str, list[str]]:
    """Returns the text of each definition that the roots can reach.

    Both arguments have dotted names within the package: of a package, a module, a definition or a
    method. The search does not enter those in `without`.
    """
    search = _Search(without)
    search.follow(roots)
    if lost := [root for root in roots if not search.texts.get(root) and not path_of(root)]:
        raise LookupError(f"the package does not define {lost[0]}")
    return {name: texts for name, texts in sorted(search.texts.items()) if texts}


def digest(roots: Collection[str], without: Collection[str] = ()) -> str:
    return hashlib.sha256(json.dumps(reached(roots, without)).encode()).hexdigest()[:16]
