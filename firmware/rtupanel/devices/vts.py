"""Reads and sets up a VTS 6 kPa or HOTCOLD DPC250 transmitter. Its poll is in `vts_polled.py`."""

from rtupanel.bus.errors import BadReply, DeviceError, NoReply
from rtupanel.compat import const
from rtupanel.devices.device import signed
from rtupanel.devices.readdressing import follow, require_free
from rtupanel.devices.vts_polled import (
    COMMAND,
    KEY,
    PASSWORD,
    POLLED,
    PROBE_ADDRESS,
    PROBE_COUNT,
    RANGE_ID,
    REFUSAL,
    ZERO,
    ZEROING,
    PolledDPC250,
    PolledVTS,
)
from rtupanel.wire.checks import require

# Registers, counted from the first: the manual's number less one.
_TIME_CONSTANT = const(6)
_OFFSET = const(8)
_COUNTERS = const(12)

_COUNTER_NAMES = ("good_frames", "exceptions", "crc_errors", "byte_errors", "address_errors")
_RESET = const(8)
_SEARCHES = const(3)


class VTS(PolledVTS):
    _stored_line: tuple[int, str] | None = None  # set, but perhaps not in effect until a reset

    def probe(self) -> int:
        """The wire address of register number 1."""
        words = self.client.read_holding_registers(self.address, PROBE_ADDRESS, PROBE_COUNT)
        for base in (0, 1):
            if self._forced_base in (None, base) and self._range_at(words, RANGE_ID + base - PROBE_ADDRESS):
                return base
        raise BadReply(f"unit {self.address} does not hold a {type(self).__name__}'s range registers")

    def settings(self) -> dict[str, object]:
        words = self.client.read_holding_registers(self.address, self.probe(), POLLED)
        return {
            "range_pa": self._range_at(words, RANGE_ID),
            "time_constant_ms": 4000 if words[_TIME_CONSTANT] else 800,
            "offset_pa": signed(words[_OFFSET]),
            "zeroing": bool(words[ZEROING]),
        }

    def counters(self) -> dict[str, int]:
        counts = self.client.read_holding_registers(
            self.address, self.probe() + _COUNTERS, len(_COUNTER_NAMES)
        )
        return dict(zip(_COUNTER_NAMES, counts))

    def set_address(self, address: int) -> bool:
        """False if it stays where it was, as it does while its address switch is not 0."""
        require("address", address, 1, 247)
        require_free(self, address)
        self.command(1, address, address)
        return self.address == address

    def set_baud(self, baud: int) -> bool:
        """Like `set_parity` and `set_stop_bits`, False if it takes effect only after `reset`."""
        if baud not in (9600, 19200, 57600, 115200):
            raise ValueError(f"baud must be 9600, 19200, 57600 or 115200, not {repr(baud)}")
        return self._set_line(2, baud // 100, baud, self._line()[1])

    def set_parity(self, parity: str) -> bool:
        if parity not in ("N", "E", "O"):
            raise ValueError(f'parity must be "N", "E" or "O", not {repr(parity)}')
        baud, framing = self._line()
        return self._set_line(3, "NEO".index(parity), baud, "8" + parity + framing[2])

    def set_stop_bits(self, stop_bits: int) -> bool:
        require("stop_bits", stop_bits, 1, 2)
        baud, framing = self._line()
        return self._set_line(4, stop_bits, baud, framing[:2] + str(stop_bits))

    def set_time_constant_ms(self, time_ms: int) -> None:
        if time_ms not in (800, 4000):
            raise ValueError(f"the time constant must be 800 or 4000 ms, not {repr(time_ms)}")
        self.command(5, int(time_ms == 4000))

    def set_range(self, low_pa: int, high_pa: int) -> None:
        if (low_pa, high_pa) not in self.RANGES:
            raise ValueError(f"the range must be one of {self.RANGES}")
        self.command(6, self.RANGES.index((low_pa, high_pa)))

    def zero(self) -> None:
        """Both ports must be open to the same air. Readings are bad for about 7 s."""
        self.command(ZERO, 1)

    def reset(self) -> None:
        self.command(_RESET, 1)

    def command(self, number: int, parameter: int, new_address: int | None = None) -> None:
        """Run a command of the manual's table. A refusal is a DeviceError with code 0xEEEE."""
        base, was_at = self.probe(), (self.client, self.address)
        self.client.write_registers(self.address, base + COMMAND, (number, parameter))
        unconfirmed = None
        try:
            self.client.write_registers(self.address, base + PASSWORD, (KEY,))
        except (NoReply, BadReply) as error:
            unconfirmed = error  # it may have moved, or reset, before it could answer
        if self._find_and_read(base + COMMAND, new_address) == REFUSAL:
            raise DeviceError(REFUSAL, f"unit {self.address} refused command {number} with {parameter}")
        if unconfirmed and number != _RESET and was_at == (self.client, self.address):
            raise unconfirmed

    def _line(self) -> tuple[int, str]:
        return self._stored_line or (self.client.line.baud, self.client.line.framing)

    def _set_line(self, number: int, parameter: int, baud: int, framing: str) -> bool:
        if framing in ("8E2", "8O2"):
            raise ValueError("parity with two stop bits would put the unit out of this master's reach")
        before, self._stored_line = self._stored_line, (baud, framing)
        try:
            self.command(number, parameter)
        except DeviceError:
            self._stored_line = before
            raise
        return (self.client.line.baud, self.client.line.framing) == (baud, framing)

    def _find_and_read(self, register: int, new_address: int | None) -> int:
        """The manuals do not say when new settings take effect, so look at the old and the new."""
        places = [(self.client, self.address)]
        if new_address or self._stored_line:
            client = (
                self.client.with_line(*self._stored_line)
                if self._stored_line and not new_address
                else self.client
            )
            places.append((client, new_address or self.address))
        for client, address in places * _SEARCHES:
            try:
                value = client.read_holding_registers(address, register, 1)[0]
            except (NoReply, BadReply):
                continue
            follow(self, client, address)
            return value
        raise NoReply(f"unit {self.address} is not at its old settings or its new ones")


class DPC250(VTS):
    RANGES = PolledDPC250.RANGES
