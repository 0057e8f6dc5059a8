"""The points behind the fault alarms: 1 while something is wrong, and `cause` says what."""

from rtupanel.devices.point import BAD, UNREAD, Point
from rtupanel.panel.condition import Condition
from rtupanel.panel.limits import flaw


class Fault(Point):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.cause = ""

    def report(self, cause: str, now_ms: int) -> None:
        if cause != self.cause or not self.is_usable:
            self.cause = cause
            self.set(1 if cause else 0, now_ms)

    def text(self) -> str:
        return self.cause or "ok"


class InstrumentFault(Fault):
    def __init__(self, name: str, sources: list[Point]) -> None:
        super().__init__(name)
        self.sources = sources
        self.unchecked: list[Condition] = []  # on a range that only the instrument knows

    def step(self, now_ms: int) -> bool:
        cause: str | None = ""  # None while some source is unread
        for source in self.sources:
            if source.quality is BAD:
                cause = source.reason
                break
            if source.quality is UNREAD:
                cause = None
        if cause == "" and self.unchecked and not self._is_in_reach():
            cause = "range too small"
        if cause is not None:
            self.report(cause, now_ms)
        return False

    def _is_in_reach(self) -> bool:
        for condition in self.unchecked:
            for limits in condition.limits_by_mode:
                if limits and flaw(limits, condition.point.low, condition.point.high):
                    return False
        return True
