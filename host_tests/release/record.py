"""Records a release's fixtures. Run it with that release installed, never with today's code:

    PYTHONPATH=CHECKOUT/host_tests CHECKOUT/.venv/bin/python host_tests/release/record.py FOLDER

FOLDER already has `program.py` and `job/`, which are the user's own files.
"""

import lzma
import os
import shutil
import sys
from pathlib import Path

import uses

from rtupanel_lab.emulator import parts
from rtupanel_lab.emulator.screen_reader import read_oled
from rtupanel_lab.emulator.stage import EmulatedStage
from rtupanel_tools.firmware import board_files
from rtupanel_tools.scenario.simulated import SimulatedStage
from rtupanel_tools.site import load_site
from support import EXAMPLES
from tools.workbench import command
from ui.test_menu import Operator

HEALTHY = {"room.pressure": 0, "probe.temperature": 21}


class Nurse(Operator):
    """Works the keys of an emulated Pico, by what its OLED shows."""

    def __init__(self, stage):
        self.stage, self.plant = stage, stage.plant

    def press(self, button):
        self.stage.press(button)
        self.run(0.3)

    def run(self, seconds):
        self.stage.run_until(self.stage.seconds() + seconds)

    def display_lines(self):
        return read_oled(self.plant.display)

    def unlock(self, item):
        self.menu(item)
        self.enter("2468")

    def set_limit(self, mode, digits):
        self.unlock("Mode")
        self.choose(mode)
        self.unlock("Edit")
        self.choose("high", "high limit")
        self.enter(digits)
        self.choose("Save")


def record_board(folder):
    """Hours of use in the simulator, for a long log. Then the edits and a latch on the emulated Pico."""
    site = load_site(folder / "job/ward.toml")
    site.keep_registers(print)
    stage = EmulatedStage(site, parts.flash_with(files_after_hours(site) | board_files(site, "armv6m")))
    with stage.pico as pico:
        nurse = Nurse(stage)
        for name, value in HEALTHY.items():
            nurse.set(name, value, seconds=2)
        nurse.set_limit("day", "+40")
        nurse.set_limit("night", "+15")
        nurse.unlock("Display unit")
        nurse.choose("mbar")
        for celsius in (35, 21):
            nurse.set("probe.temperature", celsius, seconds=2)
        for _ in ("silence", "acknowledge"):
            nurse.press(1)
        nurse.menu("Reset")
        nurse.enter("1111")  # a wrong code
        nurse.run(2)
        write(folder / "board", parts.files_in(pico.flash()))


def files_after_hours(site):
    rig = SimulatedStage(site)
    rig.plant.set("probe.temperature", HEALTHY["probe.temperature"])
    for turn in range(56):
        rig.set_power(True)
        for pascals, seconds in ((20, 3), (0, 500)):
            rig.plant.set("room.pressure", pascals)
            rig.run(seconds)
            rig.command("acknowledge")
        rig.set_power(turn % 8 < 7)
    return rig.files.contents


def record_output(folder):
    shutil.copytree(EXAMPLES, folder / "examples", dirs_exist_ok=True)
    os.chdir(folder / "examples")  # so that no message has this machine's path
    printed = {name: command(*words).out.encode() for name, words in uses.commands(Path()).items()}
    printed["program-on-a-pc.txt"] = uses.run_program_on_a_pc(folder / "program.py").encode()
    printed["program-on-a-board.txt"] = uses.run_program_on_a_board(folder / "program.py").encode()
    write(folder / "output", printed)


def write(folder, files):
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(lzma.compress(content) if name.endswith(".xz") else content)


if __name__ == "__main__":
    fixtures = Path(sys.argv[1]).resolve()
    record_output(fixtures)
    record_board(fixtures)
