"""Modbus RTU frames (Application Protocol V1.1b3, sections 6 and 7)."""

from array import array
from struct import pack_into

from rtupanel.bus.errors import DeviceError, require
from rtupanel.bus.port import LONGEST_FRAME
from rtupanel.bus.request import ANSWERED, REFUSED, Request
from rtupanel.compat import const
from rtupanel.kernels import common_prefix, copy_bytes, crc16, unpack_bits, unpack_registers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

COILS = const(1)
DISCRETE_INPUTS = const(2)
HOLDING_REGISTERS = const(3)
INPUT_REGISTERS = const(4)
MOST_BITS = const(2000)
MOST_REGISTERS = const(125)

_EXCEPTION = const(0x80)
_EXCEPTION_SIZE = const(5)
_IDENTIFY = const(43)
_IDENTIFY_MEI = const(14)
_COUNTED = const(0)
# The size of each function's reply. _COUNTED: its third byte counts the data.
_REPLY_SIZES = {1: 0, 2: 0, 3: 0, 4: 0, 5: 8, 6: 8, 15: 8, 16: 8, 17: 0, 22: 10, 23: 0}
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal address",
    3: "illegal value",
    4: "device failure",
    5: "acknowledged, not yet done",
    6: "busy",
    8: "memory parity error",
    10: "no gateway path",
    11: "gateway target silent",
}


class RtuRequest(Request):
    """Each builder checks its arguments, fills the frame and returns the request."""

    def __init__(self, capacity: int = LONGEST_FRAME) -> None:
        super().__init__(capacity)
        self.count = 0  # registers or bits in the answer
        self._head = bytearray(8)  # how the answer must begin
        self._head_size = 0
        self._own_size = -1  # of a raw request's answer, where it differs from the table's

    def read(self, unit: int, function: int, address: int, count: int) -> "RtuRequest":
        most = MOST_BITS if function <= DISCRETE_INPUTS else MOST_REGISTERS
        # Every poll comes this way, so one test stands in for the checks that name the fault.
        if not (
            type(unit) is type(address) is type(count) is int
            and 0 < unit <= 255
            and 0 < count <= most
            and 0 <= address <= 0x10000 - count
        ):
            require("unit", unit, 1, 255)
            _require_span(address, count, most)
        self.unit, self.function, self.count = unit, function, count
        return self._build_read(address)

    def write_coil(self, unit: int, address: int, value: int) -> "RtuRequest":
        self._begin(unit, 0, 5)
        self._put("address", 2, address)
        self._put("value", 4, 0xFF00 * _as_bit(value))
        return self._expect_copy(6, 6)

    def write_register(self, unit: int, address: int, value: int) -> "RtuRequest":
        self._begin(unit, 0, 6)
        self._put("address", 2, address)
        self._put("value", 4, value)
        return self._expect_copy(6, 6)

    def write_coils(self, unit: int, address: int, values: "Sequence[int]") -> "RtuRequest":
        self._begin(unit, 0, 15)
        self._put_span(2, address, len(values), 1968)
        frame = self.frame
        frame[6] = (len(values) + 7) >> 3
        for index in range(len(values)):
            at, shift = 7 + (index >> 3), index & 7
            frame[at] = (frame[at] if shift else 0) | _as_bit(values[index]) << shift
        return self._expect_copy(7 + frame[6], 6)

    def write_registers(self, unit: int, address: int, values: "Sequence[int]") -> "RtuRequest":
        self._begin(unit, 0, 16)
        return self._expect_copy(self._put_registers(2, address, values, 123), 6)

    def mask_write(self, unit: int, address: int, and_mask: int, or_mask: int) -> "RtuRequest":
        self._begin(unit, 0, 22)
        self._put("address", 2, address)
        self._put("and_mask", 4, and_mask)
        self._put("or_mask", 6, or_mask)
        return self._expect_copy(8, 8)

    def read_write(
        self, unit: int, address: int, count: int, write_address: int, values: "Sequence[int]"
    ) -> "RtuRequest":
        self._begin(unit, 1, 23)
        self._put_span(2, address, count, MOST_REGISTERS)
        self.count = count
        return self._expect_data(self._put_registers(6, write_address, values, 121))

    def identify(self, unit: int, code: int, object_id: int) -> "RtuRequest":
        self._begin(unit, 1, _IDENTIFY)
        require("code", code, 1, 4)
        require("object_id", object_id, 0, 255)
        self.frame[2], self.frame[3], self.frame[4] = _IDENTIFY_MEI, code, object_id
        return self._finish(5, 4, 10)

    def raw(self, unit: int, function: int, data: bytes, data_size: int | None) -> "RtuRequest":
        require("function", function, 1, 127)
        if not isinstance(data, (bytes, bytearray)):
            raise ValueError(f"data must be bytes, not {repr(data)}")
        require("the length of data", len(data), 0, LONGEST_FRAME - 4)
        self._begin(unit, 0, function)
        copy_bytes(self.frame, 2, data, 0, len(data))
        identifies = function == _IDENTIFY and data[:1] == bytes((_IDENTIFY_MEI,))
        if data_size is not None:
            require("reply_size", data_size, 0, LONGEST_FRAME - 4)
            self._own_size = data_size + 4
        elif function not in _REPLY_SIZES and not identifies:
            self._own_size = 0
        self._finish(2 + len(data), 2, max(self._own_size, 4))
        self.reply_may_be_copy = self._own_size >= 0 or _REPLY_SIZES.get(function) == self.size
        return self

    def echo_probe(self) -> Request:
        table = COILS if self.function == 5 else HOLDING_REGISTERS
        address = self.frame[2] << 8 | self.frame[3] if self.function in (5, 6, 22) else 0
        return RtuRequest(8).read(self.unit, table, address, 1)

    def unpack(self, into: "array[int]", at: int) -> None:
        """Store the registers or bits of the answer, from index `at` on."""
        kernel = unpack_bits if self.function <= DISCRETE_INPUTS else unpack_registers
        kernel(into, at, self.reply, self.reply_at + 3, self.count)

    def data(self) -> bytes:
        """The answer between its function code and its CRC."""
        return b"" if self.is_broadcast else bytes(self.reply[self.reply_at + 2 : self.reply_end - 2])

    def frame_size(self, heard: bytearray, at: int, end: int, paused: bool) -> int:
        if heard[at] == 0:  # nobody answers from the broadcast address
            return 0
        if end - at < 3:
            return _EXCEPTION_SIZE - 1
        if self._own_size >= 0 and heard[at + 1] == self.function and heard[at] == self.unit:
            return self._own_size or _size_by_crc(heard, at, end, paused)
        size = _REPLY_SIZES.get(heard[at + 1])
        if size == _COUNTED:
            size = 5 + heard[at + 2]
        elif heard[at + 1] > _EXCEPTION:
            size = _EXCEPTION_SIZE
        elif heard[at + 1] == _IDENTIFY and heard[at + 2] == _IDENTIFY_MEI:
            size = _identification_size(heard, at, end)
        return size if size and size <= LONGEST_FRAME else 0

    def is_intact(self, heard: bytearray, at: int, size: int) -> bool:
        return crc16(heard, at, at + size) == 0

    def match(self, heard: bytearray, at: int, end: int) -> int:
        most = min(end - at, self._head_size)
        same = common_prefix(heard, at, self._head, most)
        if same == most:
            return ANSWERED
        return REFUSED if same == 1 and heard[at + 1] == self.function | _EXCEPTION else 0

    def refusal_code(self, heard: bytearray, at: int) -> int:
        return heard[at + 2]

    def refusal(self) -> DeviceError:
        meaning = _EXCEPTIONS.get(self.code, "not a standard code")
        message = f"unit {self.unit} refused function {self.function}: exception {self.code}"
        return DeviceError(self.code, f"{message} ({meaning})")

    def _build_read(self, address: int) -> "RtuRequest":
        pack_into(">BBHH", self.frame, 0, self.unit, self.function, address, self.count)
        self.is_broadcast = False
        self._own_size = -1
        return self._expect_data(6)

    def _begin(self, unit: int, lowest_unit: int, function: int) -> None:
        require("unit", unit, lowest_unit, 255)
        self.frame[0] = self.unit = unit
        self.frame[1] = self.function = function
        self.is_broadcast = unit == 0
        self._own_size = -1

    def _put(self, name: str, at: int, word: int) -> None:
        require(name, word, 0, 0xFFFF)
        pack_into(">H", self.frame, at, word)

    def _put_span(self, at: int, address: int, count: int, most: int) -> None:
        _require_span(address, count, most)
        pack_into(">HH", self.frame, at, address, count)

    def _put_registers(self, at: int, address: int, values: "Sequence[int]", most: int) -> int:
        self._put_span(at, address, len(values), most)
        self.frame[at + 4] = 2 * len(values)
        for index in range(len(values)):
            self._put("value", at + 5 + 2 * index, values[index])
        return at + 5 + 2 * len(values)

    def _expect_data(self, size: int) -> "RtuRequest":
        byte_count = (self.count + 7) >> 3 if self.function <= DISCRETE_INPUTS else 2 * self.count
        self._finish(size, 3, 5 + byte_count)
        self._head[2] = byte_count
        return self

    def _expect_copy(self, size: int, copied: int) -> "RtuRequest":
        self._finish(size, copied, copied + 2)
        self.reply_may_be_copy = size == copied
        return self

    def _finish(self, size: int, head_size: int, reply_size: int) -> "RtuRequest":
        crc = crc16(self.frame, 0, size)
        pack_into("<H", self.frame, size, crc)
        copy_bytes(self._head, 0, self.frame, 0, head_size)
        self.size = size + 2
        self._head_size = head_size
        self.reply_size = reply_size
        self.reply_may_be_copy = False
        return self


def _require_span(address: int, count: int, most: int) -> None:
    require("address", address, 0, 0xFFFF)
    require("count", count, 1, min(most, 0x10000 - address))


def _as_bit(value: int) -> int:
    if value not in (0, 1):
        raise ValueError(f"a coil's value must be 0 or 1, not {repr(value)}")
    return 1 if value else 0


def _identification_size(heard: bytearray, at: int, end: int) -> int:
    """Function 43/14 states no total length, so walk its objects."""
    size = 8
    if at + size <= end:
        for _ in range(heard[at + 7]):
            if at + size + 2 > end:
                return size + 4
            size += 2 + heard[at + size + 1]
    return size + 2


def _size_by_crc(heard: bytearray, at: int, end: int, paused: bool) -> int:
    """A function that we know nothing of ends at a pause, with the last CRC that fits."""
    longest = min(end - at, LONGEST_FRAME)
    if not paused and longest < LONGEST_FRAME:
        return longest + 1
    for size in range(longest, 3, -1):
        if crc16(heard, at, at + size) == 0:
            return size
    return 0
