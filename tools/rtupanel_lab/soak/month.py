"""Runs on MicroPython: gives a panel bad luck for days on end, and prints what happens, for the judge.

Each line is a word, the time in ms, and then:
    boot
    reply INSTRUMENT VALUE    one that crossed the wire intact; "fault" if the instrument said so
    command ACTION            sent from upstream
    seen COILS REGISTERS ROWS the pins, the reply to a read of every point, and the screen
    heap BYTES                in use, after a collection
    end
"""

import gc
import random
import sys
from binascii import hexlify

from rtupanel_lab.soak.mangle import noise, one_in
from rtupanel_lab.soak.workbench import Workbench, instruments
from rtupanel_tools.sim.files import FolderFiles
from rtupanel_tools.sim.instruments.base import with_crc
from rtupanel_tools.sim.pair import Burst, Pair

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO, Any

_POLL_US = 10_000_000
_CYCLES_A_DAY = 8640
_SETTLED_US = 600_000  # a pass over the alarms, and then a redraw
_STALE_LOOK_US = 7_000_000  # into a cycle: values go stale at about 5 s
_VTS_PROBE_BYTES = 17
_READ_POINTS = with_crc(bytes((1, 4, 0x07, 0xD0, 0, 24)))
_COMMANDS = {"acknowledge": 109, "reset": 110}
# Each instrument's point, its values in health and in trouble, and the fault that it can report.
_WAYS = {
    "room": ("pressure", (-30, -3), (-6, 55), "no sensor"),
    "filter": ("pressure", (-20, 400), (370, 950), "busy"),
    "duct": ("value", (-300, 300), (295, 999), "lost meter"),
}


class PowerCut(BaseException):
    pass


class FragileFiles(FolderFiles):
    """The power can go between any two steps of a save."""

    steps_left = -1

    def open(self, name: str, mode: str) -> "IO[Any]":
        if mode != "rb":
            self._count_step()
        return super().open(name, mode)

    def rename(self, old: str, new: str) -> None:
        self._count_step()
        super().rename(old, new)

    def _count_step(self) -> None:
        self.steps_left -= 1
        if self.steps_left == -1:
            raise PowerCut


class NoisyPair(Pair):
    def __init__(self) -> None:
        self.by_name = instruments()
        super().__init__(self.by_name.values())
        self.spoils_one_in = 200
        self.answered: set[str] = set()

    def carry(self, request: Burst) -> list[Burst]:
        name = "room" if request.data[0] == 11 else "filter" if request.data[0] == 12 else "duct"
        replies = super().carry(request)
        if not replies:
            return replies
        data = replies[0].data
        if one_in(self.spoils_one_in):
            at = random.randrange(len(data))
            flipped = data[:at] + bytes((data[at] ^ 1 << random.randrange(8),)) + data[at + 1 :]
            data = random.choice((flipped, data[:at], noise(40)))
        elif len(data) != _VTS_PROBE_BYTES or name != "room":
            self._report(name, replies[0].end_us)
            data = noise(6) + data + noise(6) if one_in(self.spoils_one_in) else data
        return [Burst(replies[0].start_us, data, replies[0].line)]

    def _report(self, name: str, time_us: float) -> None:
        instrument = self.by_name[name]
        if "busy" not in instrument.conditions:  # which says nothing about the value
            self.answered.add(name)
            value = "fault" if instrument.conditions else instrument.values[_WAYS[name][0]]
            print("reply", int(time_us) // 1000, name, value)


class Month:
    """The power holds from a quarter of the way through to three quarters, so that ticks wrap while running.

    For most of that time, one instrument is dead.
    """

    def __init__(self, folder: str, cycles: int) -> None:
        self._pair, self._files = NoisyPair(), FragileFiles(folder)
        self._bench = Workbench(__import__("rtupanel_linked"), self._files, self._pair)
        self._cycles, self._cycle_us = cycles, 0
        self._in_trouble: set[str] = set()

    def run(self) -> None:
        for cycle in range(self._cycles):
            share = cycle / self._cycles
            self._change_plant(is_duct_dead=0.27 < share < 0.7)
            try:
                self._live(may_lose_power=not 0.25 < share < 0.75)
            except PowerCut:
                self._bench.power_off()
            if cycle % 60 == 0:
                gc.collect()
                self._say("heap", gc.mem_alloc())  # type: ignore[attr-defined]
        self._say("end")

    def _change_plant(self, is_duct_dead: bool) -> None:
        pair = self._pair
        if one_in(400 if pair.spoils_one_in > 100 else 40):
            pair.spoils_one_in = random.choice((2, 5, 200, 200))
        for name, instrument in pair.by_name.items():
            point, healthy, troubled, fault = _WAYS[name]
            if one_in(12 if name in self._in_trouble else 150):
                self._in_trouble ^= {name}
            if one_in(3):
                instrument.values[point] = random.randint(
                    *(troubled if name in self._in_trouble else healthy)
                )
            if one_in(500 if instrument.is_connected else 8):
                instrument.is_connected = not instrument.is_connected
            if one_in(5 if instrument.conditions else 900):
                instrument.conditions ^= {fault}
        pair.by_name["duct"].is_connected &= not is_duct_dead

    def _live(self, may_lose_power: bool) -> None:
        bench = self._bench
        self._cycle_us += _POLL_US
        self._skip_to(self._cycle_us)
        self._pair.answered.clear()
        if not bench.supervisor:
            self._say("boot")
            bench.power_on()
            while not bench.supervisor.app:
                bench.supervisor.step()
            self._cycle_us = bench.clock.elapsed_us + 1000  # just after each poll falls due
        self._look()
        self._meddle()
        if len(self._pair.answered) < len(_WAYS):
            self._skip_to(self._cycle_us + _STALE_LOOK_US)
            self._look()
        if not may_lose_power:
            self._files.steps_left = -1
        elif one_in(400):
            self._files.steps_left = random.randrange(6)
        elif one_in(400):
            raise PowerCut

    def _meddle(self) -> None:
        if one_in(25):
            for _ in range(random.randint(1, 6)):
                self._bench.press(random.choice((0, 1, 1, 1, 2)))
        elif one_in(30):
            for action, register in sorted(_COMMANDS.items()):
                request = with_crc(bytes((1, 6, 0, register, 0, 1)))
                self._say("command", action)
                if self._bench.ask_upstream(request) != [request]:
                    raise RuntimeError(action + " was not answered")
        elif one_in(30):
            self._bench.ask_upstream(noise(400))

    def _look(self) -> None:
        bench = self._bench
        bench.run(_SETTLED_US)
        registers = hexlify(b"".join(bench.ask_upstream(_READ_POINTS))).decode() or "none"
        self._say(
            "seen", "".join(map(str, bench.coils())), registers, "|".join(bench.supervisor.display.lines())
        )

    def _skip_to(self, time_us: int) -> None:
        self._bench.clock.sleep_us(time_us - self._bench.clock.elapsed_us)

    def _say(self, word: str, *facts: object) -> None:
        print(word, self._bench.clock.elapsed_us // 1000, *facts)


if __name__ == "__main__":
    random.seed(int(sys.argv[2]))
    Month(sys.argv[1], int(float(sys.argv[3]) * _CYCLES_A_DAY)).run()
