"""The Modbus RTU server (Application Protocol V1.1b3, sections 6 and 7)."""

from rtupanel import __version__
from rtupanel.compat import const
from rtupanel.kernels import copy_bytes, crc16, pack_bits, pack_registers
from rtupanel.panel.commands import Commands
from rtupanel.services.upstream.registers import COMMAND_REGISTERS, MODE_REGISTER, Registers
from rtupanel.services.upstream.server import NOT_FOUND, Server
from rtupanel.wire.line import Line
from rtupanel.wire.port import LONGEST_FRAME, Port
from rtupanel.wire.rtu_read import (
    DISCRETE_INPUTS,
    EXCEPTION,
    IDENTIFY,
    IDENTIFY_MEI,
    INPUT_REGISTERS,
    MOST_BITS,
    MOST_REGISTERS,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_ILLEGAL_FUNCTION = const(1)
_ILLEGAL_ADDRESS = const(2)
_ILLEGAL_VALUE = const(3)
_WRITE_ONE = const(6)
_WRITE_MANY = const(16)
_SHORTEST_REQUEST = const(4)
_REQUEST_SIZES = {1: 8, 2: 8, 3: 8, 4: 8, 5: 8, 6: 8, 16: 11, 43: 7}  # 16: with one register
_USUAL_SIZES = (8, 7, 11)
_BASIC_OBJECTS = const(3)
_ONE_OBJECT = const(4)
_CONFORMITY = const(0x82)  # regular identification, as a stream or one by one
_ACTIONS = {"silence": Commands.silence, "acknowledge": Commands.acknowledge, "reset": Commands.reset}


class ModbusServer(Server):
    def __init__(
        self,
        port: Port,
        line: Line,
        registers: Registers,
        commands: Commands,
        address: int,
        delay_ms: int,
        allowed: "Sequence[str]",
        identity: tuple[str, str],
        echo: bool | None,
    ) -> None:
        """`identity` is the board's name and the site's, short enough for one reply to hold all."""
        super().__init__(port, line, address, LONGEST_FRAME, delay_ms, echo)
        self._registers, self._commands, self._allowed = registers, commands, allowed
        texts = zip((0, 1, 2, 5, 6), ("rtupanel", "rtupanel", __version__) + identity)
        self._objects = [bytes((number, len(text))) + text.encode() for number, text in texts]
        self.reply.frame[0] = address

    def find(self, end: int) -> int:
        # An intact frame is all that it seems: whatever its data may look like, it is no request.
        if self._is_intact(0, end):
            return self._if_ours(0)
        if self.burst_at and self._is_intact(self.burst_at, end):
            return self._if_ours(self.burst_at)
        for size in _USUAL_SIZES:
            if self._ends_in_request(end, size):
                return self._if_ours(end - size)
        return NOT_FOUND

    def answer(self, at: int, end: int) -> None:
        function = self.reply.frame[1] = self.heard[at + 1]
        self.reply.reply_may_be_copy = False
        if not self._is_served(function, self.heard[at + 2]):
            self._refuse(_ILLEGAL_FUNCTION)
        elif not self._is_whole(at, end):
            self._refuse(_ILLEGAL_VALUE)
        elif function == IDENTIFY:
            self._identify(self.heard[at + 3], self.heard[at + 4])
        elif function > INPUT_REGISTERS:
            self._write(at)
        else:
            self._read(self._word(at + 2), self._word(at + 4))

    def _is_served(self, function: int, next_byte: int) -> bool:
        if function in (_WRITE_ONE, _WRITE_MANY):
            return bool(self._allowed)
        return DISCRETE_INPUTS <= function <= INPUT_REGISTERS or (
            function == IDENTIFY and next_byte == IDENTIFY_MEI
        )

    def _ends_in_request(self, end: int, size: int) -> bool:
        at = end - size
        return at > 0 and _REQUEST_SIZES.get(self.heard[at + 1]) == size and self._is_intact(at, end)

    def _is_intact(self, at: int, end: int) -> bool:
        return end - at >= _SHORTEST_REQUEST and crc16(self.heard, at, end) == 0

    def _if_ours(self, at: int) -> int:
        return at if self.heard[at] == self.address and self.heard[at + 1] < EXCEPTION else NOT_FOUND

    def _is_whole(self, at: int, end: int) -> bool:
        """A zero after a frame, which a driver can leave as it lets go, does not change the CRC."""
        heard = self.heard
        size = _REQUEST_SIZES[heard[at + 1]]
        if heard[at + 1] == _WRITE_MANY:
            size = 9 + heard[at + 6]
            if not 0 < heard[at + 6] == 2 * self._word(at + 4):
                return False
        return at + size <= end and self._is_intact(at, at + size)

    def _word(self, at: int) -> int:
        return self.heard[at] << 8 | self.heard[at + 1]

    def _read(self, address: int, count: int) -> None:
        run, wants_bits = self._registers.run_with(address, count), self.reply.frame[1] == DISCRETE_INPUTS
        if not 0 < count <= (MOST_BITS if wants_bits else MOST_REGISTERS):
            self._refuse(_ILLEGAL_VALUE)
        elif run is None or (wants_bits and not run.has_bits):
            self._refuse(_ILLEGAL_ADDRESS)
        else:
            address = run.read(address, count)
            self._send_words(wants_bits, address, count)

    def _send_words(self, as_bits: bool, first: int, count: int) -> None:
        frame = self.reply.frame
        (pack_bits if as_bits else pack_registers)(frame, 3, self._registers.words, first, count)
        frame[2] = (count + 7) >> 3 if as_bits else 2 * count
        self._seal(3 + frame[2])

    def _write(self, at: int) -> None:
        """The reply goes first, since a command takes a whole pass over the alarms."""
        is_single, address = self.heard[at + 1] == _WRITE_ONE, self._word(at + 2)
        value = self._word(at + 4 if is_single else at + 7)
        if COMMAND_REGISTERS.get(address) not in self._allowed or not (is_single or self._word(at + 4) == 1):
            self._refuse(_ILLEGAL_ADDRESS)
        elif not (self._mode(value) if address == MODE_REGISTER else value <= 1):
            self._refuse(_ILLEGAL_VALUE)
        else:
            copy_bytes(self.reply.frame, 0, self.heard, at, 6)
            self.reply.reply_may_be_copy = is_single
            self._seal(6)
            self._obey(address, value)

    def _mode(self, number: int) -> str:
        modes = self._registers.modes
        return 0 < number <= len(modes) and modes[number - 1] or ""

    def _obey(self, address: int, value: int) -> None:
        if address == MODE_REGISTER:
            self._commands.mode(self._mode(value))
        elif value:
            _ACTIONS[COMMAND_REGISTERS[address]](self._commands)

    def _identify(self, code: int, wanted: int) -> None:
        first, end = NOT_FOUND, _BASIC_OBJECTS if code == 1 else len(self._objects)
        for index in range(end):
            if self._objects[index][0] == wanted:
                first = index
        if not 1 <= code <= _ONE_OBJECT:
            self._refuse(_ILLEGAL_VALUE)
        elif code != _ONE_OBJECT:  # a stream from an unknown object starts at the beginning
            self._send_objects(code, max(first, 0), end)
        elif first == NOT_FOUND:
            self._refuse(_ILLEGAL_ADDRESS)
        else:
            self._send_objects(code, first, first + 1)

    def _send_objects(self, code: int, first: int, end: int) -> None:
        frame, size = self.reply.frame, 8
        frame[2], frame[3], frame[4] = IDENTIFY_MEI, code, _CONFORMITY
        frame[5], frame[6], frame[7] = 0, 0, end - first  # no more follows
        while first < end:
            copy_bytes(frame, size, self._objects[first], 0, len(self._objects[first]))
            size += len(self._objects[first])
            first += 1
        self._seal(size)

    def _refuse(self, code: int) -> None:
        self.reply.frame[1] |= EXCEPTION
        self.reply.frame[2] = code
        self._seal(3)

    def _seal(self, size: int) -> None:
        frame = self.reply.frame
        crc = crc16(frame, 0, size)
        frame[size], frame[size + 1] = crc & 0xFF, crc >> 8
        self.send(size + 2)
