"""The ASCII protocol of PCE-DPD meters (their manual, section 4). It is not Modbus ASCII.

A frame: STX, type, 32, from, to, register, 32, length, data, check, ETX.
"""

from rtupanel.compat import const
from rtupanel.kernels import xor8
from rtupanel.wire.checks import require
from rtupanel.wire.request import ANSWERED, REFUSED, Request

_STX = const(2)
_ETX = const(3)
_PING = const(32)
_PONG = const(33)
_READ = const(36)
_ANSWER = const(37)
_ERROR = const(38)
_BIAS = const(32)  # added to from, to, register and length
_MASTER = const(0)
_EVERYONE = const(128)
_HEADER_SIZE = const(8)
_BARE_SIZE = const(10)
_USUAL_DATA_SIZE = const(8)
_MOST_DATA = const(32)
_MOST_BEFORE_A_DIGIT = const(99_999_999)


class AsciiRequest(Request):
    def __init__(self) -> None:
        super().__init__(_BARE_SIZE)
        self.digits = self.decimals = 0  # the number, after `parse`
        self._answer_type = self._sender = self._receiver = self._register = 0

    def read(self, unit: int, register: int) -> "AsciiRequest":
        require("register", register, 0, 31)
        self._build(_READ, unit, register)
        return self._expect(_ANSWER, unit, _MASTER, register, _USUAL_DATA_SIZE)

    def ping(self, unit: int) -> "AsciiRequest":
        self._build(_PING, unit, 0)
        return self._expect(_PONG, unit, _MASTER, 0, 0)

    def overhear(self, destination: int) -> "AsciiRequest":
        """Wait for the display value that a meter in master mode sends to there, or to all."""
        self.size, self.unit = 0, destination
        return self._expect(_ANSWER, _MASTER, destination, 0, _USUAL_DATA_SIZE)

    def parse(self) -> bool:
        """Read the answer into `digits` and `decimals`. False if it is not a number."""
        reply, first, end = self.reply, self.reply_at + _HEADER_SIZE, self.reply_end - 2
        negative = reply[first] == 0x2D
        if negative or reply[first] == 0x2B:
            first += 1
        digits, point_at, seen = 0, -1, 0
        for at in range(first, end):
            if reply[at] == 0x2E and point_at < 0:
                point_at = at
            elif 0x30 <= reply[at] <= 0x39 and digits <= _MOST_BEFORE_A_DIGIT:
                digits = 10 * digits + reply[at] - 0x30
                seen += 1
            else:
                return False
        self.digits = -digits if negative else digits
        self.decimals = 0 if point_at < 0 else end - 1 - point_at
        return seen > 0

    def frame_size(self, heard: bytearray, at: int, end: int, paused: bool) -> int:
        if heard[at] != _STX:
            return 0
        if end - at < _HEADER_SIZE:
            return _BARE_SIZE
        length = heard[at + 7] - _BIAS
        return _BARE_SIZE + length if 0 <= length <= _MOST_DATA else 0

    def is_intact(self, heard: bytearray, at: int, size: int) -> bool:
        last = at + size - 1
        return heard[last] == _ETX and heard[last - 1] == _check(heard, at, last - 1)

    def match(self, heard: bytearray, at: int, end: int) -> int:
        if heard[at] != _STX:
            return 0
        if end - at < _HEADER_SIZE:
            return ANSWERED
        receiver = heard[at + 4] - _BIAS
        if heard[at + 3] - _BIAS != self._sender or (receiver != self._receiver and receiver != _EVERYONE):
            return 0
        if heard[at + 1] == _ERROR:
            return REFUSED
        is_ours = heard[at + 1] == self._answer_type and heard[at + 5] - _BIAS == self._register
        return ANSWERED if is_ours else 0

    def refusal_code(self, heard: bytearray, at: int) -> int:
        return heard[at + 5] - _BIAS

    def _build(self, frame_type: int, unit: int, register: int) -> None:
        require("unit", unit, 1, 31)
        frame = self.frame
        frame[0], frame[1] = _STX, frame_type
        frame[2] = frame[3] = frame[6] = frame[7] = _BIAS
        frame[4], frame[5] = _BIAS + unit, _BIAS + register
        frame[8], frame[9] = _check(frame, 0, _HEADER_SIZE), _ETX
        self.size, self.unit, self.function = _BARE_SIZE, unit, frame_type

    def _expect(
        self, frame_type: int, sender: int, receiver: int, register: int, data_size: int
    ) -> "AsciiRequest":
        self._answer_type, self._register = frame_type, register
        self._sender, self._receiver = sender, receiver
        self.reply_size = _BARE_SIZE + data_size
        return self


def _check(data: bytearray, start: int, end: int) -> int:
    total = xor8(data, start, end)
    return total if total >= 32 else total ^ 0xFF
