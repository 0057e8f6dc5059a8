"""The [point] tables."""

import math
from fractions import Fraction
from typing import Any

from rtupanel.devices.point import LARGEST
from rtupanel_tools.site.quantities import Quantity, Unit, as_ratio, unit_named
from rtupanel_tools.site.resolution import warn_if_narrow
from rtupanel_tools.site.schema import Table
from rtupanel_tools.site.site import Site, SitePoint

# Each operation's class in the firmware, and the key that it alone needs.
_OPERATIONS = {
    "difference": ("Sum", ""),
    "sum": ("Sum", ""),
    "average": ("Sum", ""),
    "lowest": ("Lowest", ""),
    "highest": ("Highest", ""),
    "linear": ("Sum", "scale"),
    "flow": ("Flow", "k"),
    "smooth": ("Smooth", "time"),
    "maximum": ("Maximum", ""),
    "minimum": ("Minimum", ""),
}
_SPARE_DECIMALS = {"average": 2, "smooth": 2}


def read_computed(site: Site, table: Table) -> dict[str, Any]:
    """A point can use only those above it in the file, so there are no loops."""
    operation = table.only_one_of(tuple(_OPERATIONS))
    kind, own_key = _OPERATIONS[operation]
    table.refuse(
        tuple(key for key in ("scale", "k", "time") if key != own_key), f"does not go with {operation}"
    )
    if own_key and own_key not in table:
        table.fail(operation, f'needs "{own_key}"')
    if table.name.casefold() in map(str.casefold, site.points):
        table.fail("", "an input already has this name")
    names = table[operation] if isinstance(table[operation], list) else [table[operation]]
    sources = [site.use_point(name, table, operation) for name in names]
    if any(source.is_contact for source in sources):
        table.fail(operation, "needs measured values, not contacts")
    with table.blaming(own_key or operation):
        point, fields = (_flow if operation == "flow" else _linear)(table, operation, sources)
    if point.low is not None and point.high is not None:
        if max(-point.low, point.high) >= LARGEST:
            table.fail("decimals", f"its range is too wide for {point.decimals} decimals")
        fields |= {"lowest": point.low, "highest": point.high}
    warn_if_narrow(table, point, "give it fewer decimals, or its sources a range")
    site.points[point.name] = point
    fields |= {"name": point.name, "kind": kind, "unit": point.unit.name, "decimals": point.decimals}
    return fields | {"sources": [source.name for source in sources]}


def _linear(table: Table, operation: str, sources: list[SitePoint]) -> tuple[SitePoint, dict[str, Any]]:
    """Every operation but flow begins by putting each source on a line: slope x steps + offset."""
    unit, slopes, offsets = _lines(table, operation, sources)
    decimals = table.get("decimals", _decimals_for(slopes, _SPARE_DECIMALS.get(operation, 0)))
    is_sum = _OPERATIONS[operation][0] == "Sum"
    # A sum is added up at its sources' full resolution, and only then divided.
    finer = max(0, _decimals_for(slopes, 0) - decimals) if is_sum else 0
    divisor = 10**finer * (len(sources) if operation == "average" else 1)
    slopes, offsets = ([each * 10 ** (decimals + finer) for each in line] for line in (slopes, offsets))
    if max(map(abs, offsets)) >= LARGEST:
        raise ValueError(f"the result is too large for {decimals} decimals")
    lines = list(zip(sources, slopes, offsets))
    fields: dict[str, Any] = {"factors": [[*as_ratio(slope), round(offset)] for _, slope, offset in lines]}
    if divisor != 1:
        fields["divisor"] = divisor
    if operation == "smooth":
        fields["time_ms"] = table["time"]
    if operation in _SPARE_DECIMALS and "decimals" not in table and decimals:
        fields["hidden_decimals"] = 1
    point = SitePoint(table.name, unit, decimals, is_difference=_is_difference(table, operation, sources))
    point.is_rounded = any(each.is_rounded for each in sources) or min(map(abs, slopes)) < 10**finer
    sizes = [source.reach * abs(slope) + abs(offset) for source, slope, offset in lines]
    point.largest = int((sum if is_sum else max)(sizes) / divisor)
    ends = [
        sorted(end * slope + offset for end in (source.low, source.high))
        for source, slope, offset in lines
        if source.low is not None and source.high is not None
    ]
    if len(ends) == len(sources):
        combine: Any = {"lowest": min, "highest": max}.get(operation, sum)
        point.low, point.high = (round(combine(side) / divisor) for side in zip(*ends))
    return point, fields


def _lines(
    table: Table, operation: str, sources: list[SitePoint]
) -> tuple[Unit, list[Fraction], list[Fraction]]:
    """The result's unit, and in that unit each source's slope and offset."""
    if operation == "linear":
        (in0, out0), (in1, out1) = table["scale"]
        unit = table["unit"] or out0.unit
        run, rise = sources[0].steps(in1) - sources[0].steps(in0), out1.to(unit) - out0.to(unit)
        if not run or not rise:
            raise ValueError("the two pairs must differ in both values")
        return unit, [rise / run], [out0.to(unit) - rise / run * sources[0].steps(in0)]
    unit, signs = table["unit"] or sources[0].unit, _signs(operation, sources)
    slopes = [sign * _step_in(source, unit) for sign, source in zip(signs, sources)]
    zeros = [Quantity(Fraction(0), each.unit, each.name).to(unit, each.is_difference) for each in sources]
    return unit, slopes, [sign * zero for sign, zero in zip(signs, zeros)]


def _is_difference(table: Table, operation: str, sources: list[SitePoint]) -> bool:
    """A temperature less another is a difference. One with a difference added or taken away is not."""
    if operation == "linear":
        return False
    counts = [sign * (not each.is_difference) for sign, each in zip(_signs(operation, sources), sources)]
    outcomes = {sum(counts)} if operation in ("sum", "difference") else set(counts)
    if outcomes not in ({0}, {1}) and sources[0].unit.dimension == "temperature":
        table.warn(
            operation,
            "this is neither a temperature nor a difference of two, so it has no true value in another unit; "
            "give its limits in its own",
        )
    return outcomes == {0}


def _signs(operation: str, sources: list[SitePoint]) -> list[int]:
    return [1, -1] if operation == "difference" else [1] * len(sources)


def _flow(table: Table, _: str, sources: list[SitePoint]) -> tuple[SitePoint, dict[str, Any]]:
    unit, source = table["unit"] or table["k"].unit, sources[0]
    if table["k"].number <= 0:
        raise ValueError("must be more than 0")
    factor = table["k"].to(unit, is_difference=True) * Fraction(math.sqrt(_step_in(source, unit_named("Pa"))))
    point = SitePoint(
        table.name, unit, table.get("decimals", _decimals_for([table["k"].to(unit, is_difference=True)], 2))
    )
    factor *= 10**point.decimals
    if source.low is not None and source.high is not None:
        point.low, point.high = (round(factor * math.sqrt(max(0, end))) for end in (source.low, source.high))
    point.is_rounded, point.largest = True, int(factor * math.isqrt(source.reach))
    return point, {"factors": [[*as_ratio(factor, most_divisor=2**15 - 1), 0]]}


def _step_in(source: SitePoint, unit: Unit) -> Fraction:
    return Quantity(Fraction(1, 10**source.decimals), source.unit, source.name).to(unit, is_difference=True)


def _decimals_for(steps: list[Fraction], spare: int) -> int:
    """Enough to show the smallest step, and one more where rounding would blur it."""
    needed = max(math.ceil(-math.log10(abs(step)) - 1e-9) for step in steps)
    is_exact = all((step * Fraction(10) ** needed).denominator == 1 for step in steps)
    return max(0, min(6, needed + (spare or not is_exact)))
