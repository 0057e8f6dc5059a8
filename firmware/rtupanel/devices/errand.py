"""A short row of requests that a person has asked for, run by the poller between two polls."""

from array import array

from rtupanel.devices.device import Device
from rtupanel.wire.request import ANSWERED, REFUSED
from rtupanel.wire.rtu_read import HOLDING_REGISTERS
from rtupanel.wire.rtu_write import WriteRequest


class Errand(Device):
    def __init__(self, requests: list[WriteRequest], refusal: int = -1) -> None:
        """If the last request reads one register, `refusal` is the value that means no."""
        super().__init__(None, requests[0].unit, [])
        self.result = ""  # then "done", "refused" or "unconfirmed"
        self._requests = requests
        self._refusal = refusal

    def begin(self) -> None:
        self.request = self._requests[0]

    def take(self, outcome: int) -> bool:
        request, word = self._requests.pop(0), array("H", (0,))
        if outcome == ANSWERED and self._requests:
            self.begin()
            return True
        if outcome == ANSWERED and request.function == HOLDING_REGISTERS:
            request.unpack(word, 0)
        is_refused = outcome == REFUSED or word[0] == self._refusal
        self.result = "refused" if is_refused else "done" if outcome == ANSWERED else "unconfirmed"
        return False

    def decode(self, now_ms: int) -> None:
        """An errand has no points."""
