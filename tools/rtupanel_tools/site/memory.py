"""Whether a job fits the board's heap. The costs, in bytes, were measured on the emulated Pico."""

from rtupanel_tools.site.site import Site

PICO_HEAP = 246_000
KEPT_FREE = 20_000  # for text, the menu and the log
_FIRMWARE = 153_000
_EACH_DRIVER = 4000
_IF_ANY = {"computed": 6000, "contact": 1500, "analog": 1500}  # for the code that they load
_EACH = {"device": 600, "condition": 280, "computed": 700, "contact": 600, "analog": 400, "relay": 200}
_EACH_POINT, _EACH_REQUEST, _EACH_HOLD, _EACH_PAGE, _EACH_DECLARED = 240, 300, 250, 620, 250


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
