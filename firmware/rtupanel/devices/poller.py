"""Polls the devices on one port, earliest deadline first, without blocking.

Deadlines lie on a grid of each device's period. A poll that is missed is dropped, so nothing
queues, and a bus that is asked for too much slows evenly. Healthy units come first; of those
that have failed, one is tried whenever the bus is free, and at least one in each round.
"""

from rtupanel.compat import const
from rtupanel.devices.device import Device
from rtupanel.ticks import TICKS_MASK, ticks_add, ticks_diff
from rtupanel.wire.line import Line
from rtupanel.wire.master import LONGEST_TIMEOUT_MS, Master
from rtupanel.wire.port import Port
from rtupanel.wire.request import ANSWERED, BUSY, NO_REPLY, REFUSED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtupanel.wire.request import Request

# Short enough that a unit is read within 2 s of its return, among eight.
_LONGEST_BACKOFF_MS = const(800)
_LONGEST_OVERDUE_MS = const(550)
_OVERLOAD_SHOWN_MS = const(10_000)
_ERRAND_PATIENCE_MS = const(1000)
_IDLE_MS = const(1000)
# Around the time when a prompt reply would end, other work would hold up the next request.
_NEAR_BEFORE_US = const(2000)
_NEAR_AFTER_US = const(1000)


class Station:
    """A device's place on the bus: its settings, its deadline and its counters."""

    def __init__(
        self,
        name: str,
        device: Device,
        line: Line,
        period_ms: int = 1000,
        timeout_ms: int = 200,
        retries: int = 1,
        rest_ms: int = 0,
        stale_ms: int = 5000,
    ) -> None:
        self.name, self.device, self.line = name, device, line
        self.period_ms, self.timeout_ms, self.retries = period_ms, timeout_ms, retries
        self.rest_ms, self.stale_ms = rest_ms, stale_ms
        self.good = self.timeouts = self.bad_frames = self.exceptions = self.response_us = 0
        self.misses = 0  # failed polls in a row
        self.due_ms = self.ready_ms = 0  # its deadline, and the soonest that it may be asked
        self.turn = 0  # the poller's count of polls, when it was last polled

    def count(self, outcome: int) -> None:
        if outcome == ANSWERED:
            self.good = (self.good + 1) & TICKS_MASK
        elif outcome == REFUSED:
            self.exceptions += 1
        elif outcome == NO_REPLY:
            self.timeouts += 1
            self.device.failure = "no reply"
        else:
            self.bad_frames += 1
            self.device.failure = "bad reply"

    def expire(self, now_ms: int) -> None:
        for point in self.device.points:
            if point.is_usable and ticks_diff(now_ms, point.heard_ms) < self.stale_ms:
                continue
            if ticks_diff(now_ms, point.heard_ms) >= self.stale_ms:
                point.spoil(self.device.failure)
                point.heard_ms = ticks_add(now_ms, -self.stale_ms)
            point.limit_age(now_ms)


class Poller:
    def __init__(self, port: Port, stations: list[Station]) -> None:
        self.port = port
        self.stations = stations
        self.errand: Station | None = None  # waiting for its one turn
        self.tap: Callable[[Request, bytes], None] | None = None  # is shown each exchange
        self.wait_us = 0  # after a step: how long nothing is due
        self.current: Station | None = None  # the one in the middle of a poll
        self.is_overloaded = False
        self._now_us, self._now_ms = port.clock.now_us, port.clock.now_ms
        self._by_deadline = list(stations)
        self._failed_count = 0  # of those with misses
        self._master = Master(port)
        self._owing: dict[int, int] = {}  # by address: until when a late reply may come
        self._next: Station | None = None  # chosen and begun while the wire is busy, to save time after
        self._is_resting = self._has_answered = False
        self._free_us = self._look_us = self._reply_us = self._now_us()
        self._turn = self._failed_turn = 0
        self._overloaded_ms = self._idle_until_ms = now_ms = self._now_ms()
        for station in stations:
            station.due_ms = station.ready_ms = now_ms
            for point in station.device.points:
                point.read_ms = point.heard_ms = now_ms

    def step(self, may_start: bool = True) -> Station | None:
        """Returns the station whose poll has just ended. Its points are then up to date."""
        station = self.current
        if station is None:
            self._start_due(may_start)
            return None
        self.wait_us = ticks_diff(self._look_us, self._now_us())
        if 0 < self.wait_us <= self._master.wait_us:
            return None
        if self._is_resting:
            self._send(station)
        elif self._master.poll() == BUSY:
            self._wait_for_master()
        elif self._take(station, self._master.outcome):
            self._send(station)
        else:
            self._finish(station, may_start)
            return station
        return None

    def is_reply_near(self) -> bool:
        return -_NEAR_AFTER_US < ticks_diff(self._reply_us, self._now_us()) < _NEAR_BEFORE_US

    def run_errand(self, errand: Station) -> None:
        """It goes when the bus is free, or after a second. One at a time."""
        errand.due_ms = ticks_add(self._now_ms(), _ERRAND_PATIENCE_MS)
        self.errand = errand

    def expire(self, now_ms: int) -> None:
        """Spoil what has gone stale. Call it several times a second."""
        for station in self.stations:
            station.expire(now_ms)
        if self.is_overloaded and ticks_diff(now_ms, self._overloaded_ms) > _OVERLOAD_SHOWN_MS:
            self.is_overloaded = False

    def _take(self, station: Station, outcome: int) -> bool:
        self._free_us = self._now_us()
        station.count(outcome)
        if self.tap:
            self.tap(station.device.request, self._master.heard())
        if outcome <= REFUSED:
            self._has_answered = True
            if not station.device.only_listens:
                station.response_us = self._master.response_us()
        return station.device.take(outcome)

    def _finish(self, station: Station, may_start: bool) -> None:
        """The next request goes out first; the rest is done while the wire is busy."""
        has_failed, has_answered = self._master.outcome > REFUSED, self._has_answered
        following = self._next if may_start and not self.errand else None
        self.current = self._next = None
        if following:
            self._start(following)
        else:
            self.wait_us, self._reply_us = 0, ticks_add(self._free_us, -_NEAR_AFTER_US)
        self._idle_until_ms = self._now_ms()
        station.device.decode(self._idle_until_ms)
        station.ready_ms = station.due_ms
        if (has_failed or station.device.asks_for_rest) and not station.device.only_listens:
            self._back_off(station, has_failed, has_answered)
        elif station.misses:
            self._set_misses(station, 0)
        if following:
            self._look_ahead(following)

    def _back_off(self, station: Station, has_failed: bool, has_answered: bool) -> None:
        # Leave it alone for one more timeout: a late reply would pass for the next one.
        pause_ms = station.timeout_ms + 1
        self._leave_alone(station, ticks_add(self._now_ms(), pause_ms))
        self._set_misses(station, min(station.misses + 1, station.retries + 8) if has_failed else 0)
        if station.misses > station.retries:
            if has_answered:
                self._set_misses(station, 0)
            elif pause_ms < _LONGEST_BACKOFF_MS:
                pause_ms = min(pause_ms << (station.misses - station.retries), _LONGEST_BACKOFF_MS)
        resume_ms = ticks_add(self._now_ms(), pause_ms)
        if 0 < station.misses <= station.retries or ticks_diff(resume_ms, station.due_ms) > 0:
            station.ready_ms = resume_ms

    def _set_misses(self, station: Station, misses: int) -> None:
        if station.device.points:  # not an errand
            self._failed_count += (misses > 0) - (station.misses > 0)
        station.misses = misses

    def _start_due(self, may_start: bool) -> None:
        now_ms = self._now_ms()
        if may_start and (self.errand or ticks_diff(self._idle_until_ms, now_ms) <= 0):
            station = self._choose(now_ms)
            if self.errand and self._is_time_for_errand(self.errand, station, now_ms):
                station, self.errand = self.errand, None
            if station:
                station.device.begin()
                self._start(station)
                self._look_ahead(station)
                return
            self._idle_until_ms = self._soonest_ready_ms(now_ms)
        self.wait_us = 1000 * ticks_diff(self._idle_until_ms, now_ms)

    def _is_time_for_errand(self, errand: Station, due: Station | None, now_ms: int) -> bool:
        if due and ticks_diff(now_ms, errand.due_ms) < 0:
            return False
        owing = self._owing.get(errand.device.address)
        return owing is None or not 0 <= ticks_diff(owing, now_ms) <= LONGEST_TIMEOUT_MS

    def _leave_alone(self, station: Station, until_ms: int) -> None:
        """A unit that owes a reply must be spared errands and polls alike."""
        self._owing[station.device.address] = until_ms
        if not station.device.points:  # an errand
            for other in self.stations:
                if (
                    other.device.address == station.device.address
                    and ticks_diff(until_ms, other.ready_ms) > 0
                ):
                    other.ready_ms = until_ms
            self._owing = {
                unit: end_ms for unit, end_ms in self._owing.items() if ticks_diff(end_ms, until_ms) > -2000
            }

    def _soonest_ready_ms(self, now_ms: int) -> int:
        soonest_ms = ticks_add(now_ms, _IDLE_MS)
        for station in self.stations:
            if ticks_diff(station.ready_ms, soonest_ms) < 0:
                soonest_ms = station.ready_ms
        return soonest_ms

    def _start(self, station: Station) -> None:
        self.current = station
        self._has_answered = False
        self._send(station)

    def _send(self, station: Station) -> None:
        self.wait_us = 0
        if station.rest_ms:
            self.wait_us = 1000 * station.rest_ms - ((self._now_us() - self._free_us) & TICKS_MASK)
        self._is_resting = self.wait_us > 0
        if not self._is_resting:
            self._master.start(station.device.request, station.line, station.timeout_ms)
            self._wait_for_master()
            self._expect_reply(station.device.request, station.line)

    def _wait_for_master(self) -> None:
        self.wait_us = self._master.wait_us
        self._look_us = ticks_add(self._now_us(), self.wait_us)

    def _expect_reply(self, request: "Request", line: Line) -> None:
        wire_us = (request.size + request.reply_size) * line.char_us + 2 * line.gap_us
        self._reply_us = ticks_add(self._now_us(), wire_us)

    def _look_ahead(self, station: Station) -> None:
        """Book the poll that has just begun, and choose the one to follow it."""
        now_ms = self._now_ms()
        station.turn = self._turn = (self._turn + 1) & TICKS_MASK
        if station.misses:
            self._failed_turn = self._turn
        if station.device.points:  # after an errand nothing is chosen yet: its end may bar a unit
            self._move_deadline(station, now_ms)
            self._requeue(station)
            following = self._choose(now_ms)
            self._next = following if following and not following.misses else None
            if self._next:
                self._next.device.begin()

    def _move_deadline(self, station: Station, now_ms: int) -> None:
        late_ms, period_ms = ticks_diff(now_ms, station.due_ms), station.period_ms
        if not period_ms:
            station.due_ms = now_ms
        elif late_ms >= 0:
            station.due_ms = ticks_add(station.due_ms, (late_ms // period_ms + 1) * period_ms)
            if ticks_diff(now_ms, station.ready_ms) >= period_ms and not station.misses:
                self.is_overloaded, self._overloaded_ms = True, now_ms

    def _requeue(self, station: Station) -> None:
        """From the back, where it mostly belongs, so that the cost does not grow with the bus."""
        queue = self._by_deadline
        queue.remove(station)
        at = len(queue)
        while at and ticks_diff(queue[at - 1].due_ms, station.due_ms) > 0:
            at -= 1
        queue.insert(at, station)

    def _choose(self, now_ms: int) -> Station | None:
        healthy = self._first_healthy(now_ms)
        failed = self._first_failed(now_ms) if self._failed_count else None
        if healthy and failed and self._is_time_for(failed, healthy):
            return failed
        return healthy or failed

    def _first_healthy(self, now_ms: int) -> Station | None:
        for station in self._by_deadline:
            if (
                not station.misses
                and ticks_diff(now_ms, station.ready_ms) >= 0
                and station is not self.current
            ):
                return station
        return None

    def _first_failed(self, now_ms: int) -> Station | None:
        first = None
        for station in self.stations:
            if station.misses and ticks_diff(now_ms, station.ready_ms) >= 0 and station is not self.current:
                first = station if first is None or _is_tried_before(station, first) else first
        return first

    def _is_time_for(self, failed: Station, healthy: Station) -> bool:
        """Once a round, if it has waited longer. Once each, if its return would be seen late."""
        since_healthy = (self._turn - healthy.turn) & TICKS_MASK
        if ticks_diff(self._now_ms(), failed.ready_ms) > _LONGEST_OVERDUE_MS:
            return since_healthy < (self._turn - failed.turn) & TICKS_MASK
        is_new_round = since_healthy < (self._turn - self._failed_turn) & TICKS_MASK
        return is_new_round and ticks_diff(failed.ready_ms, healthy.ready_ms) < 0


def _is_tried_before(one: Station, other: Station) -> bool:
    """Retries go before silent units; within each, the one that has waited longest."""
    if (one.misses > one.retries) != (other.misses > other.retries):
        return one.misses <= one.retries
    return ticks_diff(one.turn, other.turn) < 0
