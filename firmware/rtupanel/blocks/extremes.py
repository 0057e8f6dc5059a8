"""The highest and lowest readings of a point, since the start or since `forget`."""

from rtupanel.model.point import OVER, UNDER, Point


class Extremes:
    def __init__(self, point: Point) -> None:
        self.point = point
        self.highest, self.lowest = Point("max"), Point("min")

    def forget(self) -> None:
        self.highest.spoil("none yet")
        self.lowest.spoil("none yet")

    def step(self, now_ms: int) -> bool:
        if self.point.is_usable:
            self._keep(self.highest, 1, OVER)
            self._keep(self.lowest, -1, UNDER)
        return False

    def _keep(self, kept: Point, sign: int, beyond: str) -> None:
        point = self.point
        is_beaten = kept.quality is not beyond and (
            point.quality is beyond or sign * point.value > sign * kept.value
        )
        if is_beaten or not kept.is_usable:
            kept.unit, kept.decimals, kept.hidden_decimals = point.unit, point.decimals, point.hidden_decimals
            kept.set(point.value, point.read_ms, point.quality)
