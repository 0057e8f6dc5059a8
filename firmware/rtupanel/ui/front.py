"""Decides what the front panel shows, and what each key does."""

from rtupanel.compat import const
from rtupanel.devices.poller import Poller
from rtupanel.loader import load
from rtupanel.panel.commands import Commands
from rtupanel.panel.panel import Panel
from rtupanel.ticks import ticks_add, ticks_diff
from rtupanel.ui.display import LAMP_TEST, URGENT, Display, shorten, text_of
from rtupanel.ui.history import History
from rtupanel.ui.keys import BACK, NEXT, SELECT, TAP, Keys
from rtupanel.ui.pages import Pages
from rtupanel.ui.status import ALL_OK, COLOURS, Status, is_lit
from rtupanel.ui.wording import PRESSURE_UNITS, Wording

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from rtupanel.protocols import Clock, Level, Sense
    from rtupanel.ui.display import Row
    from rtupanel.ui.menu import Menu
    from rtupanel.ui.pages import Page

_GARBAGE_A_STEP_BYTES = const(560)
_GARBAGE_A_KEY_BYTES = const(2000)
_QUARTER_MS = const(250)
# In quarters of a second:
_IDLE_AFTER = const(240)
_CYCLE_EVERY = const(20)
_DIM_AFTER = const(2400)
_LAMP_TEST_FOR = const(12)


class Front:
    def __init__(
        self,
        panel: Panel,
        poller: Poller,
        clock: "Clock",
        display: Display,
        inputs: "dict[str, Sense]",
        outputs: "dict[str, Level]",
        featured: list[str],
        labels: dict[str, str],
        contacts: list[str],
        passcode: str,
        name_columns: int,
        alarm_columns: int,
    ) -> None:
        self.status = Status(panel, poller)
        self.garbage_bytes = 0  # by a rough count, which the app takes
        self._panel, self._display = panel, display
        self._commands = Commands(panel, clock, "keypad")
        self._words = words = Wording(labels, contacts, name_columns, alarm_columns)
        if panel.store.state["unit"] in PRESSURE_UNITS:
            words.pressure_unit = panel.store.state["unit"]
        histories = [
            History(
                panel.points[name], [each for each in panel.conditions.values() if each.point.name == name]
            )
            for name in featured
        ]
        panel.parts.extend(histories)
        self._pages = Pages(panel, poller, display, words, histories)
        self._ring = self._make_ring(histories)
        self._alarm_page = len(histories) + 1
        self._keys = Keys([inputs[name] for name in sorted(inputs) if name.startswith("button ")])
        self._menu: Menu | None = None
        if self._keys.count:
            self._menu = load("ui.menu", "Menu")(
                panel, poller, self._commands, words, passcode, self._test_lamps
            )
        self._has_hints = self._keys.count > 0 and len(display.rows) == 8
        self._height = len(display.rows) - 1 - self._has_hints
        self._led, self.led_colour = outputs.get("led"), 0
        self._page = self._first_row = self._shown_for = self._lamp_test_for = 0
        self._has_more: bool | None = False  # None from a scroll until its rows are known
        self._untouched_for = _IDLE_AFTER
        self._new_count = -1
        self._word, self._changes, self._is_stale = "", -1, True  # of what is on the screen
        self._is_looking = False
        self._due_ms = clock.now_ms()
        self._work: Iterator[object] | None = None

    def sample_keys(self, now_ms: int) -> None:
        key = self._keys.sample(now_ms)
        if key:
            self.press(key)

    def press(self, key: str) -> None:
        if not self._menu or key not in (BACK, NEXT, SELECT, TAP):
            raise ValueError("this panel has no such button")
        self._untouched_for = 0
        if key == NEXT and self._has_more is None and not self._menu.stack:
            return  # or quick presses could outrun a long page, and never find its end
        self.garbage_bytes += _GARBAGE_A_KEY_BYTES
        self._press(key)
        self._is_stale = True
        self._due_ms = self._pages.now_ms
        self._work = None
        self._display.rewind()

    def draw(self, now_ms: int) -> bool:
        """Do one short step. False if there was nothing to do."""
        self._pages.now_ms = now_ms
        if self._is_looking:
            self._is_looking = not self.status.update()
            if not self._is_looking:
                self._next_quarter()
        elif self._work:
            self.garbage_bytes += _GARBAGE_A_STEP_BYTES
            self._work = self._work if next(self._work) is not False else None
        elif not self._display.draw(now_ms):
            late_ms = ticks_diff(now_ms, self._due_ms)
            if late_ms < 0:
                return False
            self._due_ms = ticks_add(now_ms if late_ms > _QUARTER_MS else self._due_ms, _QUARTER_MS)
            self._is_looking = True
        return True

    def every_line(self) -> list[str]:
        """All that an operator could page through."""
        rows = [row for _, page, arguments in self._ring for rows in page(*arguments) for row in rows]
        return self._display.lines() + [text_of(row) for row in rows]

    def _make_ring(
        self, histories: list[History]
    ) -> "list[tuple[str, Callable[..., Page], tuple[Any, ...]]]":
        pages, label, ring = self._pages, self._words.label, []
        for history in histories:
            title = self._panel.name if self._display.is_graphic else history.point.name
            ring.append((label(title), pages.value, (history,)))
        later: list[Any] = [("Overview", pages.overview, ()), ("Alarms", pages.alarms, ())]
        if self._panel.outputs:
            later.append(("Outputs", pages.outputs, ()))
        later += [("Trend", pages.trend, (history,)) for history in histories]
        if histories:
            later.append(("Max/min", pages.extremes, ()))
        return ring + later + [("Log", pages.log, ()), ("Devices", pages.health, ())]

    def _first_key(self) -> str:
        """What the first key does before anything else, if there is such a thing."""
        if self._panel.annunciator.sound() != "off":
            return "SILENCE"
        is_in_menu = self._menu and self._menu.stack
        return "ACK" if self.status.needs_ack and not is_in_menu else ""

    def _press(self, key: str) -> None:
        assert self._menu
        urgent = self._first_key() if key in (BACK, TAP) else ""
        if urgent == "SILENCE":
            self._commands.silence()
        elif urgent:
            self._commands.acknowledge()
        elif not self._menu.stack:
            self._press_on_page(key, self._menu)
        elif key == BACK:
            self._menu.back()
        elif key == SELECT:
            self._menu.stack[-1].select()
        else:
            self._menu.stack[-1].next()

    def _press_on_page(self, key: str, menu: "Menu") -> None:
        if key == SELECT:
            menu.open()
        elif key not in (NEXT, TAP):
            self._turn_to(0)
        elif self._has_more:
            self._first_row, self._has_more = self._first_row + self._height, None
        else:
            self._turn_to((self._page + 1) % len(self._ring))

    def _turn_to(self, page: int) -> None:
        self._page, self._first_row, self._shown_for = page, 0, 0
        self._is_stale = True
        self._display.rewind()

    def _test_lamps(self) -> None:
        self._lamp_test_for = _LAMP_TEST_FOR

    def _next_quarter(self) -> None:
        self._pages.quarter = (self._pages.quarter + 1) % 8
        self._untouched_for = min(self._untouched_for + 1, _DIM_AFTER)
        self._shown_for += 1
        self._is_stale = self._is_stale or self.status.needs_ack or self._lamp_test_for > 0
        self._lamp_test_for = max(0, self._lamp_test_for - 1)
        self._panel.buzzer.is_testing = self._lamp_test_for > _LAMP_TEST_FOR - 4
        self._display.is_idle = self._untouched_for == _DIM_AFTER and self.status.word == ALL_OK
        annunciator = self._panel.annunciator
        is_new, self._new_count = annunciator.new_count != self._new_count, annunciator.new_count
        if self._menu and self._menu.stack and self._untouched_for >= _IDLE_AFTER:
            self._menu.close()
            self._is_stale = True
        if is_new and annunciator.sound() == "on":
            if self._menu:
                self._menu.close()
            self._turn_to(self._alarm_page)
        elif self._untouched_for >= _IDLE_AFTER and self._shown_for >= _CYCLE_EVERY * self._display.slowness:
            self._cycle()
        self._light_led()
        if self._may_have_changed():
            self._word, self._changes, self._is_stale = self.status.word, self.status.changes, False
            self._pages.begin()
            self._work = self._compose()

    def _may_have_changed(self) -> bool:
        """Making text costs heap, so it is made only when the screen could differ."""
        if self._is_stale or self.status.word != self._word or self.status.changes != self._changes:
            return True
        return self._menu.stack[-1].is_live if self._menu and self._menu.stack else self._pages.is_outdated()

    def _cycle(self) -> None:
        """Through the values, and the alarm list while all is not well. A new alarm holds it there."""
        word, page = self.status.word, self._page + 1
        if self._has_more and self._alarm_page - 1 <= self._page <= self._alarm_page:
            self._first_row, self._shown_for = self._first_row + self._height, 0
            self._is_stale = True
            self._display.rewind()
            return
        if page == self._alarm_page - 1 and len(self._panel.points) <= 2:
            page += 1  # an overview would add nothing
        if page > self._alarm_page or (page == self._alarm_page and word == ALL_OK):
            page = 0
        page = self._alarm_page if self.status.needs_ack else page
        if page != self._page or self._first_row:
            self._turn_to(page)

    def _compose(self) -> "Iterator[object]":
        """Yields after each short step, and False at its end."""
        rows: list[Row] = []
        if self._menu and self._menu.stack:
            title = self._menu.stack[-1].title
            yield None
            rows.extend(self._menu.stack[-1].rows(self._display, self._height))
        else:
            title, page, arguments = self._ring[self._page]
            yield from self._gather(page(*arguments), rows)
            if self._first_row and not rows:  # the page has shrunk
                self._first_row = 0
                yield from self._gather(page(*arguments), rows)
            self._has_more = len(rows) > self._height
            del rows[self._height :]
        yield None
        rows = [self._banner(title)] + rows + [""] * (self._height - len(rows))
        if self._has_hints:
            rows.append(self._hints())
        yield None
        for index, row in enumerate(rows):
            self._display.set_row(index, (LAMP_TEST, "") if self._lamp_test_for else row)
        yield False

    def _gather(self, page: "Page", rows: "list[Row]") -> "Iterator[None]":
        """A screenful and a little more. Those before it are not kept: a long page could fill the heap."""
        unwanted = self._first_row
        for more in page:
            rows.extend(more[unwanted:] if unwanted else more)
            unwanted = max(0, unwanted - len(more))
            if len(rows) > self._height:
                return
            yield None

    def _banner(self, title: str) -> "Row":
        word, columns = self.status.word, self._display.columns
        if columns < 20:
            word = "OK" if word == ALL_OK else word
        title = shorten(title, columns - len(word) - 2)
        is_dark = self.status.needs_ack and not is_lit("New", self._pages.quarter)
        if is_dark and 16 <= columns <= 20:  # a character LCD cannot invert, so the word itself blinks
            word = "!" * len(word)
        text = word + " " * (columns - len(word) - len(title)) + title
        return text if self.status.word == ALL_OK or is_dark else (URGENT, text)

    def _hints(self) -> str:
        dialog = self._menu.stack[-1] if self._menu and self._menu.stack else None
        middle, right = dialog.hints() if dialog else ("MORE" if self._has_more else "NEXT", "MENU")
        left = self._first_key()
        if self._keys.count == 1:
            return self._display.one_row(left or middle, "hold:" + right)
        left = left or ("BACK" if dialog else "HOME" if self._page else "")
        start = left + " " * (11 - len(middle) // 2 - len(left)) + middle
        return start + " " * (21 - len(start) - len(right)) + right

    def _light_led(self) -> None:
        """Steady only when all is well, so that a plain LED says as much as a coloured one."""
        word, quarter = self.status.word, self._pages.quarter
        state = "New" if self.status.needs_ack else "" if word == ALL_OK else "Ringback"
        colour = 0x202020 if self._lamp_test_for else COLOURS[word] * is_lit(state, quarter)
        if self._led and colour != self.led_colour:
            self._led(colour)
        self.led_colour = colour
