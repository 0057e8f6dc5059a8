"""The MCP4725 and GP8403 12-bit converters. `set` takes 0 to 65535."""

from rtupanel.chips.chip import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtupanel.protocols import I2c


def _twelve_bits(duty: int) -> int:
    return (duty * 4095 + 32767) // 65535


class MCP4725(Chip):
    def __init__(self, name: str, i2c: "I2c", address: int, channel: int) -> None:
        super().__init__(name, i2c, address)
        self._message = bytearray(2)  # a fast write, which leaves the EEPROM alone

    def set(self, duty: int) -> None:
        self._message[0], self._message[1] = _twelve_bits(duty) >> 8, _twelve_bits(duty) & 0xFF
        self.refresh()

    def refresh(self) -> None:
        self._write(self._message)


class GP8403(Chip):
    def __init__(self, name: str, i2c: "I2c", address: int, channel: int) -> None:
        super().__init__(name, i2c, address)
        self._message = bytearray((2 + 2 * channel, 0, 0))

    def set(self, duty: int) -> None:
        self._message[1], self._message[2] = _twelve_bits(duty) << 4 & 0xFF, _twelve_bits(duty) >> 4
        self.refresh()

    def refresh(self) -> None:
        if self._write(b"\x01\x11"):  # the 10 V range
            self._write(self._message)
