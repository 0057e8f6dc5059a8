"""Whether a job fits the board's heap.

The costs, in bytes, were fitted to jobs on the emulated Pico and rounded up. They allow for every alarm
having tripped, and for the 9 kB step that MicroPython's table of names takes as more code is linked.
"""

from rtupanel_tools.site.site import Site

PICO_HEAP = 246_000
KEPT_FREE = 20_000  # for text, the menu and the log
MOST_OVERESTIMATE = 20_000  # of the reckoning below, among the jobs measured
_FIRMWARE = 121_000
_EACH_DRIVER = 4500
_IF_ANY = {"computed": 6000, "contact": 1500, "analog": 1500, "modbus": 27_000, "ascii": 17_000}  # their code
_EACH = {"device": 850, "condition": 450, "computed": 700, "contact": 600, "analog": 400, "relay": 200}
_EACH_POINT, _EACH_REQUEST, _EACH_HOLD, _EACH_PAGE, _EACH_DECLARED = 200, 300, 250, 700, 150


def heap_needed(site: Site) -> int:
    kinds, devices = [kind for kind, _ in site.job], site.devices.values()
    holds = sum(key in fields for fields in site.conditions.values() for key in ("door", "gate"))
    return (
        _FIRMWARE
        + _EACH_DRIVER * len({device.model for device in devices})
        + sum(cost for kind, cost in _IF_ANY.items() if kind in kinds)
        + sum(_EACH.get(kind, 0) for kind in kinds)
        + sum(
            _EACH_POINT * len(each.points)
            + _EACH_DECLARED * len(each.sensors)
            + _EACH_REQUEST * each.requests
            for each in devices
        )
        + _EACH_HOLD * holds
        + _EACH_PAGE * len(dict(site.job)["ui"]["featured"])
    )


def check_memory(site: Site) -> None:
    needed_kb, room_kb = round(heap_needed(site) / 1000), (PICO_HEAP - KEPT_FREE) // 1000
    if site.chip == "rp2040" and needed_kb > room_kb:
        site.document.fault(
            (),
            (
                f"the job needs about {needed_kb} kB of heap, and an RP2040 has "
                f"room for {room_kb}; list fewer points, or use an RP2350"
            ),
        )
    elif site.chip.startswith("esp32"):
        site.document.warn(
            (), f"the job needs about {needed_kb} kB of heap, which an ESP32 without PSRAM may not have"
        )
