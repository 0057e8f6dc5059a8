"""What a job costs the emulated Pico: heap, and the time from power-on to its outputs."""

from dataclasses import dataclass

from rtupanel_tools.emulator.parts import flash_with
from rtupanel_tools.flash import board_files
from rtupanel_tools.scenario.emulated import EmulatedStage
from rtupanel_tools.site import Site

# As main.py, but keeping the panel alive after Ctrl-C, so that its heap can be counted.
_MAIN = b"""
from rtupanel.hw.board import ThisBoard
from rtupanel.supervisor import Supervisor
supervisor = Supervisor(ThisBoard())
supervisor.run()
"""


@dataclass
class Footprint:
    first_output_s: float
    used_bytes: int
    free_bytes: int


def largest_job() -> str:
    """The text of a site file with 32 devices and 64 alarms."""
    return 'relay.1.alarms = "alarm0"\n' + "".join(
        f"device.unit{n} = "
        f'{{ model = "dp1", address = {n + 1}, stale = "10 s", range = ["0 Pa", "500 Pa"] }}\n'
        f'alarm.alarm{n} = {{ point = "unit{n}.pressure", above = "400 Pa" }}\n'
        f'alarm.low{n} = {{ point = "unit{n}.pressure", below = "10 Pa" }}\n'
        for n in range(32)
    )


def measure(site: Site, values: dict[str, float] | None = None) -> Footprint:
    """Some fail-safe relay must be healthy, given these values of the plant."""
    stage = EmulatedStage(site, flash_with(board_files(site, "armv6m") | {"main.py": _MAIN}))
    for name, value in (values or {}).items():
        stage.plant.set(name, value)
    with stage.pico as pico:
        stage.connect()
        if not pico.run(15, lambda: any(stage.relays().values())):
            raise RuntimeError(f"no coil came on: {pico.usb_output.decode()}")
        first_output_s = stage.seconds()
        pico.run(0.5)
        pico.execute("list(supervisor.app.answer('status'))")  # as a monitor would, which loads more code
        used, free = pico.execute("import gc; gc.collect(); print(gc.mem_alloc(), gc.mem_free())").split()
    return Footprint(first_output_s, int(used), int(free))
