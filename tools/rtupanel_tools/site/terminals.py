"""The [input], [relay] and [analog] tables: where the job meets the hardware."""

from fractions import Fraction
from typing import Any

from rtupanel.model.point import LARGEST
from rtupanel_tools.site.hardware import Hardware
from rtupanel_tools.site.quantities import NO_UNIT, Unit, unit_named
from rtupanel_tools.site.resolution import warn_if_coarse
from rtupanel_tools.site.schema import Table
from rtupanel_tools.site.site import Site, SitePoint

# In thousandths: the most that a scale may ask for, and the most for bad data.
_SIGNALS = {"mA": (20_000, 22_000), "V": (10_000, 10_500)}
_FEWEST_STEPS_A_SCALE = 100
_DAC_ADDRESSES = {"mcp4725": 0x60, "gp8403": 0x58}


def read_input(site: Site, table: Table, hardware: Hardware) -> dict[str, Any]:
    key, inputs = table.only_one_of(("terminal", "pin")), hardware.tables["inputs"]
    pins = inputs["pins"] or []
    if key == "terminal" and table[key] > len(pins):
        table.fail(key, f"the board has {len(pins)} inputs")
    hardware.add_input(
        f"input {table.name}",
        table["pin"] if key == "pin" else pins[table[key] - 1],
        inputs["active_low"],
        table,
        key,
    )
    if "action" in table:
        table.refuse(("mode", "mode_off"), "an input has an action or picks a mode, not both")
    known = {mode: mode for mode in site.modes}
    modes = [
        site.find("mode", table[key], known, table, key) if key in table else ""
        for key in ("mode_off", "mode")
    ]
    site.points[table.name] = SitePoint(table.name, NO_UNIT, is_contact=True)
    return {
        "name": table.name,
        "on_when_open": table["on"] == "open",
        "debounce_ms": table["debounce"],
        "action": table["action"],
        "modes": modes,  # picked on turning off, and on
    }


def add_board_relays(hardware: Hardware, tables: list[Table]) -> None:
    """Even those that the job leaves unused, so that they are held off."""
    relays, by_name = hardware.tables["relays"], {table.name: table for table in tables}
    for number, pin in enumerate(relays["pins"] or (), 1):
        table = by_name.get(str(number))
        if pin and not (table and "pin" in table):
            active_low = table["active_low"] if table and "active_low" in table else relays["active_low"]
            hardware.add_output(f"relay {number}", pin, active_low, relays.owner("pins"), "pins")


def read_relay(site: Site, table: Table, hardware: Hardware) -> dict[str, Any]:
    relays = hardware.tables["relays"]
    on_board = [str(number) for number, pin in enumerate(relays["pins"] or (), 1) if pin]
    if "pin" in table:
        active_low = table["active_low"] if "active_low" in table else relays["active_low"]
        hardware.add_output(f"relay {table.name}", table["pin"], active_low, table, "pin")
    elif table.name not in on_board:
        table.fail("", f'the board\'s relays are {", ".join(on_board) or "none"}; any other needs "pin"')
    conditions = []
    for name in table["alarms"]:
        if name.casefold() == "faults":
            conditions += [fields for each, fields in site.conditions.items() if each.endswith(".fault")]
        else:
            conditions.append(site.find("alarm", name, site.conditions, table, "alarms"))
    is_control = not any(fields["is_alarm"] for fields in conditions)
    fail_safe = table.get("fail_safe", not is_control)
    if "fail_safe" not in table and len({fields["is_alarm"] for fields in conditions}) > 1:
        table.warn(
            "",
            "an alarm among its control conditions makes it fail-safe, so its coil is on while none of them "
            "is; say fail_safe = true if that is meant, or false",
        )
    on_bad_data = table["on_bad_data"] or ("off" if is_control and not fail_safe else "alarm")
    if on_bad_data == "off" and (fail_safe or not is_control):
        table.fail(
            "on_bad_data",
            '"off" would let bad data pass for health; it is only for a relay that is not fail-safe '
            "and has only [control] conditions",
        )
    alarms = [fields["name"] for fields in conditions]
    return {"name": table.name, "alarms": alarms, "fail_safe": fail_safe, "on_bad_data": on_bad_data}


def read_analog(site: Site, table: Table, hardware: Hardware) -> dict[str, Any]:
    point = site.use_point(table["point"], table, "point")
    unit = unit_named("V" if table["scale"][0][1].unit.dimension == "voltage" else "mA")
    with table.blaming("scale"):
        pairs = sorted(
            (point.steps(value), round(1000 * signal.to(unit))) for value, signal in table["scale"]
        )
    (low, first), (high, second) = pairs
    if high - low < _FEWEST_STEPS_A_SCALE:
        warn_if_coarse(table, "scale", point, (value for value, _ in table["scale"]))
    most_scaled, most_on_error = _SIGNALS[unit.name]
    if not 0 <= min(first, second) <= max(first, second) <= most_scaled:
        table.fail("scale", f"a signal must be from 0 to {most_scaled // 1000} {unit.name}")
    # Ends that fall between the point's steps keep up to three more digits.
    fineness = next((each for each in (1000, 100, 10, 1) if max(-low, high) * each < LARGEST // 2), 0)
    values = [round(low * fineness), round(high * fineness)]
    if values[0] == values[1] or first == second:
        table.fail(
            "scale",
            "the two pairs must differ in both value and signal" if fineness else "the values are too large",
        )
    on_bad_data = _signal(table, "on_bad_data", unit) if "on_bad_data" in table else 0
    if not 0 <= on_bad_data <= most_on_error:
        table.fail("on_bad_data", f"must be from 0 to {most_on_error / 1000:g} {unit.name}")
    if min(first, second) <= on_bad_data <= max(first, second):
        table.warn(
            "on_bad_data", "this level is also a live value, so the receiver cannot tell that data is bad"
        )
    full_scale = _full_scale(table, unit)
    if max(first, second, on_bad_data) > full_scale:
        table.fail(
            "full_scale",
            f"the output gives {full_scale / 1000:g} {unit.name} at most, which is less than is asked of it",
        )
    safe_duty = round(Fraction(0xFFFF * on_bad_data, full_scale))
    where = _place_converter(table, hardware)
    hardware.add(
        "analog",
        name=table.name,
        chip=table["chip"],
        where=where,
        channel=table["channel"],
        safe_duty=safe_duty,
    )
    fields = {
        "name": table.name,
        "point": point.name,
        "fineness": fineness,
        "values": values,
        "signals": [first, second],
    }
    return fields | {"on_bad_data": on_bad_data, "full_scale": full_scale, "unit": unit.name}


def _signal(table: Table, key: str, unit: Unit) -> int:
    with table.blaming(key):
        return int(round(1000 * table[key].to(unit)))


def _full_scale(table: Table, unit: Unit) -> int:
    if "full_scale" not in table and (table["chip"], unit.name) != ("gp8403", "V"):
        table.fail("", 'needs "full_scale": the signal that your circuit gives at the chip\'s highest output')
    full_scale = _signal(table, "full_scale", unit) if "full_scale" in table else 10_000
    if not 0 < full_scale <= 99_900:
        table.fail("full_scale", f"must be from 0 to 99.9 {unit.name}")
    return full_scale


def _place_converter(table: Table, hardware: Hardware) -> int:
    """Its pin or its I2C address."""
    chip, purpose = table["chip"], f"analog output {table.name}"
    if chip != "gp8403":
        table.refuse(("channel",), "applies only to a gp8403")
    if chip in _DAC_ADDRESSES:
        table.refuse(("pin",), f"a {chip} is on I2C")
        address = int(table["address"] or _DAC_ADDRESSES[chip])
        hardware.claim_address(chip, address, f"a {chip}", table, "address")
        hardware.reserve((address, table["channel"]), f"this {chip}", purpose, table, "address")
        return address
    table.refuse(("address",), f"{chip} needs a pin, not an address")
    if "pin" not in table:
        table.fail("", 'needs "pin"')
    if chip == "pwm":
        return hardware.claim_pwm(table["pin"], purpose, table, "pin")
    if table["pin"] not in hardware.chip.dac_pins:
        table.fail("pin", f"the {hardware.chip.name} has no DAC on GPIO {table['pin']}")
    return hardware.claim_gpio(table["pin"], purpose, table, "pin")
