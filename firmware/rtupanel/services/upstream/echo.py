"""Tells the echo of our own reply from the next request.

That is hard only after a function 6 write, whose reply is a copy of it. Were that echo obeyed, its
reply would be too, and the panel would go on acknowledging its own alarms.
"""

from rtupanel.compat import const

_LATEST_ECHO_US = const(250_000)
_MOST_QUICK_COPIES = const(8)


class EchoWatch:
    def __init__(self, line_echoes: bool | None, usual_us: int) -> None:
        """`line_echoes` is None until it is known. An echo usually begins within `usual_us`."""
        self.line_echoes = line_echoes
        self.is_awaited = False  # nothing has been heard since our reply, but perhaps the start of it
        self._usual_us, self._was_missed = usual_us, False
        self._quiet_us = self._quick_copies = 0

    def await_echo(self) -> None:
        self.is_awaited, self._was_missed, self._quiet_us = True, False, 0

    def note_silence(self, since_reply_us: int) -> None:
        if self._quiet_us <= _LATEST_ECHO_US:  # and no further, since the ticks wrap
            self._quiet_us = since_reply_us
        elif self.line_echoes is None:
            self.line_echoes = False

    def note_other(self) -> None:
        """Something else came first. It may be a damaged echo."""
        self.is_awaited, self._quick_copies, self._was_missed = False, 0, True

    def note_request(self) -> None:
        """If it came in place of an echo, the line has none."""
        if self._was_missed and self.line_echoes is None:
            self.line_echoes = False

    def note_noise(self) -> None:
        self._was_missed = False

    def takes_copy(self, may_be_request: bool) -> bool:
        """A whole copy of the reply came. True if it is the echo."""
        self.is_awaited = False
        if not may_be_request:
            self.line_echoes = True
        # Whatever we believe of the line, a quick run of copies is broken off.
        self._quick_copies = (self._quick_copies + 1) % _MOST_QUICK_COPIES
        if self._quiet_us > _LATEST_ECHO_US:
            self._quick_copies = 1
        is_prompt = self._quiet_us <= self._usual_us
        return self.line_echoes or (self.line_echoes is None and is_prompt) or not self._quick_copies
