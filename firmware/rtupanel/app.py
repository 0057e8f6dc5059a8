"""The running panel: one loop in which nothing blocks. It alone knows every layer."""

from rtupanel.builder import Builder
from rtupanel.compat import const
from rtupanel.console.answers import Answers
from rtupanel.console.lines import Console
from rtupanel.devices.point import BAD
from rtupanel.devices.poller import Poller
from rtupanel.panel.commands import Commands
from rtupanel.panel.store import Store
from rtupanel.ticks import ticks_add, ticks_diff
from rtupanel.ui.front import Front
from rtupanel.wiring import Wiring

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from rtupanel.board_protocol import Board
    from rtupanel.panel.contacts import Contact
    from rtupanel.ui.display import Display

_SWEEP_EVERY_MS = const(200)
_SAMPLE_EVERY_MS = const(20)
_PARTS_A_STEP = const(16)
# Asking how full the heap is takes 8 ms on a Pico, so garbage is reckoned from what makes it.
_GARBAGE_A_SAVE_BYTES = const(8000)
_GARBAGE_A_SECOND_BYTES = const(200)  # for all else
_KEPT_WHOLE_BYTES = const(18_000)
_MOST_GARBAGE_BYTES = const(75_000)


class App:
    def __init__(self, board: "Board", wiring: Wiring, store: Store, display: "Display") -> None:
        built = Builder(board, wiring, store)
        self.panel, self.upstream = built.panel, built.upstream
        self.panel.start(board.clock.now_ms())
        self.port = board.open_port(**wiring.settings["bus"])
        self.poller = Poller(self.port, built.stations)
        self.front = Front(
            self.panel, self.poller, board.clock, display, wiring.inputs, wiring.outputs, **built.ui_settings
        )
        self.answer = Answers(
            self.panel, self.poller, self.front, display, board.files, wiring.calendar
        ).answer
        self._console = Console(board.usb, self.answer)
        self._board, self._store, self._fed_by = board, store, built.fed_by
        self._chips = wiring.chips
        self._display = display
        self._commands = Commands(self.panel, board.clock, "input", is_wired=True)
        self._now_ms = board.clock.now_ms
        self._sweep_due_ms = self._sample_due_ms = self._second_ms = self._now_ms()
        self._sweeping = self._sweep()
        self._needs_gap = False
        litterers = (self.front, self._console, store.journal, self.upstream)
        self._litterers: list[Any] = [part for part in litterers if part]
        self._may_have_grown = True
        self._collect()
        for point in self.panel.points.values():
            point.read_ms = self._second_ms

    def step(self) -> int:
        """The bus, then upstream, then one chore. Returns how many microseconds the loop may sleep."""
        station, upstream = self.poller.step(not self._needs_gap), self.upstream
        if station:
            self._follow_poll(self._fed_by.get(station, ()))
        if not upstream:
            return self._use_spare_time(station is not None)
        if upstream.step():
            return 0 if station else min(self.poller.wait_us, upstream.wait_us)
        return min(self._use_spare_time(station is not None), upstream.wait_us)

    def close_ports(self) -> None:
        self.port.close()
        if self.upstream:
            self.upstream.port.close()

    def _follow_poll(self, parts: "Sequence[Any]") -> None:
        self.panel.step(parts, self._now_ms())
        if self.panel.journal.has_news:
            self._needs_gap = self._is_collection_due() or self._store.is_save_due()

    def _use_spare_time(self, has_polled: bool) -> int:
        poller, now_ms = self.poller, self._now_ms()
        if has_polled:  # then one chore is done, however busy the bus
            self._do_chore(now_ms)
        elif self._needs_gap and not poller.current:
            self._use_gap()
        elif poller.is_reply_near():
            return poller.wait_us
        elif not self._do_chore(now_ms):
            return min(poller.wait_us, 1000 * ticks_diff(self._sample_due_ms, now_ms))
        return 0

    def _do_chore(self, now_ms: int) -> bool:
        """False if there is none to do."""
        if ticks_diff(now_ms, self._sample_due_ms) >= 0:
            self._sample(now_ms)
        elif ticks_diff(now_ms, self._sweep_due_ms) >= 0:
            next(self._sweeping)
        elif not self.front.draw(now_ms):
            return self._console.is_busy and self._console.step()
        return True

    def _sample(self, now_ms: int) -> None:
        self._sample_due_ms = ticks_add(now_ms, _SAMPLE_EVERY_MS)
        self.front.sample_keys(now_ms)
        self.panel.drive_buzzer(now_ms)
        self._console.step()
        if self.panel.contacts:
            self._sample_contacts()

    def _sample_contacts(self) -> None:
        has_changed = False
        for contact in self.panel.contacts:
            has_changed |= self._sample_contact(contact)
        if has_changed:
            self.panel.step_all(self._now_ms())

    def _sample_contact(self, contact: "Contact") -> bool:
        was_known = contact.is_usable
        if not contact.sample(self._now_ms()):
            return False
        action = contact.actions[contact.value]
        # A button that is stuck on at the start must not acknowledge; a mode switch counts.
        if action and contact.is_usable and (was_known or action[0] == "mode"):
            getattr(self._commands, action[0])(*action[1:])
        return True

    def _sweep(self) -> "Iterator[None]":
        """Looks at everything, a little at each step: for what time alone changes, and as a net."""
        panel, now_ms = self.panel, self._now_ms
        batches = [panel.parts[at : at + _PARTS_A_STEP] for at in range(0, len(panel.parts), _PARTS_A_STEP)]
        while True:
            self.poller.expire(now_ms())
            panel.fault.report(self._panel_fault(), now_ms())
            panel.end_overrides(now_ms())
            for batch in batches:
                yield
                panel.step(batch, now_ms())
            yield
            panel.drive_relays()
            self._board.watchdog.feed()
            while ticks_diff(now_ms(), self._second_ms) >= 1000:
                yield
                self._next_second()
            self._needs_gap = self._is_collection_due() or self._store.is_save_due()
            self._sweep_due_ms = ticks_add(now_ms(), _SWEEP_EVERY_MS)
            yield

    def _next_second(self) -> None:
        self._second_ms = ticks_add(self._second_ms, 1000)
        self._store.next_second()
        for chip in self._chips:
            chip.refresh()
        self._garbage_bytes += _GARBAGE_A_SECOND_BYTES

    def _is_collection_due(self) -> bool:
        for part in self._litterers:
            self._garbage_bytes += part.garbage_bytes
            part.garbage_bytes = 0
        return self._garbage_bytes >= self._most_garbage_bytes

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
        if self._is_collection_due():
            self._collect()
        elif self._store.is_save_due():
            self.panel.remember()
            self._store.save()
            self._garbage_bytes += _GARBAGE_A_SAVE_BYTES
            self._may_have_grown = True

    def _collect(self) -> None:
        """Early, since what lasts is strewn among the garbage: the top of the heap then stays whole."""
        self._board.collect_garbage()
        self._garbage_bytes = 0
        if self._may_have_grown:  # only events, which end in a save, leave anything lasting
            free_bytes, self._may_have_grown = self._board.free_heap_bytes(), False
            room_bytes = min(free_bytes * 2 // 3, free_bytes - _KEPT_WHOLE_BYTES, _MOST_GARBAGE_BYTES)
            self._most_garbage_bytes = max(room_bytes, _GARBAGE_A_SAVE_BYTES // 2)
