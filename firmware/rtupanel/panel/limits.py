"""Limits, and the checks on them that the site file and the keypad share.

Limits are `[is_inside, low, high, clear_low, clear_high]`, in the point's own steps.
"Above" has no lows, and "below" no highs.
"""

from rtupanel.compat import const
from rtupanel.devices.point import LARGEST, OVER, UNDER, Point

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    Limits: TypeAlias = list[Any]

LONGEST_DELAY_S = const(86_400)


def trips(limits: "Limits", point: Point) -> bool:
    if limits[0]:
        return bool(limits[1] < point.value < limits[2])
    return _is_outside(limits[1], limits[2], point)


def clears(limits: "Limits", point: Point) -> bool:
    if limits[0]:
        return bool(point.value <= limits[3] or point.value >= limits[4])
    return not _is_outside(limits[3], limits[4], point)


def _is_outside(low: int | None, high: int | None, point: Point) -> bool:
    if high is not None and (point.value > high or point.quality is OVER):
        return True
    return low is not None and (point.value < low or point.quality is UNDER)


def flaw(limits: "Limits", bottom: int | None, top: int | None) -> str:
    """Why these limits cannot work on a point with that range; "" if they can."""
    is_inside, low, high, clear_low, clear_high = limits
    bottom = 1 - LARGEST if bottom is None else bottom
    top = LARGEST - 1 if top is None else top
    if is_inside:
        can_trip = low + 1 < high and low < top and high > bottom
        can_clear = clear_low >= bottom and clear_high <= top
    else:
        can_trip = (low is None or low > bottom) and (high is None or high < top)
        lowest_clear = bottom if low is None else max(bottom, clear_low)
        can_clear = lowest_clear <= (top if high is None else min(top, clear_high))
    if not can_trip:
        return "could never trip"
    return "" if can_clear else "could never clear"
