"""An alarm: a condition that a door can hold and a fan can gate. The annunciator moves its state."""

from rtupanel.devices.point import BAD, UNREAD, Point
from rtupanel.panel.condition import Condition
from rtupanel.ticks import ticks_add, ticks_diff


class Hold:
    """Runs from when a contact turns on until it turns off or the time ends. Only off re-arms it."""

    def __init__(self, point: Point, is_inverted: bool, duration_ms: int, on_if_bad: bool) -> None:
        self.point = point
        self.is_on = False
        self.until_ms: int | None = None
        self.has_expired = False  # for the log, which clears it
        self._is_inverted, self._duration_ms, self._on_if_bad = is_inverted, duration_ms, on_if_bad

    def step(self, now_ms: int) -> None:
        point = self.point
        is_on = (
            bool(point.value) != self._is_inverted
            if point.is_usable
            else self._on_if_bad and point.quality is BAD
        )
        if is_on != self.is_on:
            self.is_on = is_on
            self.until_ms = ticks_add(now_ms, self._duration_ms) if is_on and self._duration_ms else None
        elif self.until_ms is not None and ticks_diff(now_ms, self.until_ms) >= 0:
            self.until_ms, self.has_expired = None, True


class Alarm(Condition):
    sequence = "A"
    group = ""  # of first-out
    tie_ms = 0  # trips this close together are of one poll cycle
    first_ms = 0  # when it became first
    door: Hold | None = None
    run_up: Hold | None = None


class HeldAlarm(Alarm):
    """One with a door or a fan, whose timers need a step even when there is no new reading."""

    def hold_by_door(self, point: Point, is_inverted: bool, duration_ms: int) -> None:
        self.door = Hold(point, is_inverted, duration_ms, on_if_bad=False)

    def gate_by_fan(self, point: Point, is_inverted: bool, run_up_ms: int) -> None:
        self.gate = point
        self.run_up = Hold(point, is_inverted, run_up_ms, on_if_bad=True)

    def step(self, now_ms: int) -> bool:
        has_changed, fan = self._step_holds(now_ms), self.run_up
        is_gated = fan and not fan.is_on and fan.point.quality is not UNREAD
        return self._judge(now_ms, "mode" if not self.limits else "gate" if is_gated else "") or has_changed

    def _step_holds(self, now_ms: int) -> bool:
        is_held = _holds(self.door, now_ms) | _holds(self.run_up, now_ms)
        if is_held == self.is_held:
            return False
        self.is_held = is_held
        if is_held and not self.is_active:
            self._freeze(now_ms)
        elif not self.is_active and self.is_tripping and self.point.is_usable:
            self._since_ms = now_ms
        return True


def _holds(hold: Hold | None, now_ms: int) -> bool:
    if hold is None:
        return False
    hold.step(now_ms)
    return hold.until_ms is not None or hold.point.quality is UNREAD
