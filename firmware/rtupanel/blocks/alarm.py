"""An alarm: a condition that must be acknowledged. The annunciator moves its state."""

from rtupanel.blocks.condition import NORMAL, Condition

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rtupanel.blocks.hold import Hold

NEW = "New"
ACKED = "Acked"
LATCHED = "Latched"
RINGBACK = "Ringback"
FIRST_NEW = "FirstNew"
FIRST_ACKED = "FirstAcked"
STATES = (NORMAL, NEW, ACKED, LATCHED, RINGBACK, FIRST_NEW, FIRST_ACKED)  # upstream numbers them so
AWAITING_ACK = (NEW, FIRST_NEW)
_ONLY_IN_SEQUENCE = {LATCHED: "M", RINGBACK: "R", FIRST_NEW: "F3A", FIRST_ACKED: "F3A"}


class Alarm(Condition):
    saved_under = "alarms"
    sequence = "A"
    group = ""  # of first-out
    tie_ms = 0  # trips this close together are of one poll cycle
    first_ms = 0  # when it became first
    door: "Hold | None" = None
    run_up: "Hold | None" = None

    def __init__(self, sequence: str = "A", group: str = "", tie_ms: int = 0, **condition: "Any") -> None:
        super().__init__(**condition)
        if sequence != "A":
            self.sequence = sequence
        if sequence == "F3A":
            self.group, self.tie_ms = group, tie_ms

    def is_first(self) -> bool:
        return self.state in (FIRST_NEW, FIRST_ACKED)

    def state_after_shelving(self) -> str:
        return NORMAL if self.state == NORMAL else FIRST_NEW if self.is_first() else NEW

    def save(self) -> tuple[str, bool] | None:
        """A power cut ends shelving, so a shelved alarm is saved as it would be then."""
        state = self.state if self.shelved_until_ms is None else self.state_after_shelving()
        return None if state == NORMAL else (state, self.is_active)

    def restore(self, saved: "Any") -> None:
        """The job may have changed since, so a state that its sequence lacks becomes New."""
        state, self.is_active = saved
        self.state = state if _ONLY_IN_SEQUENCE.get(state, self.sequence) == self.sequence else NEW
