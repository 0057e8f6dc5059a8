"""Leaves out the functions, classes, methods and constants that nothing in the program names.

It goes by names alone, so it keeps too much rather than too little. A text counts as a name, since
it may be given to `getattr` or `load`.
"""

import ast
import builtins
from collections.abc import Iterable, Iterator

from rtupanel_tools.linker.join import names_bound

_Definition = ast.FunctionDef | ast.ClassDef


def names_used(nodes: Iterable[ast.AST]) -> Iterator[str]:
    for node in (each for top in nodes for each in ast.walk(top)):
        if isinstance(node, ast.Name):
            yield node.id
        elif isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def prune(body: list[ast.stmt], wanted: set[str], prefixes: tuple[str, ...]) -> list[ast.stmt]:
    """`wanted` are the names that come from outside: from the start-up scripts and the job.

    So is any that has one of the `prefixes`.
    """
    used, kept = set(wanted), set[ast.stmt]()

    def reach(statements: list[ast.stmt]) -> None:
        for node in statements:
            name = _defined_name(node)
            is_needed = not name or name in used or name.startswith(prefixes)
            if is_needed and node not in kept:
                kept.add(node)
                used.update(names_used(node.bases if isinstance(node, ast.ClassDef) else [node]))
            if is_needed and isinstance(node, ast.ClassDef):
                reach(node.body)

    count = -1
    while count < len(kept):
        count = len(kept)
        reach(body)
    for node in body:
        if isinstance(node, ast.ClassDef):
            node.body = [each for each in node.body if each in kept] or [ast.Pass()]
    return [node for node in body if node in kept]


def _defined_name(node: ast.stmt) -> str:
    """Empty for a statement that must run whether or not anything names it."""
    if isinstance(node, _Definition):
        return node.name
    is_constant = isinstance(node, ast.Assign) and not any(
        isinstance(each, ast.Call) for each in ast.walk(node)
    )
    names = names_bound(node) if is_constant else []
    return names[0] if len(names) == 1 and names[0].isupper() else ""


def bind_builtins(body: list[ast.stmt]) -> list[ast.stmt]:
    """MicroPython looks for `len` among the globals first, and in so many a miss is slow."""
    read = {node.func.id for top in body for node in ast.walk(top) if _calls_a_name(node)}  # type: ignore[attr-defined]
    names = sorted(name for name in read & set(dir(builtins)) if name.islower() and name != "super")
    return [*ast.parse("\n".join(f"{name} = {name}" for name in names)).body, *body]


def _calls_a_name(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
