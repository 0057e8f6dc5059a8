"""A first site file, with comments."""

import json

from rtupanel_tools.commission.scan import Found, Place
from rtupanel_tools.site.models import MODELS

_EXAMPLE = Found(Place(1, 9600, "8E1"), "dpc250", range_pa=(-50, 50))
_PRESSURES = {"de43": "pressure1", "vts-6kpa": "pressure", "dpc250": "pressure", "dp1": "pressure"}
_HINTS = {
    "de43": '# range1 = ["0 Pa", "400 Pa"]   # from the type plate; likewise range2',
    "dp1": '# range = ["-1000 Pa", "1000 Pa"]   # from the type plate',
    "pce-dpd": '# unit = "bar"   # what its display measures',
    "pce-dpd-ascii": '# unit = "bar"   # what its display measures',
}


def site_text(board: str, has_relay: bool, found: list[Found] | None) -> str:
    units = [_EXAMPLE] if found is None else found
    named = {f"{unit.model.replace('-', '_') or 'unit'}_{unit.place.address}": unit for unit in units}
    parts = [
        "# A job for rtupanel. After each change: rtupanel check, rtupanel sim, then rtupanel flash.",
        f'format = 1\nname = "New panel"   # on the display\nboard = "{board}"   # see: rtupanel boards',
        *(_device(name, unit, len(units)) for name, unit in named.items()),
    ]
    watched = next((name for name, unit in named.items() if unit.model in _PRESSURES), None)
    if watched:
        low, high = named[watched].range_pa or (0, 200)
        parts.append(
            "# An example. Set the limit that your job needs.\n"
            f'[alarm.too_high]\npoint = "{watched}.{_PRESSURES[named[watched].model]}"\n'
            f'above = "{low + (high - low) * 3 // 4} Pa"   # or below, outside, inside\n'
            'hysteresis = "2 Pa"   # how far back it must come to clear\non_delay = "10 s"'
        )
    if has_relay:
        alarms = json.dumps(["too_high", "faults"] if watched else ["faults"])
        parts.append(
            f"[relay.1]   # fail-safe: the coil drops on alarm, on bad data and on a crash\nalarms = {alarms}"
        )
    return "\n\n".join(parts) + "\n"


def _device(name: str, unit: Found, count: int) -> str:
    place, model = unit.place, MODELS[unit.model or "generic"]
    lines = [
        f"[device.{name}]   # rename it, here and wherever its points are used",
        f"address = {place.address}",
    ]
    lines.insert(1, f'model = "{unit.model}"' if unit.model else 'profile = "its-profile.toml"')
    lines += [f"baud = {place.baud}"] * (place.baud != model.baud)
    lines += [f'framing = "{place.framing}"'] * (place.framing != model.framing)
    lines += [f'stale = "{2 + count // 2} s"'] * (count > 8)
    if unit.range_pa:
        lines.append(f'range = ["{unit.range_pa[0]} Pa", "{unit.range_pa[1]} Pa"]')
    if unit.model:
        return "\n".join(lines + [_HINTS[unit.model]] if unit.model in _HINTS else lines)
    remark = "".join(each for each in unit.remark if each.isprintable())
    return "\n".join(f"# {line}" for line in [f"At address {place.address}: {remark}", *lines])
