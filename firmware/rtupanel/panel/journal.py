"""Stamps events and holds them until they are saved. It keeps chatter from flushing the log.

Each source has an allowance of entries, and regains some for every quiet hour. Past it, changes
are only counted, and the count is logged at times that grow fourfold.
"""

from rtupanel.compat import const
from rtupanel.devices.point import Point

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtupanel.panel.log import Event

RECENT_EVENTS = const(12)
_MOST_WAITING = const(100)
_GARBAGE_AN_EVENT_BYTES = const(600)  # to make it, and later to write it
_QUIET_S = const(3600)
_REGAINED_A_QUIET_HOUR = const(4)
_FIRST_SUMMARY_S = const(600)
_URGENT_CHANGES = const(6)
_ENTRIES_SHARED = const(1000)


class _Source:
    # Defaults live on the class, where they cost no heap for a source that has never chattered.
    changed_s = unlogged = summary_due_s = 0
    summary_every_s = _FIRST_SUMMARY_S
    last_event = ""

    def __init__(self, name: str, allowance: int) -> None:
        self.name, self.allowance = name, allowance


class Journal:
    def __init__(self, boot: int, date: "Callable[[], str | None] | None") -> None:
        self.boot = boot
        self.uptime_s = 0
        self.waiting: list[Event] = []
        self.recent: list[Event] = []  # for the display, which cannot wait for flash
        self.changes = 0  # rises with whatever could alter the display, logged or not
        self.has_news = False  # something has changed since the last save
        self.is_urgent = False  # and not merely chatter
        self.garbage_bytes = 0  # by a rough count, which the app takes
        self._date = date
        self._lost = 0
        self._allowance = 40
        self._sources: dict[str, _Source] = {}

    def share_among(self, source_count: int) -> None:
        self._allowance = max(6, min(40, _ENTRIES_SHARED // source_count))

    def note_change(self) -> None:
        self.changes = (self.changes + 1) & 0xFFFFFF

    def add(self, source: str, event: str, value: str = "", is_urgent: bool = True) -> None:
        self.note_change()
        self.has_news = True
        self.is_urgent = self.is_urgent or is_urgent
        entry = [self.boot, self.uptime_s, self._date() if self._date else None, source, event, value]
        self.recent = self.recent[1 - RECENT_EVENTS :] + [entry]
        self.garbage_bytes += _GARBAGE_AN_EVENT_BYTES
        if len(self.waiting) < _MOST_WAITING:
            self.waiting.append(entry)
        else:
            self._lost += 1

    def add_unless_chattering(
        self, name: str, event: str, about: Point | str, matters: bool = False, key: str = ""
    ) -> None:
        """Of a source that `matters`, the first few changes are urgent to save.

        Each `key` has an allowance of its own.
        """
        key = key or name
        if key not in self._sources:
            self._sources[key] = _Source(name, self._allowance)
        source = self._sources[key]
        quiet_hours = (self.uptime_s - source.changed_s) // _QUIET_S
        source.changed_s = self.uptime_s
        if quiet_hours:
            source.allowance = min(self._allowance, source.allowance + quiet_hours * _REGAINED_A_QUIET_HOUR)
            source.summary_every_s = _FIRST_SUMMARY_S
        if source.allowance:
            source.allowance -= 1
            is_urgent = matters and self._allowance - source.allowance <= _URGENT_CHANGES
            self.add(name, event, about if isinstance(about, str) else about.text(), is_urgent)
            return
        if not source.unlogged:
            source.summary_due_s = self.uptime_s + source.summary_every_s
        self.note_change()
        source.unlogged += 1
        source.last_event = event
        self.has_news = True

    def next_second(self) -> None:
        self.uptime_s += 1
        if self.uptime_s % 10 == 0 and self._sources:
            self.summarise_chatter(is_final=False)

    def summarise_chatter(self, is_final: bool) -> None:
        for key in self._sources:
            source = self._sources[key]
            if source.unlogged and (
                is_final or self.uptime_s >= min(source.summary_due_s, source.changed_s + _QUIET_S - 10)
            ):
                self.add(
                    source.name, "chattered", f"{source.unlogged} changes, then {source.last_event}", False
                )
                source.unlogged = 0
                source.summary_every_s = min(4 * source.summary_every_s, 200_000_000)

    def mark_saved(self) -> None:
        self.waiting = []
        self.has_news = self.is_urgent = False
        if self._lost:
            self.add("panel", "events lost", str(self._lost))
            self._lost = 0
