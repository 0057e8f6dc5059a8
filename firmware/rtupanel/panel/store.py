"""Saved state and the log, and the ration of saves that keeps flash from wearing out.

The state is written to a new file that is then renamed, which littlefs does atomically.
The ration is saved with it, so a boot loop cannot refill it.
"""

import json
from binascii import crc32

from rtupanel.compat import const
from rtupanel.panel.annunciator import STATES
from rtupanel.panel.journal import RECENT_EVENTS, Journal
from rtupanel.panel.log import Log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtupanel.protocols import Files, Record

VERSION = const(1)
STATE_FILE = "state.json"
MOST_SAVES = const(60)
SECONDS_A_SAVE = const(120)
_CRASHES_FORGIVEN_AFTER_S = const(600)
_MOST_SAVES_A_SECOND = const(3)
_EVENTS_WORTH_A_SAVE = const(30)
_KEPT_FROM_CHATTER = const(40)  # saves that only real news may use
_SHAPE = {
    "version": int,
    "boots": int,
    "saves_left": int,
    "crashes": int,
    "mode": str,
    "alarms": dict,
    "edits": dict,
    "unit": str,
    "wrong_codes": int,
}


class Store:
    def __init__(self, files: "Files", date: "Callable[[], str | None] | None") -> None:
        self.was_unreadable = False
        self.cannot_write = False
        self._saved_s = 0  # or tried to
        self._saves_this_second = 0
        self.must_save = False  # a setting, which is not rationed: a person made it
        self._files = files
        self.state = self._load()
        self.was_unreadable |= bool(self.state.get("was_lost"))
        self.state["boots"] += 1
        self.journal = Journal(self.state["boots"], date)
        self.log = Log(files)
        try:
            self.journal.recent = self.log.latest(RECENT_EVENTS)
        except OSError:
            self.cannot_write = True

    def next_second(self) -> None:
        self.journal.next_second()
        self._saves_this_second = 0
        if self.journal.uptime_s % SECONDS_A_SAVE == 0:
            self.state["saves_left"] = min(MOST_SAVES, self.state["saves_left"] + 1)
        if self.journal.uptime_s == _CRASHES_FORGIVEN_AFTER_S and self.state["crashes"]:
            self.state["crashes"] = 0
            self.journal.has_news = self.journal.is_urgent = True

    def is_save_due(self) -> bool:
        journal = self.journal
        if not journal.has_news or (self.cannot_write and journal.uptime_s < self._saved_s + SECONDS_A_SAVE):
            return False
        if not journal.uptime_s and len(journal.waiting) == 1:  # the first polls come before the boot's entry
            return False
        if self._saves_this_second >= _MOST_SAVES_A_SECOND and not self.must_save:  # so a storm shares a few
            return len(journal.waiting) >= _EVENTS_WORTH_A_SAVE and self.state["saves_left"] > 0
        if self.must_save or self.state["saves_left"] > _KEPT_FROM_CHATTER:
            return True
        # Lesser news is then saved at half the rate of the ration, so that the reserve grows back.
        is_overdue = journal.uptime_s - self._saved_s >= 2 * SECONDS_A_SAVE
        return self.state["saves_left"] > 0 and (journal.is_urgent or is_overdue)

    def save(self) -> None:
        """A failure is a fault to show, not a reason to stop the alarms."""
        self.state["saves_left"] = max(0, self.state["saves_left"] - 1)
        self._saved_s = self.journal.uptime_s
        self._saves_this_second += 1
        self.state["was_lost"] = self.was_unreadable  # until somebody has acknowledged it
        try:
            with self._files.open("state.new", "wb") as file:
                fields = memoryview(json.dumps(self.state).encode())[1:]
                file.write(_check_on(fields))
                file.write(fields)
            self._files.rename("state.new", STATE_FILE)
            if self.journal.waiting:
                self.log.append(self.journal.waiting)
        except (OSError, MemoryError):
            self.cannot_write = True
        else:
            self.cannot_write = self.must_save = False
            self.journal.mark_saved()

    def _load(self) -> "Record":
        try:
            names = self._files.listdir()
            self.was_unreadable = "state.bad" in names and STATE_FILE not in names  # and never saved since
            if STATE_FILE in names:
                with self._files.open(STATE_FILE, "rb") as file:
                    return _checked(_parsed(file.read()))
        except (OSError, ValueError, RuntimeError, MemoryError):
            self.was_unreadable = True
            try:
                self._files.rename(STATE_FILE, "state.bad")  # nothing is thrown away
            except OSError:
                pass
        return {key: _SHAPE[key]() for key in _SHAPE} | {"version": VERSION, "saves_left": MOST_SAVES}


def _check_on(fields: bytes | memoryview) -> bytes:
    """littlefs has no checksum on a file's data, and a digit gone wrong in a limit would still be JSON."""
    return b'{"crc32": "' + f"{crc32(fields):08x}".encode() + b'", '


def _parsed(text: bytes) -> "Record":
    """The check is optional, for a file that was saved without one."""
    state: Record = json.loads(text.decode())
    if text.startswith(_check_on(text[len(_check_on(b"")) :])):
        del state["crc32"]
    return state


def _checked(state: "Record") -> "Record":
    if type(state) is not dict or any(type(state.get(key)) is not _SHAPE[key] for key in _SHAPE):
        raise ValueError("not a saved state")
    if state["version"] != VERSION:
        raise ValueError("saved by a later release")
    if any(key not in _SHAPE and key not in ("crash", "was_lost") for key in state):
        raise ValueError("damaged")  # `_parsed` leaves "crc32" in when it does not match
    for entry in state["alarms"].values():
        if type(entry) is not list or len(entry) != 2 or entry[0] not in STATES or type(entry[1]) is not bool:
            raise ValueError("not an alarm's state")
    for entry in state["edits"].values():
        if type(entry) is not list or len(entry) != 2 or _types(entry[0]) != _types(entry[1]):
            raise ValueError("not an edit")
    return state


def _types(value: object) -> object:
    return [_types(each) for each in value] if isinstance(value, list) else type(value)
