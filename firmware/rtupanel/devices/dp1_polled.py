"""The DP1 differential pressure transmitter, from its manual's register table."""

from rtupanel.compat import const
from rtupanel.devices.device import DevicePoint, signed
from rtupanel.devices.modbus import ModbusDevice
from rtupanel.devices.point import GOOD, OVER, UNDER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from rtupanel.bus.client import Client
    from rtupanel.devices.errand import Errand

ZERO = const(6)
ZERO_KEY = const(1234)


class PolledDP1(ModbusDevice):
    CAN_ZERO = True
    FIELDS = ((3, 1, 1),)  # always in Pa, whatever its own display shows
    POINTS = (("pressure", "Pa", 0, 0b1),)

    def __init__(
        self,
        client: "Client | None",
        address: int = 1,
        points: "Sequence[str] | None" = None,
        range_pa: "Sequence[int] | None" = None,
    ) -> None:
        super().__init__(client, address, self.make_points(points))
        self.declare_range("pressure", range_pa)

    def convert(self, point: DevicePoint, now_ms: int) -> None:
        # It has no status and may clamp, so an end of the range already counts as beyond it.
        pascals = signed(self.words[0])
        if point.high and pascals >= point.high:
            point.set(pascals, now_ms, OVER)
        else:
            point.set(pascals, now_ms, UNDER if point.low and pascals <= point.low else GOOD)

    def zero_errand(self) -> "Errand":
        from rtupanel.devices.errand import Errand
        from rtupanel.wire.rtu_write import WriteRequest

        return Errand([WriteRequest(8).write_register(self.address, ZERO, ZERO_KEY)])
