"""Gives a short, shared name to each parameter that no caller names.

MicroPython keeps every parameter's name in its table of names, which is on the heap and grows in
steps of 9 kB. No traceback shows these names.
"""

import ast
import builtins
import itertools
from collections.abc import Iterable

from rtupanel_tools.linker.join import names_bound


def shorten_parameters(module: ast.Module, named_outside: Iterable[str]) -> None:
    """`named_outside` are the words of the job and of the start-up scripts, which may be keywords."""
    nodes = list(ast.walk(module))
    fixed = {*named_outside, *dir(builtins), *(name for node in module.body for name in names_bound(node))}
    fixed |= {node.attr for node in nodes if isinstance(node, ast.Attribute)} | {
        "self"
    }  # in the table anyway
    fixed |= {node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg}
    fixed |= {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    for top in module.body:
        for function in top.body if isinstance(top, ast.ClassDef) else [top]:
            if isinstance(function, ast.FunctionDef):
                _rename_within(function, fixed)


def _rename_within(function: ast.FunctionDef, fixed: set[str]) -> None:
    nodes = list(ast.walk(function))
    parameters = dict.fromkeys(
        node.arg for node in nodes if isinstance(node, ast.arg) and node.arg not in fixed
    )
    short = dict(zip(parameters, (f"_{number}" for number in itertools.count())))
    for node in nodes:
        if isinstance(node, ast.arg):
            node.arg = short.get(node.arg, node.arg)
        elif isinstance(node, ast.Name):
            node.id = short.get(node.id, node.id)
        elif isinstance(node, ast.Nonlocal):
            node.names = [short.get(name, name) for name in node.names]
