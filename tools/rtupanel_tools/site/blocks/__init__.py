"""The kinds of [point] table. Each module here lists its own in `KINDS`, and nothing else names them."""

import importlib
import pkgutil
from typing import Any

from rtupanel.model.point import LARGEST
from rtupanel_tools.site.block_kind import BlockKind
from rtupanel_tools.site.resolution import warn_if_narrow
from rtupanel_tools.site.schema import UNIT, Key, Keys, Table, whole
from rtupanel_tools.site.site import Site

_COMMON_KEYS = {
    "unit": Key(UNIT, "to convert the result to"),
    "decimals": Key(whole(0, 6), "to keep; else enough for its sources"),
}


def block_kinds() -> dict[str, BlockKind]:
    modules = [importlib.import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__)]
    return {kind.name: kind for module in modules for kind in module.KINDS}


def point_keys() -> Keys:
    return {name: key for kind in block_kinds().values() for name, key in kind.keys.items()} | _COMMON_KEYS


def read_point(site: Site, table: Table) -> dict[str, Any]:
    kinds = block_kinds()
    kind = kinds[table.only_one_of(tuple(kinds))]
    others = [key for each in kinds.values() for key in each.keys if key not in kind.keys]
    table.refuse(tuple(others), f"does not go with {kind.name}")
    for name, key in kind.keys.items():
        if name not in table and key.default is None:
            table.fail(kind.name, f'needs "{name}"')
    if table.name.casefold() in map(str.casefold, site.points):
        table.fail("", "an input already has this name")
    with table.blaming(list(kind.keys)[-1]):
        point, block = kind.read(site, table)
    if point.low is not None and point.high is not None and max(-point.low, point.high) >= LARGEST:
        table.fail("decimals", f"its range is too wide for {point.decimals} decimals")
    warn_if_narrow(table, point, "give it fewer decimals, or its sources a range")
    site.points[point.name] = point
    return {"name": point.name, "block": block}
