"""What the two PCE-DPD drivers share: a meter chooses its own decimals, and reports no unit."""

from rtupanel.devices.device import Device, DevicePoint
from rtupanel.kernels import scale
from rtupanel.model.point import GOOD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

NUMBERS = ("value", "max", "min", "setpoint1", "setpoint2", "setpoint3")
ALARMS = ("alarm1", "alarm2", "alarm3")
_POWERS = (1, 10, 100, 1000, 10_000, 100_000, 1_000_000)


class MeterPoint(DevicePoint):
    follows_meter = True  # False where limits were converted to a fixed number of decimals


def set_up_points(
    meter: Device, unit: str, decimals: "dict[str, int] | None", ends: "Sequence[int] | None"
) -> None:
    """`decimals` fixes those points' scale; `ends` is the range of `value`, in that scale."""
    for point in meter.points:
        if isinstance(point, MeterPoint) and point.name in NUMBERS:
            point.unit = unit
            if decimals and point.name in decimals:
                point.decimals, point.follows_meter = decimals[point.name], False
    meter.declare_range("value", ends)


def show(point: DevicePoint, digits: int, decimals: int, now_ms: int, quality: str = GOOD) -> None:
    if decimals >= len(_POWERS):
        point.spoil("bad decimals")
        return
    if isinstance(point, MeterPoint) and point.follows_meter:
        point.decimals = decimals
    while decimals > point.decimals and digits % 10 == 0:
        digits //= 10
        decimals -= 1
    if decimals > point.decimals:
        point.spoil("set decimals")  # rounding could hide the crossing of a limit
    else:
        point.hidden_decimals = point.decimals - decimals
        point.set(scale(digits, _POWERS[point.hidden_decimals], 1), now_ms, quality)
