"""The [device] tables."""

import re
from typing import Any

from rtupanel.devices import meter
from rtupanel.devices.generic import Value
from rtupanel.model.point import LARGEST
from rtupanel.polling.station import Station, Timing
from rtupanel.wire.line import Line
from rtupanel_tools.errors import UserError
from rtupanel_tools.site import keys
from rtupanel_tools.site.code import Call, call
from rtupanel_tools.site.models import DE43_RANGES, MODELS
from rtupanel_tools.site.quantities import NO_UNIT, unit_named
from rtupanel_tools.site.registers import read_range, read_register
from rtupanel_tools.site.resolution import warn_if_narrow
from rtupanel_tools.site.schema import Table
from rtupanel_tools.site.site import Site, SiteDevice, SitePoint

_MODEL_KEYS = tuple(sorted({key for model in MODELS.values() for key in model.own_keys}))
_MOST_POINTS = 30  # the driver keeps a bit for each, in one small integer
_METER_DECIMALS = 3  # the most that leave room for all six digits
_METER_MOST_DIGITS = 999_999
_LISTEN_TIMEOUT_MS = 1000


def read_device(site: Site, table: Table) -> None:
    name = table["model"] or ("generic" if "profile" in table or "point" in table else "")
    if not name:
        table.fail("", f'needs "model": {", ".join(MODELS)}')
    if table.name.casefold() == "panel":
        table.fail("", 'the name "panel" is the panel\'s own')
    model = MODELS[name]
    table.refuse(
        tuple(key for key in _MODEL_KEYS if key not in model.own_keys), f"does not apply to a {name}"
    )
    profile = _profile(table) if "profile" in table else table
    baud = table["baud"] or profile["baud"] or model.baud
    framing = table["framing"] or profile["framing"] or model.framing
    for key, value, allowed in (("baud", baud, model.bauds), ("framing", framing, model.framings)):
        if allowed and value not in allowed:
            table.fail(key, f"a {name} has only {', '.join(map(str, allowed))}")
    device = SiteDevice(table, name, Line(baud, framing), {}, {"address": table["address"]})
    if name == "generic":
        _add_registers(site, device, profile)
    else:
        _add_fixed_points(site, device)
    with table.blaming("address"):
        make_driver(device)
    _check_neighbours(site, device)
    site.devices[table.name] = device
    site.points |= {point.name: point for point in device.points.values()}


def make_driver(device: SiteDevice) -> Any:
    options = dict(device.options)
    if "values" in options:
        options["values"] = [Value(**fields) for fields in options["values"]]
    return MODELS[device.model].driver(None, **options)


def station_call(device: SiteDevice) -> Call:
    """Call it last: whether a point is used decides how a meter's is kept."""
    table, options = device.table, dict(device.options)
    if "values" in options:
        options["values"] = [call(Value, **fields) for fields in options["values"]]
    if "unit" in options:
        options["decimals"] = {
            name: point.decimals
            for name, point in device.points.items()
            if point.is_used or point.high is not None
        }
    timing = {"period_ms": table["poll"], "timeout_ms": table["timeout"], "retries": table["retries"]}
    timing |= {"rest_ms": table["rest"], "stale_ms": device.stale_ms}
    if table["listen"]:
        timing |= {"period_ms": 0, "timeout_ms": _LISTEN_TIMEOUT_MS}
    driver = call(MODELS[device.model].driver, client=None, **options)
    return call(Station, name=table.name, device=driver, timing=call(Timing, line=device.line, **timing))


def watched_points(device: SiteDevice) -> list[str]:
    """Those behind its fault alarm: any that the job uses or lists, or else the first."""
    points = list(device.points.values())
    chosen = [point for point in points if point.is_used or "points" in device.table]
    return [point.name for point in chosen or points[:1]]


def _profile(table: Table) -> Table:
    table.refuse(("point",), "give either a profile or points, not both")
    try:
        document = table.document.open_other(table["profile"])
    except UserError as error:
        table.fail("profile", str(error))
    return Table(document, (), document.data, keys.PROFILE).sound()


def _chosen(site: Site, table: Table, names: list[str]) -> list[str]:
    known = {name: name for name in names}
    listed = [site.find("point", name, known, table, "points") for name in table["points"] or names]
    return [name for name in names if name in listed]


def _add_registers(site: Site, device: SiteDevice, profile: Table) -> None:
    table = device.table
    registers = {each.name: each for each in profile.children("point", keys.REGISTER, 500)}
    if not registers:
        table.fail("", f"needs a profile, or a [device.{table.name}.point.NAME] table")
    device.options |= {"values": [], "merge": table["merge"] if "merge" in table else profile["merge"]}
    chosen = _chosen(site, table, list(registers))
    if len(chosen) > _MOST_POINTS:
        table.fail(
            next((key for key in ("points", "profile") if key in table), ""),
            f'a device can read {_MOST_POINTS} points, and this has {len(chosen)}; choose some with "points"',
        )
    for name in chosen:
        if name.casefold() == "fault":
            registers[name].fail(
                "", f"{table.name}.fault is the device's own alarm; give this point another name"
            )
        device.points[name], value, device.sensors[name] = read_register(registers[name].sound(), table.name)
        device.options["values"].append(value)


def _add_fixed_points(site: Site, device: SiteDevice) -> None:
    table, driver = device.table, MODELS[device.model].driver
    rows = {row[0]: row for row in driver.POINTS[: 1 if table["listen"] else None]}
    every = {
        name: SitePoint(f"{table.name}.{name}", unit_named(unit), decimals, device=table.name)
        for name, unit, decimals, _ in rows.values()
    }
    for name, point in every.items():
        point.is_contact = bool(re.fullmatch(r"(input|alarm)\d+", name))
    if "percent" in every:
        every["percent"].low, every["percent"].high = 0, 1000
    if "value" in every:
        _set_up_meter(device, every)
    else:
        _declare_pressure_ranges(device, every)
    device.points = {name: every[name] for name in _chosen(site, table, list(every))}
    device.options |= {key: table[key] for key in ("base", "listen") if key in table}
    if "points" in table:
        device.options["points"] = list(device.points)


def _declare_pressure_ranges(device: SiteDevice, points: dict[str, SitePoint]) -> None:
    table = device.table
    allowed = DE43_RANGES if device.model == "de43" else getattr(MODELS[device.model].driver, "RANGES", ())
    for key in ("range", "range1", "range2"):
        if key in table:
            ends = device.options[f"{key}_pa"] = read_range(table, key, points["pressure" + key[5:]])
            if allowed and tuple(ends) not in allowed:
                choices = ", ".join(f"{low} to {high}" for low, high in allowed)
                table.fail(
                    key, f"a {device.model} has no range of {ends[0]} to {ends[1]} Pa; it has {choices}"
                )


def _set_up_meter(device: SiteDevice, points: dict[str, SitePoint]) -> None:
    table = device.table
    unit = table["unit"] or (table["range"][0].unit if "range" in table else NO_UNIT)
    decimals = _METER_DECIMALS
    if "range" in table:
        with table.blaming("range"):
            widest = max(abs(end.to(unit)) for end in table["range"])
        decimals = max(count for count in range(7) if count <= decimals or 10 * widest * 10**count < LARGEST)
    for name in points.keys() & meter.NUMBERS:
        points[name].unit, points[name].decimals = (
            unit,
            table.get("decimals", decimals),
        )
        points[name].largest = _METER_MOST_DIGITS * 10 ** points[name].decimals
    device.options["unit"] = unit.name
    if "range" in table:
        device.options["ends"] = read_range(table, "range", points["value"])
    warn_if_narrow(table, points["value"], "say fewer decimals")


def _check_neighbours(site: Site, device: SiteDevice) -> None:
    table = device.table
    if table["listen"]:
        table.refuse(("poll", "timeout", "retries", "rest"), "does not apply to a meter in master mode")
    for name, other in site.devices.items():
        if table["listen"] or other.table["listen"]:
            table.fail("", f'a meter in master mode must be alone on its port, but "{name}" is there too')
        same_protocol = (other.model == "pce-dpd-ascii") == (device.model == "pce-dpd-ascii")
        if same_protocol and other.table["address"] == table["address"]:
            table.fail("address", f'"{name}" already has address {table["address"]}')
