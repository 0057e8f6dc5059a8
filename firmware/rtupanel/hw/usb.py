"""The REPL's serial line, a byte at a time and only when that cannot block."""

import select
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Usb:
    def __init__(self) -> None:
        self._byte = bytearray(1)
        self._input: Any = sys.stdin.buffer
        self._output: Any = sys.stdout.buffer
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)

    def read(self) -> int:
        for _ in self._readable.ipoll(0):
            self._input.readinto(self._byte)
            return self._byte[0]
        return -1

    def write(self, byte: int) -> bool:
        # Writable promises room for one byte. A longer write could wait half a second for the rest.
        for _ in self._writable.ipoll(0):
            self._byte[0] = byte
            self._output.write(self._byte)
            return True
        return False
