"""What each upstream register holds. docs/upstream.md is the integrator's copy.

The map is a few blocks of equal slots. Nothing is kept up to date: a read fills the slots that it
touches, all in one step, so a value and its quality always belong together. A slot whose owner has
left the job holds None, and reads as anything but healthy.
"""

from array import array

from rtupanel.compat import const
from rtupanel.devices.point import BAD, GOOD, LARGEST, OVER, UNDER, UNREAD, Point, rescale
from rtupanel.devices.poller import Station
from rtupanel.kernels import put_float32
from rtupanel.panel.annunciator import AWAITING_ACK, STATES
from rtupanel.panel.condition import Condition
from rtupanel.panel.outputs import Relay
from rtupanel.panel.panel import Panel
from rtupanel.ticks import ticks_diff
from rtupanel.upstream.meter import METER_NUMBERS, Meter
from rtupanel.wire.rtu_read import MOST_REGISTERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rtupanel.protocols import Clock

# Each block's first address, and the width of its slots.
BLOCKS = {
    "meter": (0, 14),
    "panel": (100, 11),
    "relay": (200, 2),
    "device": (400, 6),
    "alarm": (1000, 5),
    "point": (2000, 6),
}
MODE_REGISTER = const(102)
COMMAND_REGISTERS = {MODE_REGISTER: "mode", 108: "silence", 109: "acknowledge", 110: "reset"}
HAS_BITS = ("panel", "relay", "device", "alarm")  # function 2 reads whether each register is not 0
QUALITIES = (GOOD, OVER, UNDER, BAD, UNREAD)
REMOVED = const(9)  # in a register that holds a code

_METER_STATUS_BITS = {GOOD: 0, OVER: 0x100, UNDER: 0x200, BAD: 0x400}
_SUPPRESSIONS = {"": 0, "mode": 2, "gate": 3}
_SIGN_BIT = const(0x8000)
_INFINITY_HIGH_WORD = const(0x7F80)
_NAN_HIGH_WORD = const(0x7FC0)


class Block:
    def __init__(self, name: str, slots: "list[Any]", fill: "Callable[[int, Any], None]") -> None:
        self.first, self.width = BLOCKS[name]
        self.end = self.first + self.width * len(slots)
        self.has_bits = name in HAS_BITS
        self._slots, self._fill = slots, fill

    def read(self, address: int, count: int) -> int:
        """Returns where in the words the first register lies."""
        index, at = (address - self.first) // self.width, 0
        address = (address - self.first) % self.width
        while at < address + count:
            self._fill(at, self._slots[index])
            index, at = index + 1, at + self.width
        return address


class Registers:
    def __init__(
        self,
        panel: Panel,
        stations: list[Station],
        clock: "Clock",
        meter: Meter | None,
        slots: "dict[str, list[Any]]",
    ) -> None:
        """`slots` has the names in each block. With a point's name go the decimals of its integer."""
        self.modes: list[str | None] = slots["mode"]
        self._now_ms, self._alarms = clock.now_ms, panel.alarms
        relays = {relay.name: relay for relay in panel.relays}
        devices = {each.name: (each, panel.conditions[each.name + ".fault"].point) for each in stations}
        points = [each and (panel.points[each[0]], each[1]) for each in slots["point"]]
        self._blocks = (
            Block("meter", [meter] if meter else [], self._fill_meter),
            Block("panel", [panel], self._fill_panel),
            Block("relay", [relays.get(name) for name in slots["relay"]], self._fill_relay),
            Block("device", [devices.get(name) for name in slots["device"]], self._fill_device),
            Block("alarm", [panel.conditions.get(name) for name in slots["alarm"]], self._fill_alarm),
            Block("point", points, self._fill_point),
        )
        longest = max(block.end - block.first for block in self._blocks if block.has_bits)
        self.words = array("H", range(max(longest, MOST_REGISTERS + 2 * BLOCKS["point"][1])))

    def block_with(self, address: int, count: int) -> Block | None:
        for block in self._blocks:
            if block.first <= address and address + count <= block.end:
                return block
        return None

    def _fill_meter(self, at: int, meter: Meter) -> None:
        words = self.words
        words[at + 2] = meter.decimals()
        words[at + 13] = meter.alarm_bits() | _METER_STATUS_BITS[meter.read(0)]
        for number in range(METER_NUMBERS):
            place = at + 2 * number + (number > 0)
            if meter.read(number) is BAD:  # far beyond six digits, in either word order
                words[place] = words[place + 1] = _SIGN_BIT
            else:
                self._put_int32(place, meter.digits)

    def _fill_panel(self, at: int, panel: Panel) -> None:
        words = self.words
        words[at] = panel.journal.uptime_s & 0xFFFF  # which the alarm pass counts
        words[at + 1] = words[at] & 1
        words[at + 2] = self.modes.index(panel.mode) + 1 if panel.mode else 0
        words[at + 3] = words[at + 4] = words[at + 5] = words[at + 8] = words[at + 9] = words[at + 10] = 0
        words[at + 6] = panel.buzzer.sound != "off"
        words[at + 7] = panel.journal.boot & 0xFFFF
        self._sum_up_alarms(at + 3)

    def _sum_up_alarms(self, at: int) -> None:
        """Whether any is unhealthy, unacknowledged, and without data."""
        for alarm in self._alarms:
            if alarm.lacks_data():
                self.words[at] = self.words[at + 2] = 1
            if alarm.state != "Normal" and alarm.is_in_alarm():
                self.words[at] = 1
            if alarm.state in AWAITING_ACK:
                self.words[at + 1] = 1

    def _fill_relay(self, at: int, relay: Relay | None) -> None:
        self.words[at] = relay.is_energised if relay else 0
        self.words[at + 1] = (
            REMOVED if not relay else 1 if relay.forced_until_ms is not None else 2 * relay.is_starting
        )

    def _fill_device(self, at: int, device: tuple[Station, Point] | None) -> None:
        words = self.words
        if not device:
            words[at] = REMOVED
            words[at + 1] = words[at + 2] = words[at + 3] = words[at + 4] = words[at + 5] = 0
            return
        station, fault = device
        words[at] = 3 if fault.value else 1 if not fault.is_usable else 2 if station.misses else 0
        words[at + 1] = station.good & 0xFFFF
        words[at + 2] = station.timeouts & 0xFFFF
        words[at + 3] = station.bad_frames & 0xFFFF
        words[at + 4] = station.exceptions & 0xFFFF
        words[at + 5] = min((station.response_us + 500) // 1000, 0xFFFF)

    def _fill_alarm(self, at: int, alarm: Condition | None) -> None:
        words = self.words
        if not alarm:
            words[at], words[at + 1], words[at + 2] = 1, 0, 1
            words[at + 3] = words[at + 4] = REMOVED
            return
        words[at] = alarm.is_in_alarm() or alarm.lacks_data()
        words[at + 1] = alarm.is_active
        words[at + 2] = alarm.is_mode_unknown or not alarm.point.is_usable
        words[at + 3] = STATES.index(alarm.state)
        if alarm.shelved_until_ms is None:
            words[at + 4] = _SUPPRESSIONS[alarm.suppressed_by] or 4 * alarm.is_held
        else:
            words[at + 4] = 1

    def _fill_point(self, at: int, slot: tuple[Point, int] | None) -> None:
        words = self.words
        if slot and slot[0].is_usable:
            self._fill_number(at, slot[0], slot[1])
        else:
            words[at] = words[at + 2] = 0
            words[at + 1], words[at + 3] = _SIGN_BIT, _NAN_HIGH_WORD
            words[at + 4] = QUALITIES.index(slot[0].quality) if slot else REMOVED
        words[at + 5] = min(ticks_diff(self._now_ms(), slot[0].read_ms) // 1000, 0xFFFF) if slot else 0xFFFF

    def _fill_number(self, at: int, point: Point, decimals: int) -> None:
        value = rescale(point.value, decimals - point.decimals)
        self._put_int32(at, value)
        if -LARGEST < value < LARGEST:
            put_float32(self.words, at + 2, point.value, 10**point.decimals)
            self.words[at + 4] = QUALITIES.index(point.quality)
        else:
            self.words[at + 2] = 0
            self.words[at + 3] = _INFINITY_HIGH_WORD | _SIGN_BIT * (value < 0)
            self.words[at + 4] = QUALITIES.index(OVER if value > 0 else UNDER)

    def _put_int32(self, at: int, value: int) -> None:
        """The low word comes first, as on the PCE-DPD."""
        self.words[at], self.words[at + 1] = value & 0xFFFF, value >> 16 & 0xFFFF
