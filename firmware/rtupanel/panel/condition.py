"""A test on a point, with hysteresis and two delays. On its own it is a control condition."""

from rtupanel.devices.point import Point
from rtupanel.panel.limits import clears, trips
from rtupanel.ticks import ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtupanel.panel.limits import Limits


class Condition:
    # Defaults live on the class, where they cost no heap for each alarm.
    sequence = ""  # a control condition has none
    is_on_contact = False  # so its limits are not for editing
    gate: Point | None = None
    event = ""  # not yet logged
    is_held = False  # by a door or a run-up
    is_mode_unknown = False  # its limits depend on a mode switch that cannot be read

    def __init__(
        self, name: str, point: Point, limits: "list[Limits | None]", on_ms: int, off_ms: int
    ) -> None:
        """`limits` has an entry for each mode, or one for all. None disables it."""
        self.name, self.point, self.on_ms, self.off_ms = name, point, on_ms, off_ms
        self.limits_by_mode = limits
        self.limits = limits[0]
        self.is_active = False
        self.is_tripping = False  # the trip test held at the last reading
        # These would be defaults too, but are read so often that the slower look-up would show.
        self.state = "Normal"
        self.suppressed_by = ""  # "mode" or "gate"
        self.shelved_until_ms: int | None = None
        self._serial = self._standing = 0
        self._counted_ms = 0  # of the delay, before it was last frozen
        self._since_ms: int | None = None  # while the delay runs

    def is_fault(self) -> bool:
        return self.name.endswith(".fault")

    def is_in_alarm(self) -> bool:
        """Active, or held by its latch."""
        return self.is_active or (self.state != "Normal" and self.sequence == "M")

    def lacks_data(self) -> bool:
        """Nobody can say whether it should be active."""
        return self.is_mode_unknown or not (self.point.is_usable or self.suppressed_by)

    def select_mode(self, mode: int) -> None:
        limits = self.limits_by_mode[mode % len(self.limits_by_mode)]
        if limits != self.limits:
            self.limits = limits
            self.start_afresh()

    def start_afresh(self) -> None:
        """Zero the delays, and test the present value at the next step."""
        self._counted_ms, self._since_ms, self._serial = 0, None, -1

    def step(self, now_ms: int) -> bool:
        """True if it stands otherwise than it did. A trip, a clear or a suppression is an `event`."""
        return self.point.serial != self._serial and self._judge(now_ms, "" if self.limits else "mode")

    def delay_left_ms(self, now_ms: int) -> int | None:
        """Of the delay that is under way, if one is."""
        if self._since_ms is None and not self._counted_ms:
            return None
        running_ms = 0 if self._since_ms is None else ticks_diff(now_ms, self._since_ms)
        return max(0, (self.off_ms if self.is_active else self.on_ms) - self._counted_ms - running_ms)

    def _judge(self, now_ms: int, suppressed_by: str) -> bool:
        has_event = suppressed_by is not self.suppressed_by
        if has_event:
            self.suppressed_by = suppressed_by
            self.start_afresh()
            self.event = "suppressed" if suppressed_by else "enabled"
        if suppressed_by:
            self.is_active = self.is_tripping = False
        elif self.point.serial != self._serial:
            self._serial, was_active = self.point.serial, self.is_active
            self._take_reading(now_ms)
            if self.is_active != was_active:
                self.event, has_event = "tripped" if self.is_active else "cleared", True
        before = self._standing
        self._standing = self.is_tripping + 2 * (self._since_ms is None) + 4 * self.point.is_usable
        return has_event or self._standing != before

    def _take_reading(self, now_ms: int) -> None:
        if not self.point.is_usable or not self.limits:
            self._freeze(now_ms)
            return
        self.is_tripping = trips(self.limits, self.point)
        if not (clears(self.limits, self.point) if self.is_active else self.is_tripping):
            self._counted_ms, self._since_ms = 0, None
        elif (self.is_active or not self.is_held) and self._has_lasted(now_ms):
            self.is_active = not self.is_active
            self._counted_ms, self._since_ms = 0, None

    def _has_lasted(self, now_ms: int) -> bool:
        if self._since_ms is None:
            self._since_ms = now_ms
        # To the time of the reading: a computed point is only as fresh as its oldest source.
        running_ms = max(0, ticks_diff(self.point.read_ms, self._since_ms))
        return self._counted_ms + running_ms >= (self.off_ms if self.is_active else self.on_ms)

    def _freeze(self, now_ms: int) -> None:
        """An on-delay keeps what it has counted. An off-delay does not."""
        if self._since_ms is not None and not self.is_active:
            self._counted_ms = min(self.on_ms, self._counted_ms + ticks_diff(now_ms, self._since_ms))
        self._since_ms = None
