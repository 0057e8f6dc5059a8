"""Any Modbus device: four tables of plain values, and sensors laid over them."""

import struct

from rtupanel_tools.sim.instruments.base import ModbusInstrument, Refusal, clamp

_FORMATS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}


class RegisterBank(ModbusInstrument):
    FUNCTIONS = (1, 2, 3, 4, 6, 16)
    CONDITIONS = ("busy",)

    def __init__(self, address: int = 1, baud: int = 9600, framing: str = "8N1") -> None:
        super().__init__(address, baud, framing)
        self.tables: dict[int, dict[int, int]] = {1: {}, 2: {}, 3: {}, 4: {}}  # by read function

    def read(self, function: int, address: int) -> int:
        if address not in self.tables[function]:
            raise Refusal(self.BAD_ADDRESS)
        return self.tables[function][address]

    def write(self, address: int, value: int) -> None:
        self.read(3, address)
        self.tables[3][address] = value


class Sensor:
    """Where and how a device keeps one value."""

    def __init__(
        self,
        function: int,
        address: int,
        kind: str,
        order: str = "ABCD",
        bit: int = 0,
        scale: float = 1,
        offset: float = 0,
    ) -> None:
        self.function, self.address, self.kind = function, address, kind
        self.order, self.bit, self.scale, self.offset = order, bit, scale, offset

    def store(self, value: float, table: dict[int, int]) -> None:
        if self.kind == "bit":
            table[self.address] = table.get(self.address, 0) & ~(1 << self.bit) | bool(value) << self.bit
            return
        raw, code = (value - self.offset) / self.scale, _FORMATS[self.kind]
        if code != "f":
            span = 1 << 8 * struct.calcsize(code)
            raw = clamp(raw, 0, span - 1) if code.isupper() else clamp(raw, -span // 2, span // 2 - 1)
        packed = struct.pack(">" + code, raw)
        wire = bytes(
            packed["ABCD".index(letter)] for letter in self.order if "ABCD".index(letter) < len(packed)
        )
        for index in range(len(wire) // 2):
            table[self.address + index] = wire[2 * index] << 8 | wire[2 * index + 1]


class GenericDevice(RegisterBank):
    def __init__(
        self, sensors: dict[str, Sensor], address: int = 1, baud: int = 9600, framing: str = "8N1"
    ) -> None:
        super().__init__(address, baud, framing)
        self._sensors = sensors
        self.values = {name: 0 for name in sensors}

    def hear(self, frame: bytes, now_us: float) -> bytes | None:
        if frame[0] == self.address:
            for name, sensor in self._sensors.items():
                sensor.store(self.values[name], self.tables[sensor.function])
        return super().hear(frame, now_us)
