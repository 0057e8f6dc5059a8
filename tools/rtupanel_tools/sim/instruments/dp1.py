"""A DP1 transmitter. Its manual does not say whether it clamps; this one does not."""

from rtupanel.wire.line import Line
from rtupanel_tools.sim.instruments.base import ModbusInstrument, Refusal, clamp

_ALLOWED = {2: range(9), 3: range(5), 4: range(3), 5: range(256), 6: range(1234, 1235)}


class SimulatedDP1(ModbusInstrument):
    FUNCTIONS = (3, 6)

    def __init__(self, address: int = 1, baud: int = 9600, framing: str = "8N1") -> None:
        super().__init__(address, baud, framing)
        self.values = {"pressure": 0}
        self.settings = {2: 0, 3: 0, 4: 2 if baud == 19200 else 1, 5: address, 6: 0}
        self._zero_pa = 0.0

    def read(self, function: int, address: int) -> int:
        if address == 1:
            return clamp(self.values["pressure"] - self._zero_pa, -32768, 32767)
        if address not in self.settings:
            raise Refusal(self.BAD_ADDRESS)
        return self.settings[address]

    def write(self, address: int, value: int) -> None:
        if address not in _ALLOWED:
            raise Refusal(self.BAD_ADDRESS)
        if value not in _ALLOWED[address]:
            raise Refusal(self.BAD_VALUE)
        if address == 6:
            self._zero_pa = self.values["pressure"]
            return
        self.settings[address] = value
        if address == 4 and value:
            self.line = Line(9600 * value, "8N1")
        if address == 5:
            self.address = value
