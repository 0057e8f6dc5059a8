"""What the panel can be asked over USB. Each request is an `_ask_` method."""

from binascii import b2a_base64, hexlify, unhexlify

from rtupanel import __version__
from rtupanel.compat import const
from rtupanel.devices.device import Device
from rtupanel.devices.poller import Poller, Station
from rtupanel.panel.panel import Panel
from rtupanel.ticks import ticks_diff
from rtupanel.wire.line import Line
from rtupanel.wire.raw import RawRequest
from rtupanel.wire.request import ANSWERED, NO_REPLY, Request

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from rtupanel.chips.calendar import Calendar
    from rtupanel.protocols import Files
    from rtupanel.ui.display import Display
    from rtupanel.ui.front import Front

_CHUNK = const(192)
_MOST_TRACED = const(16)
_READS = (1, 2, 3, 4, 43, 32, 36)  # the last two are PCE ASCII's PING and RD


class Relayed(Device):
    """One frame of the host's, as an errand for the poller."""

    def __init__(self, request: RawRequest) -> None:
        super().__init__(None, request.unit or 1, [])
        self.request = request
        self.outcome, self.heard = 0, b""

    def begin(self) -> None:
        """The request is ready."""

    def take(self, outcome: int) -> bool:
        assert isinstance(self.request, RawRequest)
        self.outcome, self.heard = outcome, self.request.heard()
        return False

    def decode(self, now_ms: int) -> None:
        """It has no points."""


class Answers:
    def __init__(
        self,
        panel: Panel,
        poller: Poller,
        front: "Front",
        display: "Display",
        files: "Files",
        calendar: "Calendar | None",
    ) -> None:
        self._panel, self._poller, self._front, self._display = panel, poller, front, display
        self._files, self._calendar = files, calendar
        self._traced: list[tuple[Any, ...]] = []

    def answer(self, name: str, *arguments: "Any") -> "Iterator[Any]":
        yield from getattr(self, "_ask_" + name)(*arguments)

    def _ask_hello(self) -> "Iterator[Any]":
        yield "hello", __version__, self._panel.name, self._calendar.now() if self._calendar else None

    def _ask_status(self) -> "Iterator[Any]":
        panel, now_ms = self._panel, self._poller.port.clock.now_ms()
        for name, point in panel.points.items():
            age_ms = ticks_diff(now_ms, point.read_ms)
            yield (
                "point",
                name,
                point.value,
                point.decimals,
                point.hidden_decimals,
                point.quality,
                point.reason,
                age_ms,
            )
        for name, condition in panel.conditions.items():
            yield "alarm", name, condition.is_active, condition.state
            if condition.is_fault() and condition.point.value:
                yield "fault", name, condition.point.text()
        yield "uptime_s", panel.journal.uptime_s
        for relay in panel.relays:
            yield "relay", relay.name, relay.is_energised, relay.why()
        for analog in panel.analogs:
            yield "analog", analog.name, analog.signal
        for each in self._poller.stations:
            yield (
                "device",
                each.name,
                each.good,
                each.timeouts,
                each.bad_frames,
                each.exceptions,
                each.response_us,
            )
        yield "panel", panel.mode, panel.buzzer.sound, self._poller.is_overloaded, self._front.led_colour
        for row in list(self._display.rows):
            yield (
                "row",
                row
                if isinstance(row, str)
                else [list(each) if isinstance(each, bytes) else each for each in row],
            )

    def _ask_events(self, which: str) -> "Iterator[Any]":
        journal = self._panel.journal
        for event in list(journal.recent if which == "recent" else journal.waiting):
            yield "event", event

    def _ask_key(self, key: str) -> "Iterator[Any]":
        self._front.press(key)
        yield None

    def _ask_files(self) -> "Iterator[Any]":
        for name in self._files.listdir():
            yield "file", name

    def _ask_file(self, name: str) -> "Iterator[Any]":
        # Opened afresh for each piece: a save may replace or remove it in between.
        offset = 0
        while True:
            with self._files.open(name, "rb") as file:
                file.seek(offset)
                data = file.read(_CHUNK)
            if not data:
                return
            offset += len(data)
            yield "data", b2a_base64(data).decode().strip()

    def _ask_edits(self) -> "Iterator[Any]":
        for name, edit in list(self._panel.store.state["edits"].items()):
            yield "edit", name, edit

    def _ask_clock(self, *date: int) -> "Iterator[Any]":
        if not (self._calendar and self._calendar.set(*date)):
            raise ValueError("the clock does not answer" if self._calendar else "this panel has no clock")
        self._panel.journal.add("usb", "clock set")
        yield "clock", self._calendar.now()

    def _ask_trace(self) -> "Iterator[Any]":
        """The exchanges since this was last asked. The tap stops when its few places are full."""
        traced, self._traced = self._traced, []
        self._poller.tap = self._trace
        yield from traced

    def _trace(self, request: Request, heard: bytes) -> None:
        sent = bytes(request.frame[: request.size])
        self._traced.append(
            ("frame", self._poller.port.clock.now_ms(), hexlify(sent).decode(), hexlify(heard).decode())
        )
        if len(self._traced) == _MOST_TRACED:
            self._traced.append(("gap",))
            self._poller.tap = None

    def _ask_exchange(self, baud: int, framing: str, timeout_ms: int, frame: str) -> "Iterator[Any]":
        poller, relayed = self._poller, Relayed(RawRequest(unhexlify(frame)))
        if not (4 <= relayed.request.size <= 256 and type(timeout_ms) is int and 0 < timeout_ms <= 2000):
            raise ValueError("a frame is 4 to 256 bytes, and its timeout 2 s at most")
        if any(station.device.only_listens for station in poller.stations):
            raise ValueError("a meter is the master of this bus")
        errand = Station("usb", relayed, Line(baud, framing), 0, timeout_ms, 0)
        while poller.errand:
            yield None
        if relayed.request.function not in _READS:
            self._panel.journal.add("usb", "write", frame[:40])
        poller.run_errand(errand)
        while not relayed.outcome:
            yield None
        is_clean = relayed.outcome == ANSWERED or relayed.outcome == NO_REPLY
        yield "heard", hexlify(relayed.heard if is_clean else b"\xff").decode()
