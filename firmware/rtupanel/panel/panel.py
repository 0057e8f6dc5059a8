"""One pass from points to outputs: of everything, or only of what one device feeds."""

from collections import OrderedDict

from rtupanel.devices.point import GOOD, UNREAD, Point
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

    def start(self, now_ms: int) -> None:
        """Take up the mode and the alarms as they were when the power went."""
        saved = self.store.state
        self.outputs.extend(self.relays)
        self.outputs.extend(self.analogs)
        restore_edits(self.conditions, self.store)
        if self.modes:
            self.select_mode(saved["mode"] if saved["mode"] in self.modes else self.modes[0])
        for alarm in self.alarms:
            if alarm.name in saved["alarms"]:
                self.annunciator.restore(alarm, *saved["alarms"][alarm.name])
        self.journal.share_among(len(self.parts))
        self.buzzer.step(self.annunciator.sound(), now_ms)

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
        """Relays move in the same call, and so before anything is written to flash."""
        has_changed = False
        for part in parts:
            if part.step(now_ms):
                has_changed = True
                self._follow(part, now_ms)
        if has_changed:
            self._drive(now_ms)

    def step_all(self, now_ms: int) -> None:
        self.annunciator.end_overrides(now_ms)
        self._end_forces(now_ms)
        self.step(self.parts, now_ms)
        self._drive(now_ms)

    def _drive(self, now_ms: int) -> None:
        if self._knows_mode():
            for relay in self.relays:
                relay.step()
        self.buzzer.step(self.annunciator.sound(), now_ms)

    def _knows_mode(self) -> bool:
        """Until a mode switch is read, the saved mode may be suppressing the wrong alarms."""
        for contact in self.contacts:  # noqa: SIM110 (a generator would allocate)
            if contact.picks_mode and contact.quality is UNREAD:
                return False
        return True

    def _follow(self, part: object, now_ms: int) -> None:
        if isinstance(part, Condition):
            self.journal.add_unless_chattering(part.name, part.event, part.point, not part.is_fault())
        if isinstance(part, Alarm):
            self.annunciator.follow(part, now_ms)

    def _end_forces(self, now_ms: int) -> None:
        for output in self.outputs:
            if output.forced_until_ms is not None and ticks_diff(now_ms, output.forced_until_ms) >= 0:
                output.forced_until_ms = None
                self.journal.add(output.name, "force expired")


class QualityWatch:
    """Logs each change of a point's quality, and says that the relays need a new look."""

    def __init__(self, point: Point, panel: Panel) -> None:
        self._point, self._journal = point, panel.journal
        self._quality = UNREAD

    def step(self, now_ms: int) -> bool:
        quality = self._point.quality
        if quality is self._quality:
            return False
        if self._quality is not UNREAD or quality is not GOOD:
            self._journal.add_unless_chattering(self._point.name, quality, self._point)
        self._quality = quality
        return True
