"""Judges what month.py prints, by the rules of docs/alarms.md. It imports nothing of rtupanel.

From the replies that crossed the wire it knows each value. Of each alarm it keeps two bounds: that it
must be in alarm, and that it may be. They differ while a delay runs, and after a power cut.
"""

import math
import re
import struct
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

_STALE_MS, _NOTICED_MS = 35_000, 400
_SURELY_SAVED_MS = 300_000
_MOST_GROWTH_BYTES = 4000
_GOOD, _OVER, _UNDER, _BAD = range(4)


class Verdict(Exception):
    """The panel has done wrong."""


@dataclass
class Channel:
    """One instrument, the alarm above its limit, and that alarm's fail-safe relay."""

    ends: tuple[int, int]
    limit: int
    clears_at: int
    on_ms: int = 0
    off_ms: int = 0
    latches: bool = False
    value: int | None = None
    heard_ms: int = 0
    tripping_since_ms: int | None = None
    clearing_since_ms: int | None = None
    must_since_ms: int | None = None
    latched_since_ms: int | None = None
    may: bool = False
    may_be_latched: bool = False
    may_until_ms: float = -math.inf  # when either of those last held

    def boot(self, now_ms: int) -> None:
        """What had just happened may not have been saved."""
        self.value = self.tripping_since_ms = self.clearing_since_ms = None
        if self.must_since_ms is not None and now_ms - self.must_since_ms < _SURELY_SAVED_MS:
            self.must_since_ms = None
        if self.latched_since_ms is not None and now_ms - self.latched_since_ms < _SURELY_SAVED_MS:
            self.latched_since_ms = None
        if now_ms - self.may_until_ms < _SURELY_SAVED_MS:
            self.may, self.may_be_latched = True, self.latches

    def hear(self, now_ms: int, value: int | None) -> None:
        if value is None or now_ms - self.heard_ms >= _STALE_MS:
            self.clearing_since_ms = self.tripping_since_ms = None
        self.value, self.heard_ms = value, now_ms
        if value is not None:
            self.tripping_since_ms = (self.tripping_since_ms or now_ms) if value > self.limit else None
            self.clearing_since_ms = (self.clearing_since_ms or now_ms) if value <= self.clears_at else None
        if self.tripping_since_ms:
            self.may, self.may_be_latched = True, self.latches
            if now_ms - self.tripping_since_ms >= self.on_ms:
                self.must_since_ms = self.must_since_ms or now_ms
                self.latched_since_ms = self.latched_since_ms or (now_ms if self.latches else None)
        if self.may or self.may_be_latched:
            self.may_until_ms = now_ms
        if self.clearing_since_ms and now_ms - self.clearing_since_ms >= self.off_ms:
            self.may, self.must_since_ms = False, None

    def reset(self, now_ms: int) -> None:
        """It follows an acknowledge."""
        if self.reading(now_ms) and not self.must_since_ms:
            self.latched_since_ms = None
            self.may_be_latched &= self.may

    def reading(self, now_ms: int) -> tuple[int, int] | None:
        """The value to give, and its quality."""
        if self.value is None or now_ms - self.heard_ms >= _STALE_MS:
            return None
        low, high = self.ends
        return min(
            max(self.value, low), high
        ), _OVER if self.value > high else _UNDER if self.value < low else _GOOD

    def is_just_stale(self, now_ms: int) -> bool:
        return 0 <= now_ms - self.heard_ms - _STALE_MS < _NOTICED_MS

    def coil(self, now_ms: int) -> bool | None:
        """None if either is right."""
        if self.must_since_ms or self.latched_since_ms or not self.reading(now_ms):
            return False
        return None if self.may or self.may_be_latched else True


@dataclass
class Judge:
    channels: dict[str, Channel] = field(
        default_factory=lambda: {
            "room": Channel((-50, 50), -3, -5, on_ms=25_000, off_ms=15_000),
            "filter": Channel((-100, 900), 400, 380, latches=True),
            "duct": Channel((-999, 999), 300, 300, on_ms=45_000),
        }
    )
    counts: Counter[str] = field(default_factory=Counter)
    heaps: list[list[int]] = field(default_factory=list)  # of each boot
    now_ms: int = 0

    def follow(self, lines: Iterable[str]) -> None:
        """Raises a Verdict at the first fault."""
        for line in lines:
            if not (found := re.fullmatch(r"(boot|reply|command|seen|heap|end) (\d+) ?(.*)\n?", line)):
                raise Verdict("it crashed:\n" + line + "".join(lines))
            self.now_ms = int(found[2])
            self.counts[found[1]] += 1
            try:
                getattr(self, f"_{found[1]}")(*found[3].split(" ", 2) if found[3] else ())
            except Verdict as verdict:
                raise Verdict(f"on day {self.now_ms / 86.4e6:.4f}, {verdict}\n{line}") from None
        if not self.counts["end"]:
            raise Verdict("it stopped early")

    def heap_growth_bytes(self) -> int:
        """Over the longest time between power cuts: the last quarter's median, less the second's."""
        heap = max(self.heaps, key=len)
        second, last = (sorted(heap[at * len(heap) // 4 : (at + 1) * len(heap) // 4]) for at in (1, 3))
        return last[len(last) // 2] - second[len(second) // 2]

    def _boot(self) -> None:
        self.heaps.append([])
        for channel in self.channels.values():
            channel.boot(self.now_ms)

    def _reply(self, name: str, value: str) -> None:
        channel = self.channels[name]
        was_due = channel.must_since_ms
        channel.hear(self.now_ms, None if value == "fault" else int(value))
        self.counts["alarms"] += bool(channel.must_since_ms and not was_due)

    def _command(self, action: str) -> None:
        for channel in self.channels.values() if action == "reset" else ():
            channel.reset(self.now_ms)

    def _heap(self, used_bytes: str) -> None:
        self.heaps[-1].append(int(used_bytes))

    def _end(self) -> None:
        if self.heap_growth_bytes() > _MOST_GROWTH_BYTES:
            raise Verdict(f"the heap has grown by {self.heap_growth_bytes()} bytes")

    def _seen(self, coils: str, registers: str, screen: str) -> None:
        if any(channel.is_just_stale(self.now_ms) for channel in self.channels.values()):
            return
        for coil, (name, channel) in zip(coils, self.channels.items()):
            wanted = channel.coil(self.now_ms)
            self.counts[f"coils {wanted}"] += 1
            if wanted is not None and wanted != (coil == "1"):
                raise Verdict(
                    f"the relay of {name} {'raised a false alarm' if wanted else 'missed an alarm'}"
                )
        readings = {name: channel.reading(self.now_ms) for name, channel in self.channels.items()}
        duct, filter_ = readings["duct"], readings["filter"]
        readings["drop"] = duct and filter_ and (duct[0] - filter_[0], _UNDER if filter_[1] else _GOOD)
        self._check_registers(registers, readings)
        self._check_screen(screen.split("|"), readings)

    def _check_registers(self, registers: str, readings: dict[str, tuple[int, int] | None]) -> None:
        if len(registers) != 2 * (5 + 12 * len(readings)):
            raise Verdict("the upstream port did not answer")
        words = struct.unpack(f">{6 * len(readings)}H", bytes.fromhex(registers)[3:-2])
        slots = struct.iter_unpack("<ifHH", struct.pack(f"<{len(words)}H", *words))
        for (name, reading), (whole, real, quality, age_s) in zip(readings.items(), slots):
            is_right = (
                (whole, real, quality) == (reading[0], *reading)
                if reading
                else quality >= _BAD and math.isnan(real)
            )
            if not is_right:
                raise Verdict(f"a wrong value went upstream: {name} is {reading}, not {whole, real, quality}")
            silent_s = (
                min((self.now_ms - self.channels[name].heard_ms) / 1000, 0xFFFF) if name != "drop" else 0
            )
            if name != "drop" and self.channels[name].value is not None and abs(age_s - silent_s) > 1.1:
                raise Verdict(f"{name} is {silent_s} s old, not {age_s}")

    def _check_screen(self, rows: list[str], readings: dict[str, tuple[int, int] | None]) -> None:
        """A value's own page has its name, and then its number. The overview and the alarms have lists."""
        text = " ".join(rows[1:3]).replace(" Pa ", " ", 1) if rows[0].endswith("Soak") else "\n".join(rows)
        if rows[0].endswith(("Soak", "Overview")):
            for name, number in re.findall(r"^(\w+) +(-?\d+) Pa$", text, re.MULTILINE):
                self.counts["numbers on the screen"] += 1
                if readings[name] != (int(number), _GOOD):
                    raise Verdict(f"a wrong value is on the screen: {name} is {readings[name]}")
        if rows[0].startswith("ALL OK") and any(
            each.coil(self.now_ms) is False and each.value is not None for each in self.channels.values()
        ):
            raise Verdict("the screen says that all is well")
