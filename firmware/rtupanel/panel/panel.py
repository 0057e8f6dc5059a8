"""One pass from points to outputs: of everything, or only of what one device feeds."""

from collections import OrderedDict

from rtupanel.devices.point import BAD, GOOD, UNREAD, Point
from rtupanel.panel.alarm import Alarm
from rtupanel.panel.annunciator import NORMAL, Annunciator, after_shelving
from rtupanel.panel.condition import Condition
from rtupanel.panel.faults import Fault
from rtupanel.panel.outputs import Analog, Buzzer, Output, Relay
from rtupanel.panel.settings import restore_edits
from rtupanel.panel.store import Store
from rtupanel.ticks import ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from rtupanel.panel.contacts import Contact


class Panel:
    """The app fills the lists from the job, then calls `start`."""

    def __init__(self, store: Store, buzzer: Buzzer) -> None:
        self.name = ""
        self.points: dict[str, Point] = OrderedDict()  # MicroPython's dicts keep no order
        self.contacts: list[Contact] = []
        self.conditions: dict[str, Condition] = OrderedDict()  # alarms and control conditions
        self.alarms: list[Alarm] = []
        self.relays: list[Relay] = []
        self.analogs: list[Analog] = []
        self.outputs: list[Output] = []  # both of those
        self.parts: list[Any] = []  # all that has `step(now_ms)`, each after what it depends on
        self.modes: list[str] = []
        self.mode = ""
        self.fault = Fault("panel.fault")
        self.buzzer = buzzer
        self.store = store
        self.journal = store.journal
        self.annunciator = Annunciator(self.alarms, store.journal)
        self._has_changed = False
        self._eventful: list[Condition | QualityWatch] = []

    def start(self, now_ms: int) -> None:
        """Take up the mode and the alarms as they were when the power went."""
        saved = self.store.state
        self.outputs.extend(self.relays)
        self.outputs.extend(self.analogs)
        restore_edits(self.conditions, self.modes, self.store)
        if self.modes:
            self.select_mode(saved["mode"] if saved["mode"] in self.modes else self.modes[0])
        for alarm in self.alarms:
            if alarm.name in saved["alarms"]:
                self.annunciator.restore(alarm, *saved["alarms"][alarm.name])
        self.journal.share_among(len(self.parts))
        self.annunciator.take_stock()
        self.drive_buzzer(now_ms)

    def remember(self) -> None:
        """Put what must outlive a power cut into the store, ready to be saved."""
        state = self.store.state
        state["mode"] = self.mode
        # A power cut ends shelving, so a shelved alarm is saved as it would be then.
        state["alarms"] = {
            alarm.name: [
                alarm.state if alarm.shelved_until_ms is None else after_shelving(alarm),
                alarm.is_active,
            ]
            for alarm in self.alarms
            if alarm.state != NORMAL
        }

    def select_mode(self, mode: str) -> None:
        self.mode = mode
        for condition in self.conditions.values():
            condition.select_mode(self.modes.index(mode))

    def step(self, parts: "Sequence[Any]", now_ms: int) -> None:
        """Relays move first: before the log's text is made, and so before it is written to flash."""
        for part in parts:
            if part.step(now_ms):
                self._note(part)
        if self._has_changed:
            self.drive_relays()
            self._follow_events(now_ms)

    def step_all(self, now_ms: int) -> None:
        self.end_overrides(now_ms)
        self._follow_mode_switch()
        self.step(self.parts, now_ms)
        self.drive_relays()
        self.drive_buzzer(now_ms)

    def end_overrides(self, now_ms: int) -> None:
        self.annunciator.end_overrides(now_ms)
        for output in self.outputs:
            if output.forced_until_ms is not None and ticks_diff(now_ms, output.forced_until_ms) >= 0:
                output.forced_until_ms = None
                self.journal.add(output.name, "force expired")

    def drive_relays(self) -> None:
        if self._knows_mode():
            for relay in self.relays:
                relay.step()

    def drive_buzzer(self, now_ms: int) -> None:
        self.buzzer.step(self.annunciator.sound(), now_ms)

    def _follow_mode_switch(self) -> None:
        is_lost = any(contact.picks_mode and contact.quality is BAD for contact in self.contacts)
        for condition in self.conditions.values():
            if len(condition.limits_by_mode) > 1:
                condition.is_mode_unknown = is_lost

    def _knows_mode(self) -> bool:
        """Until a mode switch is read, the saved mode may be suppressing the wrong alarms."""
        for contact in self.contacts:  # noqa: SIM110 (a generator would allocate)
            if contact.picks_mode and contact.quality is UNREAD:
                return False
        return True

    def _note(self, part: "Condition | QualityWatch") -> None:
        self._has_changed = True
        if part.event:
            self._eventful.append(part)

    def _follow_events(self, now_ms: int) -> None:
        self._has_changed = False
        self.journal.note_change()
        while self._eventful:
            self._follow(self._eventful.pop(0), now_ms)
        self.drive_buzzer(now_ms)

    def _follow(self, part: "Condition | QualityWatch", now_ms: int) -> None:
        matters = isinstance(part, Condition) and not part.is_fault()
        self.journal.add_unless_chattering(part.name, part.event, part.point, matters)
        part.event = ""
        if isinstance(part, Alarm):
            self.annunciator.follow(part, now_ms)


class QualityWatch:
    """Makes an event of each change in a point's quality, and says that the relays need a new look."""

    event = ""

    def __init__(self, point: Point) -> None:
        self.name, self.point, self._quality = point.name, point, UNREAD

    def step(self, now_ms: int) -> bool:
        quality = self.point.quality
        if quality is self._quality:
            return False
        if self._quality is not UNREAD or quality is not GOOD:
            self.event = quality
        self._quality = quality
        return True
