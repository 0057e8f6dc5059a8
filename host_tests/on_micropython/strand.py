"""Runs the job in the folder, on a bus that answers as a DE43 at any address. Prints what happens.

Ballast leaves the panel only as much heap as the second argument says.
"""

import gc
import sys

from rtupanel.wire.line import Line
from rtupanel.wire.uart_port import UartPort
from rtupanel_lab.soak.workbench import Workbench
from rtupanel_tools.sim.files import FolderFiles
from rtupanel_tools.sim.instruments.base import with_crc
from rtupanel_tools.sim.instruments.de43 import SimulatedDE43
from rtupanel_tools.sim.pair import Burst, Pair


class Strand(Pair):
    def carry(self, request):
        unit.address = request.data[0]
        unit.values["pressure1"] = 500 if unit.address in high_addresses else unit.address
        return super().carry(request)


class Firmware:
    UartPort = UartPort


def import_build(module):
    __import__(module)
    return sys.modules.pop(module).build


def live(seconds):
    end_us = bench.clock.elapsed_us + 1_000_000 * seconds
    while bench.clock.elapsed_us < end_us:
        bench.clock.sleep_us(max(100, bench.supervisor.step()))
        bench.uarts[0].sent.clear()


def say(address):
    request = with_crc(bytes((1, 4, address >> 8, address & 0xFF, 0, 1)))
    bench.uarts[1].arriving.append(Burst(bench.clock.elapsed_us, request, Line(19200, "8N1")))
    live(1)
    reply = bench.uarts[1].sent.pop()
    panel = bench.supervisor.app.panel
    active = sum(alarm.is_active for alarm in panel.alarms)
    print(bench.coils()[0], active, reply[3] << 8 | reply[4], panel.store.cannot_write)


unit, high_addresses = SimulatedDE43(), ()
strand = Strand([unit])
bench = Workbench(Firmware, FolderFiles(sys.argv[1]), strand)
bench.board.code_suffix, bench.board.import_build = ".mpy", import_build
bench.board.free_heap_bytes, bench.board.collect_garbage = gc.mem_free, gc.collect
bench.board.limit_garbage = gc.threshold
gc.collect()
ballast = []
while gc.mem_free() > int(sys.argv[2]):
    ballast = [ballast, bytearray(4000)]

gc.threshold(55_000)  # as a board does while it loads
Firmware.Supervisor = __import__("entry").Supervisor
bench.power_on()
for high_addresses, strand.is_cut in (((), False), ((123,), False), (range(124), False), ((), True)):  # noqa: B007
    live(90)
    say(int(sys.argv[3]))
gc.collect()
print(gc.mem_free())
