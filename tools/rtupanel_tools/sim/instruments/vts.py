"""The VTS 6 kPa and DPC250 transmitters, which run one firmware."""

from rtupanel.wire.line import Line
from rtupanel_tools.sim.instruments.base import ModbusInstrument, Refusal, clamp

_ZEROING_US = 7_000_000
_COUNTERS = {"good": 13, "exception": 14, "crc": 15, "address": 17}
_PARAMETERS = {
    1: range(1, 248),
    2: (96, 192, 576, 1152),
    3: (0, 1, 2),
    4: (1, 2),
    5: (0, 1),
    6: range(7),
    7: (1,),
    8: (1,),
}


class SimulatedVTS(ModbusInstrument):
    FUNCTIONS = (3, 16)
    CONDITIONS = ("no sensor", "zeroing")
    RANGES: tuple[tuple[int, int], ...] = tuple((0, top) for top in (6000, 4000, 2500, 2000, 1500, 1000, 500))

    def __init__(self, address: int = 1, baud: int = 9600, framing: str = "8N1") -> None:
        super().__init__(address, baud, framing)
        self.values = {"pressure": 0}
        # The manuals leave these open, so a test can have each either way.
        self.base = 0  # the wire address of register number 1
        self.line_changes_at_once = True  # else at the next reset
        self.address_switch_is_set = False
        self.registers = {number: 0 for number in range(4, 18)}
        self._zeroing_until_us = 0.0
        self._stored_line = {2: baud // 100, 3: "NEO".index(framing[1]), 4: int(framing[2])}

    def count(self, what: str) -> None:
        self.registers[_COUNTERS[what]] += 1

    def read(self, function: int, address: int) -> int:
        number = address + 1 - self.base
        low, high = self.RANGES[self.registers[8]]
        pascals = self.values["pressure"] - self.registers[9]
        if number == 1:
            return clamp(pascals, low, high)
        if number == 2:
            return clamp(1000 * (pascals - low) / (high - low), 0, 1000)
        if number == 3:
            return 3 if "no sensor" in self.conditions else 1 if pascals < low else 2 if pascals > high else 0
        if number in (10, 11):
            return low if number == 10 else high
        if number == 12:
            return int("zeroing" in self.conditions or self.now_us < self._zeroing_until_us)
        if number not in self.registers:
            raise Refusal(self.BAD_ADDRESS)
        return self.registers[number]

    def write(self, address: int, value: int) -> None:
        number = address + 1 - self.base
        if number not in (4, 5, 6):
            raise Refusal(self.BAD_ADDRESS)
        if number != 4:
            self.registers[number] = value
        elif value == 1234:
            self._run(self.registers[5], self.registers[6])

    def _run(self, command: int, parameter: int) -> None:
        if parameter not in _PARAMETERS.get(command, ()):
            self.registers[5] = 0xEEEE
        elif command == 1 and not self.address_switch_is_set:
            self.address = parameter
        elif command in self._stored_line:
            self._stored_line[command] = parameter
        elif command in (5, 6):
            self.registers[command + 2] = parameter
        elif command == 7:
            self.registers[9] = round(self.values["pressure"])
            self._zeroing_until_us = self.now_us + _ZEROING_US
        if self.line_changes_at_once or (command, parameter) == (8, 1):
            stored = self._stored_line
            self.line = Line(100 * stored[2], "8" + "NEO"[stored[3]] + str(1 if stored[3] else stored[4]))


class SimulatedDPC250(SimulatedVTS):
    RANGES = ((0, 250), (0, 200), (0, 100), (0, 50), (-50, 50), (-100, 100), (-250, 250))

    def __init__(self, address: int = 1, baud: int = 9600, framing: str = "8E1") -> None:
        super().__init__(address, baud, framing)
