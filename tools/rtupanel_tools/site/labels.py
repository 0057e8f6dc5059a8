"""What the front panel is told: which points get pages, and names that its fonts can spell."""

from typing import Any

from anyascii import anyascii

from rtupanel_tools.site.devices import watched_points
from rtupanel_tools.site.schema import Table
from rtupanel_tools.site.site import Site

_MOST_FEATURED = 8


def ui_record(site: Site, top: Table, featured: list[str]) -> dict[str, Any]:
    watched = {name: watched_points(device) for name, device in site.devices.items()}
    if not featured:
        tested = [
            fields["point"] for kind in ("condition", "analog") for fields in site.records(kind).values()
        ]
        candidates = [
            *tested,
            *site.records("computed"),
            *(name for names in watched.values() for name in names),
        ]
        featured = [
            name
            for name in dict.fromkeys(candidates)
            if name in site.points and not site.points[name].is_contact
        ]
    names = [
        site.name,
        *site.modes,
        *site.points,
        *(fields["name"] for _, fields in site.job if "name" in fields),
    ]
    labels = {name: name for name in [*names, *(f"Relay {name}" for name in site.records("relay"))]}
    for device, points in watched.items():  # a device with one point in use stands for it
        if len(points) == 1 and device not in site.points:
            labels[points[0]] = device
    labels = {name: anyascii(label).strip() or "?" for name, label in labels.items()}
    return {
        "featured": featured[:_MOST_FEATURED],
        "labels": {name: label for name, label in labels.items() if label != name},
        "contacts": [name for name, point in site.points.items() if point.is_contact],
        "passcode": top["passcode"] or "",
    }
