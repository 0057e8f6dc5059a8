"""What a running panel has to say: as JSON, or as a line for each change."""

import json
import math
from collections.abc import Callable
from typing import Any

from rtupanel.devices.point import UNREAD, Point
from rtupanel.ticks import ticks_diff
from rtupanel_tools.sim.rig import Rig


def snapshot(rig: Rig) -> dict[str, Any]:
    panel = rig.app.panel if rig.app else None
    status: dict[str, Any] = {
        "t": round(rig.seconds(), 3),
        "points": {},
        "alarms": {},
        "relays": rig.relays(),
    }
    if panel and rig.app:
        status["points"] = {name: _point(point, rig.clock.now_ms()) for name, point in panel.points.items()}
        status["alarms"] = {
            name: {"active": each.is_active, "state": each.state} for name, each in panel.conditions.items()
        }
        status["why"] = {relay.name: relay.why() for relay in panel.relays}
        status["analog"] = {
            each.name: {"value": each.signal / 1000, "unit": each.unit} for each in panel.analogs
        }
        status |= {
            "buzzer": panel.buzzer.sound,
            "mode": panel.mode or None,
            "overloaded": rig.app.poller.is_overloaded,
        }
        counters = ("good", "timeouts", "bad_frames", "exceptions", "response_us")
        status["devices"] = {
            each.name: {key: getattr(each, key) for key in counters} for each in rig.app.poller.stations
        }
    return status | {"display": rig.display_lines()}


def _point(point: Point, now_ms: int) -> dict[str, Any]:
    status = {
        "value": point.number(),
        "unit": point.unit,
        "quality": "bad" if point.quality is UNREAD else point.quality,
    }
    if not point.is_usable:
        status |= {"reason": point.reason, "age": ticks_diff(now_ms, point.read_ms) / 1000}
    return status


def _essence(rig: Rig) -> object:
    """Differs whenever something worth a line has changed."""
    if not rig.app:
        return None
    panel = rig.app.panel
    return (
        [(point.value, point.decimals, point.quality, point.reason) for point in panel.points.values()],
        [(each.is_active, each.state) for each in panel.conditions.values()],
        [relay.is_energised for relay in panel.relays],
        panel.buzzer.sound,
        panel.mode,
        rig.app.poller.is_overloaded,
    )


class JsonReporter:
    """A line each second, and on each change."""

    def __init__(self, rig: Rig, write: Callable[[str], None]) -> None:
        self._rig, self._write = rig, write
        self._essence: object = None
        self._due_s = 1

    def watch(self) -> None:
        essence = _essence(self._rig)
        if essence != self._essence or self._rig.seconds() >= self._due_s:
            self._essence, self._due_s = essence, math.floor(self._rig.seconds()) + 1
            self._write(json.dumps(snapshot(self._rig)))

    def say(self, text: str) -> None:
        """Notes would spoil a stream of status lines."""


class PlainReporter:
    def __init__(self, rig: Rig, write: Callable[[str], None]) -> None:
        self._rig, self._write = rig, write
        self._essence: object = None
        self._shown: dict[str, str] = {}

    def watch(self) -> None:
        essence = _essence(self._rig)
        if essence != self._essence:
            self._essence = essence
            for name, (state, remark) in self._facts().items():
                if self._shown.get(name, "") != state:
                    self._shown[name] = state
                    self._line(f"{name}: {state}{f' ({remark})' if remark else ''}")

    def say(self, text: str) -> None:
        self._line(f"-- {text}")

    def _facts(self) -> dict[str, tuple[str, str]]:
        app = self._rig.app
        if not app:
            self._shown = {"panel": "running"}
            return {"panel": ("off", "")}
        panel, facts = app.panel, {"panel": ("running", "")}
        for name, point in panel.points.items():
            if point.quality is not UNREAD:
                facts[name] = (point.text(), "") if point.is_usable else ("bad", point.reason)
        for name, each in panel.conditions.items():
            state = ("active" if each.is_active else "clear") + (f", {each.state}" if each.sequence else "")
            if each.is_active or each.state != "Normal" or f"alarm {name}" in self._shown:
                facts[f"alarm {name}"] = (state, "")
        for relay in panel.relays:
            facts[f"relay {relay.name}"] = ("coil on" if relay.is_energised else "coil off", relay.why())
        facts |= {f"analog {each.name}": (each.text(), "") for each in panel.analogs}
        if app.poller.is_overloaded or "bus" in self._shown:
            facts["bus"] = (
                "overloaded, so polls are slowed" if app.poller.is_overloaded else "keeping up",
                "",
            )
        return facts | {"buzzer": (panel.buzzer.sound, ""), "mode": (panel.mode, "")}

    def _line(self, text: str) -> None:
        self._write(f"{self._rig.seconds():8.2f} s  {text}")
