"""The DS3231, DS1307 and PCF85063 clocks, which keep the date in BCD."""

from rtupanel.chips.chip import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtupanel.protocols import I2c

# The registers of the seconds, of the day of the month, and of the flag (bit 7) that it has stopped.
_LAYOUTS = {"ds3231": (0, 4, 0x0F), "ds1307": (0, 4, 0), "pcf85063": (4, 7, 4)}


class Calendar(Chip):
    def __init__(self, name: str, i2c: "I2c", address: int, chip: str) -> None:
        super().__init__(name, i2c, address)
        self._layout = _LAYOUTS[chip]
        self._registers = bytearray(16)
        self.refresh()

    def refresh(self) -> None:
        if self._write(b"\x00"):
            self._read(self._registers)

    def now(self) -> str | None:
        """As of the last refresh. None if the clock has stopped or does not answer."""
        seconds_at, day_at, stopped_at = self._layout
        registers = self._registers
        if self.is_faulty or registers[stopped_at] & 0x80:
            return None
        second, minute, hour, _, _, month, year = registers[seconds_at : seconds_at + 7]
        if hour & 0x40:  # a Dallas clock in 12-hour mode
            hours = ((hour >> 4 & 1) * 10 + (hour & 15)) % 12 + (12 if hour & 0x20 else 0)
            hour = hours // 10 << 4 | hours % 10
        date = f"20{year:02x}-{month & 0x1F:02x}-{registers[day_at] & 0x3F:02x}"
        return date + f" {hour & 0x3F:02x}:{minute & 0x7F:02x}:{second & 0x7F:02x}"

    def set(self, year: int, month: int, day: int, hour: int, minute: int, second: int) -> bool:
        """Writing the seconds starts a clock that had stopped. False if it does not answer."""
        seconds_at, day_at, stopped_at = self._layout
        days = (day, 1) if day_at == seconds_at + 3 else (1, day)  # the weekday is of no use to us
        fields = (second, minute, hour, days[0], days[1], month, year - 2000)
        is_set = self._write(bytes([seconds_at] + [field // 10 << 4 | field % 10 for field in fields]))
        if stopped_at != seconds_at:
            is_set = self._write(bytes((stopped_at, self._registers[stopped_at] & 0x7F))) and is_set
        self.refresh()
        return is_set
