"""Reads a module of this package as its definitions, and the names that each one uses.

The text of a definition leaves out what cannot change a result: comments, layout, docstrings,
annotations and the messages of exceptions. It is the same on every version of Python.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

PACKAGE = "sparsebeat"
ROOT = Path(__file__).parents[1]
ON_IMPORT = ""
"""The name of a module's statements that define nothing."""
_UNREAD_FIELDS = ("annotation", "returns", "type_comment", "ctx", "kind")
_SCOPES = (ast.FunctionDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


class Definition(NamedTuple):
    text: str
    names: frozenset[str]
    """The dotted names that it reads, as it spells them."""
    attributes: frozenset[str]
    """The names of any methods that it may call."""


class Module(NamedTuple):
    definitions: dict[str, list[Definition]]
    methods: dict[str, list[tuple[str, Definition]]]
    """By class. Its own definition does not contain them."""
    imports: dict[str, str]


def path_of(module: str) -> Path | None:
    """`module` is a dotted name within the package."""
    path = ROOT.joinpath(*module.split("."))
    return next(filter(Path.is_file, (path / "__init__.py", Path(f"{path}.py"))), None)


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _fields(node: ast.AST) -> Iterator[tuple[str, object]]:
    if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call):
        yield "exc", node.exc.func
        return
    for name, value in ast.iter_fields(node):
        kept = [v for v in value if not _is_docstring(v)] if isinstance(value, list) else value
        if name not in _UNREAD_FIELDS and kept is not None and kept != []:
            yield name, kept


def _dotted(node: ast.AST) -> str | None:
    if isinstance(node, ast.Attribute):
        return (start := _dotted(node.value)) and f"{start}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else None


def _assigned(node: ast.AST) -> Iterator[str]:
    """Yields the variables that belong to the scope of a function or a comprehension."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.arg):
            yield child.arg
        elif isinstance(child, ast.Name) and isinstance(child.ctx, ast.Store):
            yield child.id
        elif not isinstance(child, _SCOPES):
            yield from _assigned(child)


def _definition(statement: ast.AST) -> Definition:
    names, attributes = set[str](), set[str]()

    def text(node: object, own: frozenset[str], outer: frozenset[str]) -> str:
        """`own` has the local variables, and `outer` those of the scope around that."""
        if isinstance(node, list):
            return f"[{','.join(text(each, own, outer) for each in node)}]"
        if not isinstance(node, ast.AST):
            attributes.update([node] if isinstance(node, str) and node.isidentifier() else [])
            return repr(node)
        if dotted := _dotted(node):
            first, *rest = dotted.split(".")
            is_bound = isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
            names.update([] if is_bound or first in own else [dotted])
            attributes.update(rest)
            return dotted
        if isinstance(node, _SCOPES):
            own, outer = own.union(_assigned(node)), own
        around = isinstance(node, ast.comprehension | ast.arguments)
        parts = (f"{k}={text(v, outer if around else own, outer)}" for k, v in _fields(node))
        return f"{type(node).__name__}({','.join(parts)})"

    whole = text(statement, frozenset(), frozenset())
    return Definition(whole, frozenset(names), frozenset(attributes))


def _bound(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        return [n.id for target in targets for n in ast.walk(target) if isinstance(n, ast.Name)]
    return [ON_IMPORT]


def _imports(tree: ast.Module) -> dict[str, str]:
    found: dict[str, str] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            found |= {each.asname or each.name: f"{node.module}.{each.name}" for each in node.names}
        elif isinstance(node, ast.Import):
            found |= {each.asname: each.name for each in node.names if each.asname}
    return found


@cache
def indexed(path: Path) -> Module:
    tree = ast.parse(path.read_bytes())
    module = Module(defaultdict(list), defaultdict(list), _imports(tree))
    for statement in tree.body:
        only_types = isinstance(statement, ast.If) and _dotted(statement.test) == "TYPE_CHECKING"
        imports = isinstance(statement, ast.Import | ast.ImportFrom)
        if only_types or imports or _is_docstring(statement):
            continue
        if isinstance(statement, ast.ClassDef):
            methods = [each for each in statement.body if isinstance(each, ast.FunctionDef)]
            statement.body = [each for each in statement.body if each not in methods]
            module.methods[statement.name] = [(each.name, _definition(each)) for each in methods]
        for name in _bound(statement):
            module.definitions[name].append(_definition(statement))
    return module
