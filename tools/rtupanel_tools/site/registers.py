"""The points of a generic device, from the site file or a profile."""

import math
import re
import struct
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rtupanel.devices.generic import TABLES, TYPES
from rtupanel.model.point import LARGEST
from rtupanel_tools.site.numbering import numbering_hint
from rtupanel_tools.site.quantities import NO_UNIT, as_ratio, decimals_of, parse_number
from rtupanel_tools.site.resolution import warn_if_narrow
from rtupanel_tools.site.schema import Table
from rtupanel_tools.site.site import SitePoint

_FLOAT_DECIMALS = 3
_LARGEST_RAW = {"bit": 1, "int16": 2**15, "uint16": 2**16, "int32": 2**31, "uint32": 2**32, "float32": 2**128}


def read_range(table: Table, key: str, point: SitePoint) -> list[int]:
    with table.blaming(key):
        low, high = (round(point.steps(end)) for end in table[key])
    if not -LARGEST < low < high < LARGEST:
        table.fail(
            key, "the low end comes first" if low >= high else f"is too wide for {point.decimals} decimals"
        )
    point.low, point.high = low, high
    return [low, high]


def read_register(table: Table, device: str) -> tuple[SitePoint, dict[str, Any], dict[str, Any]]:
    """The point, the driver's `Value`, and the simulator's `Sensor`."""
    kind, address = _type(table), table["address"]
    if address + TYPES[kind] > 0x10000:
        table.fail("address", "leaves no room for a second register")
    if hint := numbering_hint(address, table.get("table", None)):
        table.warn(
            "address", f"it is sent as {address}, which is right if the manual gives wire addresses; {hint}"
        )
    if table["scale"] == 0:
        table.fail("scale", "must not be 0")
    point = SitePoint(
        f"{device}.{table.name}", table["unit"] or NO_UNIT, device=device, is_contact=kind == "bit"
    )
    point.decimals = _decimals(table, kind)
    step = Fraction(10) ** point.decimals
    with table.blaming("scale"):
        multiplier, divisor = as_ratio(table["scale"] * step)
    if abs(table["offset"] * step) >= LARGEST // 2:
        table.fail("offset", f"is too large for {point.decimals} decimals")
    place = {"address": address, "order": table["order"], "bit": table["bit"] or 0}
    value = {"name": table.name, "table": table["table"], "type": kind, "unit": point.unit.name, **place}
    value |= {
        "decimals": point.decimals,
        "multiplier": multiplier,
        "divisor": divisor,
        "offset": round(table["offset"] * step),
    }
    if "range" in table:
        value["ends"] = read_range(table, "range", point)
    point.is_rounded = kind == "float32" or abs(table["scale"]) * step < 1
    point.largest = int((_LARGEST_RAW[kind] * abs(table["scale"]) + abs(table["offset"])) * step)
    warn_if_narrow(table, point, 'give its "range", or fewer decimals')
    with table.blaming("invalid"):
        value["invalid"] = [_pattern(marker, kind) for marker in table["invalid"] or ()]
    sensor = {"function": TABLES[table["table"]], "kind": kind, **place}
    return point, value, sensor | {"scale": float(table["scale"]), "offset": float(table["offset"])}


def _type(table: Table) -> str:
    is_bit_table = TABLES[table["table"]] <= 2
    if is_bit_table or "bit" in table or table["type"] == "bit":
        table.refuse(("scale", "offset", "unit", "decimals", "range"), "does not apply to a single bit")
        if table["type"] not in (None, "bit"):
            table.fail("type", "a single bit has no other type")
        if is_bit_table:
            table.refuse(("bit", "order"), "applies only to registers")
        elif "bit" not in table:
            table.fail("type", 'needs "bit": which one, from 0 to 15')
        return "bit"
    if "type" not in table:  # a guess at the sign would turn -1 into 65535
        table.fail("", f'needs "type": {", ".join(TYPES)}')
    return str(table["type"])


def _decimals(table: Table, kind: str) -> int:
    if "decimals" in table:
        return int(table["decimals"])
    if kind == "float32":
        decimals, widest = max(_FLOAT_DECIMALS, math.ceil(-math.log10(abs(table["scale"])))), Fraction(0)
    else:
        decimals = max(decimals_of(table["scale"]), decimals_of(table["offset"]))
        widest = 0x10000 * abs(table["scale"]) + abs(table["offset"])
    if "range" in table:
        with table.blaming("range"):
            widest = max(abs(end.to(table["unit"] or NO_UNIT)) for end in table["range"])
    decimals = min(decimals, 6)
    while decimals and widest * 10**decimals >= LARGEST:
        decimals -= 1
    return decimals


def _pattern(marker: object, kind: str) -> int:
    bits = 16 * TYPES[kind]
    if isinstance(marker, str) and re.fullmatch(rf"0[xX][0-9a-fA-F]{{1,{bits // 4}}}", marker):
        return int(marker, 16)
    if kind == "float32" and (isinstance(marker, Decimal) or (type(marker) is int and abs(marker) <= 2**24)):
        if abs(number := parse_number(marker)) < 3.4028235e38:
            return int.from_bytes(struct.pack(">f", number))
    elif kind != "float32" and type(marker) is int and -(1 << bits - 1) <= marker < 1 << bits:
        return marker & (1 << bits) - 1
    raise ValueError(f'{marker} is not a value of type {kind}; give a pattern of bits in quotes, as "0x7FFF"')
