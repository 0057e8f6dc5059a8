"""The running panel: one loop in which nothing blocks. It alone knows every layer."""

from rtupanel.builder import Builder
from rtupanel.compat import const
from rtupanel.console.lines import Console
from rtupanel.devices.point import BAD
from rtupanel.devices.poller import Poller
from rtupanel.panel.commands import Commands
from rtupanel.panel.store import Store
from rtupanel.ticks import ticks_add, ticks_diff
from rtupanel.wiring import Wiring, load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from rtupanel.console.answers import Answers
    from rtupanel.protocols import Board
    from rtupanel.ui.display import Display
    from rtupanel.ui.front import Front

_PASS_EVERY_MS = const(200)
_SAMPLE_EVERY_MS = const(20)
_COLLECT_EVERY_S = const(60)
_COLLECT_EVERY_REDRAWS = const(6)  # so that the heap never fills, and collects in mid-frame
_COLLECT_EVERY_LINES = const(15)


class App:
    def __init__(self, board: "Board", wiring: Wiring, store: Store, display: "Display") -> None:
        built = Builder(board.files, wiring, store)
        self.panel = built.panel
        self.panel.start(board.clock.now_ms())
        self.port = board.open_port(**wiring.settings["bus"])
        self.poller = Poller(self.port, built.stations)
        self.front: Front = load("ui.front", "Front")(
            self.panel, self.poller, board.clock, display, wiring.inputs, wiring.outputs, **built.ui_settings
        )
        self._answers: Answers | None = None
        self._console, self._calendar = Console(board.usb, self.answer), wiring.calendar
        self._board, self._store, self._fed_by = board, store, built.fed_by
        self._chips = wiring.chips
        self._display = display
        self._commands = Commands(self.panel, board.clock, "input", is_wired=True)
        self._now_ms = board.clock.now_ms
        self._pass_due_ms = self._sample_due_ms = self._second_ms = self._now_ms()
        self._needs_gap = False
        self._is_collection_due = True  # loading leaves much garbage
        for point in self.panel.points.values():
            point.read_ms = self._second_ms

    def step(self) -> int:
        """Returns how many microseconds the loop may sleep. The bus goes first, then one other job."""
        station = self.poller.step(not self._needs_gap)
        now_ms = self._now_ms()
        if station:
            self.panel.step(self._fed_by.get(station, ()), now_ms)
            self._needs_gap = self._needs_gap or self._store.is_save_due()
        elif self._needs_gap and not self.poller.current:
            self._use_gap()
        elif ticks_diff(now_ms, self._sample_due_ms) >= 0:
            self._sample(now_ms)
        elif ticks_diff(now_ms, self._pass_due_ms) >= 0:
            self._full_pass(now_ms)
        elif not self.front.draw(now_ms) and not self._serve_usb():
            return min(self.poller.wait_us, 1000 * ticks_diff(self._sample_due_ms, now_ms))
        return 0

    def answer(self, *request: "Any") -> "Iterator[Any]":
        if self._answers is None:  # loaded when first asked, so that it does not delay the first output
            self._answers = load("console.answers", "Answers")(
                self.panel, self.poller, self.front, self._display, self._board.files, self._calendar
            )
        return self._answers.answer(*request)

    def _serve_usb(self) -> bool:
        if not self._console.is_busy:
            return False
        self._console.step()
        if self._console.lines_sent >= _COLLECT_EVERY_LINES:
            self._is_collection_due = self._needs_gap = True
        return True

    def _sample(self, now_ms: int) -> None:
        self._sample_due_ms = ticks_add(now_ms, _SAMPLE_EVERY_MS)
        self.front.sample_keys(now_ms)
        self._console.step()
        has_changed = False
        for contact in self.panel.contacts:
            was_known = contact.is_usable
            if contact.sample(now_ms):
                has_changed = True
                if contact.is_usable:
                    self._act(contact.actions[contact.value], was_known)
        if has_changed:
            self.panel.step_all(now_ms)

    def _act(self, action: list[str], was_known: bool) -> None:
        # A button that is stuck on at the start must not acknowledge; a mode switch counts.
        if action and (was_known or action[0] == "mode"):
            getattr(self._commands, action[0])(*action[1:])

    def _full_pass(self, now_ms: int) -> None:
        self._pass_due_ms = ticks_add(now_ms, _PASS_EVERY_MS)
        if ticks_diff(now_ms, self._second_ms) >= 1000:
            self._next_second()
        self.poller.expire(now_ms)
        self.panel.fault.report(self._panel_fault(), now_ms)
        self.panel.step_all(now_ms)
        self._board.watchdog.feed()
        if self.front.redraws >= _COLLECT_EVERY_REDRAWS:
            self._is_collection_due = True
        self._needs_gap = self._is_collection_due or self._store.is_save_due()

    def _next_second(self) -> None:
        self._second_ms = ticks_add(self._second_ms, 1000)
        self._store.next_second()
        for chip in self._chips:
            chip.refresh()
        if self._store.journal.uptime_s % _COLLECT_EVERY_S == 0:
            self._is_collection_due = True

    def _panel_fault(self) -> str:
        for chip in self._chips:
            if chip.is_faulty:
                return chip.name + " silent"
        for contact in self.panel.contacts:
            if contact.quality is BAD:
                return contact.name + " " + contact.reason
        if self._display.is_faulty:
            return "display silent"
        if self._store.was_unreadable:
            return "saved state lost"
        return "cannot save" if self._store.cannot_write else ""

    def _use_gap(self) -> None:
        """Both of these stop the processor for many milliseconds, so they wait for a free bus."""
        self._needs_gap = False
        if self._store.is_save_due():
            self.panel.remember()
            self._store.save()
        if self._is_collection_due:
            self._is_collection_due = False
            self.front.redraws = self._console.lines_sent = 0
            self._board.collect_garbage()
