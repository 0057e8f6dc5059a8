"""Reads the [point] tables so that each comes after the points that it uses, and otherwise as in the file."""

from graphlib import CycleError, TopologicalSorter

from rtupanel_tools.site.schema import Table
from rtupanel_tools.site.site import Site


def in_dependency_order(site: Site, tables: list[Table], source_keys: list[str]) -> list[Table]:
    """`source_keys` are those that name other points. Points that use each other are left out, as faults."""
    by_name = {table.name.casefold(): table for table in tables}
    inputs = {name: _inputs(table, source_keys, by_name) for name, table in by_name.items()}
    while loop := _find_loop(inputs):
        names = " uses ".join(f'"{by_name[name].name}"' for name in reversed(loop))
        site.document.fault(by_name[loop[0]].place, f"a point cannot depend on itself: {names}")
        site.rejected.update(loop)
        inputs = {name: sources for name, sources in inputs.items() if name not in loop}
    ordered: dict[str, Table] = {}

    def add(name: str) -> None:
        if name in inputs and name not in ordered:
            for source in inputs[name]:
                add(source)
            ordered[name] = by_name[name]

    for name in inputs:
        add(name)
    return list(ordered.values())


def _inputs(table: Table, source_keys: list[str], among: dict[str, Table]) -> list[str]:
    given = [table[key] for key in source_keys if key in table]
    names = [name for value in given for name in (value if isinstance(value, list) else [value])]
    return [str(name).casefold() for name in names if str(name).casefold() in among]


def _find_loop(inputs: dict[str, list[str]]) -> list[str]:
    try:
        TopologicalSorter(inputs).prepare()
    except CycleError as error:
        return list(error.args[1])
    return []
