"""Points worked out from other points.

A computed point inherits bad, over and under. It is as old as its oldest source. The work is in small
integers, which take no heap. Only a step that would overflow those falls back on Python's large ones.
"""

from rtupanel.compat import const
from rtupanel.devices.point import BAD, GOOD, LARGEST, OVER, UNDER, Point
from rtupanel.kernels import scale
from rtupanel.ticks import ticks_diff

_OPPOSITE = {GOOD: GOOD, OVER: UNDER, UNDER: OVER}
_ROOT_FROM = const(0x10000000)
_FRACTION_BITS = const(24)


class Computed(Point):
    # Not `low` and `high`: out of range, it keeps the value that its sources' ends give.
    lowest: int | None = None
    highest: int | None = None

    def __init__(
        self, name: str, unit: str, decimals: int, sources: list[Point], factors: list[list[int]]
    ) -> None:
        """`factors` has a multiplier, a divisor and an offset for each source, to bring it to our scale."""
        super().__init__(name, unit, decimals)
        self.sources = sources
        self._factors = factors
        self._seen = 0

    def ends(self) -> tuple[int | None, int | None]:
        return self.lowest, self.highest

    def step(self, now_ms: int) -> bool:
        seen = 0
        for source in self.sources:
            seen += source.serial
        if seen != self._seen or not self.is_usable:
            self._seen = seen
            if self._inherit(now_ms):
                self._work_out()
            else:
                self.limit_age(now_ms)
        return False

    def _work_out(self) -> None:
        """Call `_publish`. Every source is usable, and `_direction` is theirs."""
        raise NotImplementedError

    def _publish(self, value: int) -> None:
        self.set(max(-LARGEST, min(value, LARGEST)), self._oldest_ms, self._direction)

    def _term(self, index: int) -> int:
        value, factor = self.sources[index].value, self._factors[index]
        if -LARGEST < value < LARGEST:
            return _times(value, factor[0], factor[1]) + factor[2]
        return value * factor[0] << 64  # it was beyond counting, and no other term can bring it back

    def _inherit(self, now_ms: int) -> bool:
        self._direction, self._oldest_ms = GOOD, now_ms
        is_complete = True
        for index in range(len(self.sources)):
            source = self.sources[index]
            if source.quality is BAD:
                self.read_ms = source.read_ms
                self.spoil(source.reason)
                return False
            is_complete = is_complete and source.is_usable
            if ticks_diff(source.read_ms, self._oldest_ms) < 0:
                self._oldest_ms = source.read_ms
            if source.is_usable and source.quality is not GOOD:
                self._add_direction(
                    source.quality if self._factors[index][0] > 0 else _OPPOSITE[source.quality]
                )
        if self._direction is BAD:
            self.spoil("out of range")
            return False
        return is_complete

    def _add_direction(self, direction: str) -> None:
        self._direction = direction if self._direction is GOOD or self._direction is direction else BAD


class Sum(Computed):
    """With the right factors, also a difference, an average or a linear scale."""

    divisor = 1  # of the total, so that it is rounded only once

    def _work_out(self) -> None:
        total = 0
        for index in range(len(self.sources)):
            total += self._term(index)
        self._publish(_times(total, 1, self.divisor))


class Highest(Computed):
    SIGN = 1
    BEYOND = OVER

    def _work_out(self) -> None:
        chosen = 0
        for index in range(1, len(self.sources)):
            lead = self.SIGN * (self._term(index) - self._term(chosen))
            if lead > 0 or (lead == 0 and self.sources[index].quality is GOOD):
                chosen = index
        # A source that is out of range on the far side, and not chosen, cannot change the result.
        if self._direction is not self.BEYOND:
            self._direction = self.sources[chosen].quality
        self._publish(self._term(chosen))


class Lowest(Highest):
    SIGN = -1
    BEYOND = UNDER


class Flow(Computed):
    """The factor applies to the square root. Its divisor is below 2**15."""

    def _work_out(self) -> None:
        pressure, divisor = self.sources[0].value, self._factors[0][1]
        if not 0 < pressure < LARGEST:
            self._publish(max(pressure, 0))
            return
        while pressure < _ROOT_FROM:  # so that the root has 15 bits
            pressure, divisor = pressure << 2, divisor << 1
        self._publish(scale(_square_root(pressure), self._factors[0][0], divisor))


class Smooth(Computed):
    """A first-order lag. It starts afresh after bad data."""

    time_ms = 0
    _fraction = 0  # of a step, in _FRACTION_BITS: without it a slow change would round to nothing

    def _work_out(self) -> None:
        target = self._term(0)
        if self.is_usable and -LARGEST < target < LARGEST and -LARGEST < self.value < LARGEST:
            target = self.value + self._change(target - self.value, ticks_diff(self._oldest_ms, self.read_ms))
        else:
            self._fraction = 0
        self._publish(target)

    def _change(self, gap: int, elapsed_ms: int) -> int:
        """The whole steps by which to close the gap. What is left over stays in the fraction."""
        bits = _FRACTION_BITS
        while bits and abs(gap) >> 28 - bits:
            bits -= 1
        moved = self._fraction >> _FRACTION_BITS - bits
        moved = _times((gap << bits) - moved, elapsed_ms, self.time_ms + elapsed_ms) + moved
        gap = _times(moved, 1, 1 << bits)
        self._fraction = moved - (gap << bits) << _FRACTION_BITS - bits
        return gap


class Maximum(Computed):
    """The highest value since the start, or since `forget`."""

    SIGN = 1
    BEYOND = OVER
    _kept: int | None = None
    _kept_direction = GOOD

    def forget(self) -> None:
        self._kept, self._seen = None, -1

    def _work_out(self) -> None:
        value = self._term(0)
        if self._kept is None or self._direction is self.BEYOND or self._is_beaten_by(value, self._kept):
            self._kept, self._kept_direction = value, self._direction
        self._direction = self._kept_direction
        self._publish(self._kept)

    def _is_beaten_by(self, value: int, kept: int) -> bool:
        lead = self.SIGN * (value - kept)
        return self._kept_direction is not self.BEYOND and (
            lead > 0 or (lead == 0 and self._direction is GOOD)
        )


class Minimum(Maximum):
    SIGN = -1
    BEYOND = UNDER


def _times(value: int, multiplier: int, divisor: int) -> int:
    """As `scale`, but with no limit on the size of the value or of the result."""
    if -LARGEST < value < LARGEST:
        result = scale(value, multiplier, divisor)
        if -LARGEST < result < LARGEST:
            return result
    return (value * multiplier + divisor // 2) // divisor


def _square_root(number: int) -> int:
    """Rounded to the nearest."""
    root, bit = 0, _ROOT_FROM
    while bit:
        if number >= root + bit:
            number -= root + bit
            root = (root >> 1) + bit
        else:
            root >>= 1
        bit >>= 2
    return root + (number > root)
