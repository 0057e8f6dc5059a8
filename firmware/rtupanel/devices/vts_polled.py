"""The VTS 6 kPa and HOTCOLD DPC250 transmitters: one firmware, two range tables.

Their manuals number the registers from 1, and do not say whether that is wire address 0 or 1.
A wrong guess would show percent as pascals, so nothing is read or written until a probe has
found the range id and the range's ends where the table says they belong.
"""

from rtupanel.compat import const
from rtupanel.devices.device import DevicePoint, signed
from rtupanel.devices.modbus import ModbusDevice
from rtupanel.devices.point import GOOD, OVER, UNDER
from rtupanel.wire.checks import require
from rtupanel.wire.request import ANSWERED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from rtupanel.bus.client import Client
    from rtupanel.devices.errand import Errand

# Registers, counted from the first: the manual's number less one.
_STATUS = const(2)
PASSWORD = const(3)
COMMAND = const(4)
RANGE_ID = const(7)
ZEROING = const(11)
POLLED = const(12)
PROBE_ADDRESS = const(6)
PROBE_COUNT = const(6)

_QUALITIES = (GOOD, UNDER, OVER)  # by status
KEY = const(1234)
ZERO = const(7)
REFUSAL = const(0xEEEE)


class PolledVTS(ModbusDevice):
    HIGHEST_ADDRESS = 247
    CAN_ZERO = True
    FIELDS = ((3, 0, POLLED),)
    POINTS = (("pressure", "Pa", 0, 0b1), ("percent", "%", 1, 0b1))
    RANGES: tuple[tuple[int, int], ...] = (
        (0, 6000),
        (0, 4000),
        (0, 2500),
        (0, 2000),
        (0, 1500),
        (0, 1000),
        (0, 500),
    )

    def __init__(
        self,
        client: "Client | None",
        address: int = 1,
        points: "Sequence[str] | None" = None,
        range_pa: "Sequence[int] | None" = None,
        base: int | None = None,
    ) -> None:
        """`base` forces the wire address of register number 1."""
        super().__init__(client, address, self.make_points(points))
        if base is not None:
            require("base", base, 0, 1)
        self.declare_range("pressure", range_pa)
        self.declare_range("percent", (0, 1000))
        self._declared_range = None if range_pa is None else tuple(range_pa)
        self._forced_base = base
        self._range: tuple[int, int] | None = None  # as the last answer gave it
        self._use_base(base)

    def take(self, outcome: int) -> bool:
        super().take(outcome)
        if outcome == ANSWERED and self.base is None:
            self._range = None
            for base in (0, 1):
                if self._range_at(self.words, RANGE_ID + base - PROBE_ADDRESS):
                    self._use_base(base)
                    self.begin()
                    return True
        else:
            self._range = self._range_at(self.words, RANGE_ID) if outcome == ANSWERED else None
            if self._range is None:  # another unit may have been put in its place
                self._use_base(self._forced_base)
        return False

    def convert(self, point: DevicePoint, now_ms: int) -> None:
        status = self.words[_STATUS]
        if self._range is None:
            point.spoil("unknown map")
        elif status >= len(_QUALITIES):
            point.spoil("no sensor")
        elif self.words[ZEROING]:
            point.spoil("zeroing")
        elif self._declared_range and self._range != self._declared_range:
            point.spoil("wrong range")
        else:
            if point.index == 0:
                point.low, point.high = self._range
            point.set(signed(self.words[point.index]), now_ms, _QUALITIES[status])

    def zero_errand(self) -> "Errand | None":
        from rtupanel.devices.errand import Errand
        from rtupanel.wire.rtu_write import WriteRequest

        if self.base is None or self._range is None:
            return None
        requests = [
            WriteRequest(13).write_registers(self.address, self.base + COMMAND, (ZERO, 1)),
            WriteRequest(11).write_registers(self.address, self.base + PASSWORD, (KEY,)),
            WriteRequest(8).read(self.address, 3, self.base + COMMAND, 1),
        ]
        return Errand(requests, REFUSAL)

    def _use_base(self, base: int | None) -> None:
        self.base = base
        if base is None:
            self.spans[0].read(self.address, 3, PROBE_ADDRESS, PROBE_COUNT)
        else:
            self.spans[0].read(self.address, 3, base, POLLED)

    def _range_at(self, words: "Sequence[int]", id_at: int) -> tuple[int, int] | None:
        if words[id_at] >= len(self.RANGES):
            return None
        ends = self.RANGES[words[id_at]]
        return ends if signed(words[id_at + 2]) == ends[0] and words[id_at + 3] == ends[1] else None


class PolledDPC250(PolledVTS):
    RANGES = ((0, 250), (0, 200), (0, 100), (0, 50), (-50, 50), (-100, 100), (-250, 250))
