"""What the job asks of the bus."""

import math

from rtupanel.wire.line import Line
from rtupanel_tools.site.devices import make_driver
from rtupanel_tools.site.site import Site, SiteDevice

USUAL_STALE_MS = 5000
_VTS_POLL_CHARS, _ASCII_CHARS = 8 + 29, 10 + 18


def check_timing(site: Site) -> None:
    """The worst cycle is one in which every other unit falls silent at once."""
    polled = [device for device in site.devices.values() if not device.table["listen"]]
    waits_ms = {}
    for device in polled:
        sizes = _exchange_sizes(device)
        device.requests = len(sizes)
        device.poll_us = sum(_exchange_us(size, device.line) + 1000 * device.table["rest"] for size in sizes)
        # A unit that was given a longer timeout is a slow one, and may use it on each request.
        is_slow = device.table["timeout"] > 200
        waits_ms[device.table.name] = device.table["timeout"] * (len(sizes) if is_slow else 1)
    round_ms = sum(device.poll_us for device in polled) / 1000 + sum(waits_ms.values())
    for device in polled:
        table = device.table
        in_the_way_ms = max((other.table["timeout"] for other in polled if other is not device), default=0)
        device.worst_cycle_ms = math.ceil(table["poll"] + round_ms + in_the_way_ms)
    for device in site.devices.values():
        whole_cycle_ms = 1000 * math.ceil(device.worst_cycle_ms / 1000)
        device.stale_ms = device.table.get("stale", max(USUAL_STALE_MS, whole_cycle_ms))
    _check_stale(polled)
    loads = [device.poll_us / 1000 / device.table["poll"] for device in polled if device.table["poll"]]
    site.bus_load = max(sum(loads), len(loads) < len(polled))
    if sum(loads) > 1:
        site.document.warn((), f"the polls need {sum(loads):.0%} of the bus, so they will all be slowed")


def _check_stale(devices: list[SiteDevice]) -> None:
    """One message for all, since one change usually mends them all."""
    if not (hasty := [each for each in devices if each.stale_ms < each.worst_cycle_ms]):
        return
    table, others = hasty[0].table, ", ".join(each.table.name for each in hasty[1:])
    worst_s = max(each.worst_cycle_ms for each in hasty) / 1000
    table.document.fault(
        (*table.place, "stale"),
        f"{table['stale'] / 1000:g} s is shorter than the worst poll cycle of {worst_s:g} s; "
        f"lengthen stale, or shorten poll or the timeouts{f'; likewise for {others}' if others else ''}",
    )


def _exchange_sizes(device: SiteDevice) -> list[int]:
    """Request and reply together, in characters."""
    driver = make_driver(device)
    if hasattr(driver, "RANGES"):
        return [_VTS_POLL_CHARS]
    if hasattr(driver, "registers"):
        return [_ASCII_CHARS] * len(driver.registers)
    return [span.size + span.reply_size for span in driver.spans]


def _exchange_us(characters: int, line: Line) -> int:
    return characters * line.char_us + 2 * line.gap_us
