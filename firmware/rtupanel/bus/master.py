"""One exchange at a time, as a start/poll state machine with no I/O of its own.

A reply is found, not assumed. Whatever is heard is read as a row of frames and stray bytes:
our echo, and intact frames that do not answer the request, are passed over whole, so that data
which looks like a frame is never taken for one. An exchange ends in one of five ways:

1. ANSWERED: the answer was found, or a broadcast's rest is over.
2. REFUSED: the device's exception was found.
3. NO_REPLY: by the timeout nothing was heard but our own echo.
4. BAD_REPLY: by the timeout bytes were heard, and no answer had begun.
5. NEVER_QUIET: the line gave no t3.5 of silence, and nothing was sent.
"""

from rtupanel.bus.line import Line
from rtupanel.bus.port import LONGEST_FRAME, NOT_SENT, Port
from rtupanel.bus.request import ANSWERED, BAD_REPLY, BUSY, NEVER_QUIET, NO_REPLY, REFUSED, Request
from rtupanel.compat import const
from rtupanel.kernels import common_prefix, copy_bytes
from rtupanel.ticks import ticks_add, ticks_diff

LONGEST_TIMEOUT_MS = const(60_000)
_BROADCAST_REST_US = const(100_000)  # Serial Line V1.02, 2.4.1: the turnaround delay
_BUFFER = const(600)
_MOST_CHARS_UNREAD = const(64)  # well within any port's own buffer
_GLITCH_BYTES = const(2)  # more than this before an answer could be a damaged echo


class Master:
    def __init__(self, port: Port) -> None:
        self.port = port
        self.outcome = NO_REPLY
        self.wait_us = 0  # after a poll that says BUSY: how long nothing can happen
        self.response_us = 0  # from the end of the request to the start of its answer
        self._heard = bytearray(_BUFFER)

    def start(self, request: Request, line: Line, timeout_ms: int) -> None:
        """Hand the request to the port. The last answer stays readable until the next poll."""
        port = self.port
        if request.size:
            extra_bits = 0 if request.unit == port.last_unit else line.turn_bits
            port.send(request.frame, request.size, line, extra_bits)
            port.last_unit = request.unit
        else:
            port.listen(line)
        self._request = request
        self._line = line
        self._timeout_us = _BROADCAST_REST_US if request.is_broadcast else timeout_ms * 1000
        self._started_us = self._heard_us = port.clock.now_us()
        self._at = self._end = 0  # the bytes not yet judged
        self._late_from = _BUFFER  # bytes from here on came after the timeout
        self._damaged_to = 0  # bytes before this lie inside a damaged copy of our answer
        self._stray_bytes = 0
        self._echo_heard = False
        self._missing = request.reply_size
        self.wait_us = 0
        self.outcome = BUSY

    def poll(self) -> int:
        if self.outcome == BUSY:
            self.outcome = self._advance()
            if self.outcome != BUSY and self.port.learns_echo:
                self._learn_echo()
        return self.outcome

    def _advance(self) -> int:
        port, request, line = self.port, self._request, self._line
        # The time is taken before the read, so that a silence is never overstated.
        now_us = port.clock.now_us()
        sent_us = port.sent_us if request.size else self._started_us
        count = port.read(self._heard, self._end)
        if count:
            self._end += count
            self._heard_us = port.clock.now_us()
        if sent_us == NOT_SENT:
            return self._await_silence(now_us)
        left_us = self._timeout_us + line.char_us - ticks_diff(now_us, sent_us)
        if request.is_broadcast:
            self._end = 0
            self.wait_us = min(left_us, _MOST_CHARS_UNREAD * line.char_us)
            return BUSY if left_us > 0 else ANSWERED
        if left_us <= 0 and self._late_from == _BUFFER:
            self._late_from = self._end
        pause_left_us = line.pause_us - ticks_diff(now_us, self._heard_us)
        if self._at < self._end:
            found = self._search(pause_left_us < 0)
            if found:
                took_us = ticks_diff(self._heard_us, sent_us)
                self.response_us = max(0, took_us - (request.reply_end - request.reply_at) * line.char_us)
                return found
        if left_us <= 0 and not self._answer_has_begun():
            return BAD_REPLY if self._stray_bytes or self._at < self._end else NO_REPLY
        wait_us = min(self._missing, _MOST_CHARS_UNREAD) * line.char_us
        if self._at < self._end:
            wait_us = min(wait_us, pause_left_us + 1)
        if left_us > 0:
            wait_us = min(wait_us, left_us)
        self.wait_us = wait_us - ticks_diff(port.clock.now_us(), now_us)
        self._make_room()
        return BUSY

    def _await_silence(self, now_us: int) -> int:
        port = self.port
        if port.sent_us != NOT_SENT:
            self.wait_us = 0
            return BUSY
        patience_us = self._timeout_us + LONGEST_FRAME * self._line.char_us
        if ticks_diff(now_us, self._started_us) > patience_us and port.withdraw():
            return NEVER_QUIET
        self.wait_us = port.wait_us
        return BUSY

    def _search(self, paused: bool) -> int:
        """Judge the bytes heard. Stop at the answer, or at a frame that is still arriving."""
        request, heard, end = self._request, self._heard, self._end
        while self._at < end and self._at < self._late_from:
            at = self._at
            copied = 0
            if not self._echo_heard:
                copied = common_prefix(heard, at, request.frame, min(end - at, request.size))
                if copied and copied == request.size and not self._copy_is_answer(at):
                    self._echo_heard = True
                    self._at += copied
                    continue
                if copied == end - at and copied < request.size and not paused:
                    self._missing = 1
                    return BUSY
            size = request.frame_size(heard, at, end, paused)
            if size > end - at and not paused:
                self._missing = size - (end - at)
                return BUSY
            if size and size <= end - at and request.is_intact(heard, at, size):
                found = request.match(heard, at, at + size)
                # The first bytes of an echo can pass the CRC by themselves.
                cut_echo = size <= copied and self.port.echo is not False and not request.reply_may_be_copy
                if found and not cut_echo and (found == ANSWERED or at >= self._damaged_to):
                    request.reply, request.reply_at, request.reply_end = heard, at, at + size
                    if found == REFUSED:
                        request.code = request.refusal_code(heard, at)
                    return found
            else:
                if size and request.match(heard, at, end) == ANSWERED:
                    self._damaged_to = max(self._damaged_to, min(at + size, end))
                size = 1
            self._at += size
            self._stray_bytes += size
        self._missing = request.reply_size
        return BUSY

    def _copy_is_answer(self, at: int) -> bool:
        request = self._request
        if request.reply_may_be_copy:
            return not self.port.echo  # while it is unknown, `Call` has just heard that there is none
        # A read's answer can begin with the very bytes of the request.
        return (
            self.port.echo is False
            and request.reply_size >= request.size
            and request.match(self._heard, at, self._end) == ANSWERED
        )

    def _answer_has_begun(self) -> bool:
        for at in range(self._at, min(self._late_from, self._end)):  # noqa: SIM110
            if self._request.match(self._heard, at, self._end):
                return True
        return False

    def _make_room(self) -> None:
        done = self._at
        if done >= LONGEST_FRAME:
            copy_bytes(self._heard, 0, self._heard, done, self._end - done)
            self._at = 0
            self._end -= done
            self._damaged_to -= done
            if self._late_from != _BUFFER:
                self._late_from -= done

    def _learn_echo(self) -> None:
        request = self._request
        if request.reply_may_be_copy or request.is_broadcast or not request.size:
            return
        if self._echo_heard:
            self.port.echo = True
        elif self.outcome <= REFUSED and self._stray_bytes <= _GLITCH_BYTES:
            self.port.echo = False
