"""The trend and the highest and lowest readings of a point that has its own page."""

from array import array

from rtupanel.compat import const
from rtupanel.devices.point import GOOD, LARGEST, OVER, UNDER, Point
from rtupanel.panel.condition import Condition
from rtupanel.ticks import ticks_diff

SAMPLES = const(60)
SAMPLE_EVERY_MS = const(10_000)


class History:
    def __init__(self, point: Point, conditions: list[Condition]) -> None:
        self.point = point
        self.conditions = conditions
        self.samples = array("i", [LARGEST] * SAMPLES)  # a ring; LARGEST is a gap
        self.oldest = 0
        self.highest, self.lowest = Point("max"), Point("min")
        self._sampled_ms: int | None = None

    def forget(self) -> None:
        self.highest.spoil("none yet")
        self.lowest.spoil("none yet")

    def step(self, now_ms: int) -> bool:
        point = self.point
        if point.is_usable:
            if point.decimals != self.highest.decimals:  # a meter that has moved its decimal point
                self.forget()
                self.samples = array("i", [LARGEST] * SAMPLES)
            self._keep(self.highest, 1, OVER)
            self._keep(self.lowest, -1, UNDER)
        elif self._sampled_ms is None:
            return False
        if self._sampled_ms is None or ticks_diff(now_ms, self._sampled_ms) >= SAMPLE_EVERY_MS:
            self._sampled_ms = now_ms
            self.samples[self.oldest] = point.value if point.quality is GOOD else LARGEST
            self.oldest = (self.oldest + 1) % SAMPLES
        return False

    def _keep(self, kept: Point, sign: int, beyond: str) -> None:
        point = self.point
        is_beaten = kept.quality is not beyond and (
            point.quality is beyond or sign * point.value > sign * kept.value
        )
        if is_beaten or not kept.is_usable:
            kept.unit, kept.decimals, kept.hidden_decimals = point.unit, point.decimals, point.hidden_decimals
            kept.set(point.value, point.read_ms, point.quality)
