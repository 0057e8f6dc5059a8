"""Puts modules end to end, each after those that it imports, in one namespace.

No name is changed, so two modules must not define the same one. Each `const` is written in where it
is used, and what only a type checker reads is left out.
"""

import ast
import builtins
from collections.abc import Iterable, Iterator

from rtupanel_tools.paths import LIBRARY

_PACKAGE = "rtupanel"


class LinkError(Exception):
    """The firmware's source breaks a rule of the linker."""


def is_ours(node: ast.AST) -> bool:
    return isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] == _PACKAGE


def names_bound(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    if isinstance(node, ast.Import | ast.ImportFrom):
        return [alias.asname or alias.name for alias in node.names]
    targets = node.targets if isinstance(node, ast.Assign) else []
    return [each.id for target in targets for each in ast.walk(target) if isinstance(each, ast.Name)]


class Joiner:
    def __init__(self, stand_ins: dict[str, str]) -> None:
        """`stand_ins` names a module to take in place of another."""
        self._stand_ins = stand_ins
        self._bodies: dict[str, list[ast.stmt]] = {}
        self._constants: dict[str, dict[str, int]] = {}  # that each module defines or imports

    def join(self, modules: Iterable[str]) -> list[ast.stmt]:
        for module in modules:
            self._add(module)
        body: list[ast.stmt] = []
        origins = dict.fromkeys(dir(builtins), "Python itself")
        for module, statements in self._bodies.items():
            tidier = _Tidier(self._constants[module], set(self._bodies))
            for node in tidier.visit(ast.Module(statements, [])).body:
                is_import = isinstance(node, ast.Import | ast.ImportFrom)
                origin = ast.unparse(node) if is_import else module
                if not (is_import and origins.get(names_bound(node)[0]) == origin):
                    body.append(node)
                for name in names_bound(node):
                    if origins.setdefault(name, origin) != origin:
                        raise LinkError(f"{name} comes from both {origins[name]} and {origin}; rename one")
        return body

    def _add(self, module: str) -> dict[str, int]:
        module = self._stand_ins.get(module, module)
        if module not in self._constants:
            constants = self._constants[module] = {}
            statements = []
            for node in _at_run_time(module):
                if isinstance(node, ast.ImportFrom) and is_ours(node):
                    theirs = self._add(str(node.module))
                    constants |= {name: theirs[name] for name in names_bound(node) if name in theirs}
                elif isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("const("):
                    constants[names_bound(node)[0]] = eval(
                        ast.unparse(node.value), {"const": int, **constants}
                    )
                else:
                    statements.append(node)
            self._bodies[module] = statements
        return self._constants[module]


def _at_run_time(module: str) -> Iterator[ast.stmt]:
    """The module's statements, with one name to each import."""
    path = LIBRARY.parent.joinpath(*module.split("."))
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text(encoding="utf-8")
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom):
            if is_ours(node) and any(each.asname or _is_module(node, each) for each in node.names):
                raise LinkError(f"{module}: import each name as it is, not: {ast.unparse(node)}")
            yield from (ast.ImportFrom(node.module, [alias], 0) for alias in node.names)
        elif "TYPE_CHECKING" not in ast.unparse(node).partition("\n")[0]:
            yield node


def _is_module(node: ast.ImportFrom, alias: ast.alias) -> bool:
    folder = LIBRARY.parent.joinpath(*str(node.module).split("."))
    return folder.is_dir() and any(each.stem == alias.name for each in folder.iterdir())


class _Tidier(ast.NodeTransformer):
    def __init__(self, constants: dict[str, int], joined: set[str]) -> None:
        self._constants, self._joined = constants, joined

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id not in self._constants:
            return node
        return ast.parse(str(self._constants[node.id]), mode="eval").body  # so that -1 keeps its precedence

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt:
        """One inside a function. If its module is not joined, the panel never gets there."""
        return ast.Pass() if node.module in self._joined else node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if "micropython.viper" not in map(ast.unparse, node.decorator_list):  # whose types are code
            node.returns = None
            for argument in ast.walk(node.args):
                if isinstance(argument, ast.arg):
                    argument.annotation = None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return (
            self.generic_visit(ast.Assign([node.target], node.value, lineno=0)) if node.value else ast.Pass()
        )
