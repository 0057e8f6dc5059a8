"""Puts the firmware and a job on a board, through mpremote.

The old job is removed first and the new one comes last, with its own checksum. So a copy that is
cut short leaves a panel that stops with its outputs off. The log and the saved state are not touched.
"""

import hashlib
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from rtupanel.job import JOB_FILE
from rtupanel_tools import firmware
from rtupanel_tools.errors import UserError
from rtupanel_tools.paths import STARTUP_SCRIPTS
from rtupanel_tools.site import Site

_OLDEST_MICROPYTHON = [1, 25]
_ARCHITECTURES = {4: "armv6m", 5: "armv7m", 6: "armv7em", 7: "armv7emsp", 10: "xtensawin", 11: "rv32imc"}
_PATIENCE_S = 900

# Only our own file names are ever put into what the board runs.
_SURVEY = """
import binascii, hashlib, json, os, sys
def digest(name):
    sha = hashlib.sha256()
    with open(name, "rb") as file:
        while block := file.read(512):
            sha.update(block)
    return binascii.hexlify(sha.digest()).decode()
def walk(folder):
    for name, kind, *_ in list(os.ilistdir("/" + folder)):
        path = folder + name
        is_ours = (path + "/").startswith("lib/rtupanel/")
        if kind == 0x4000 and (is_ours or path == "lib"):
            print("HAS", "folder", path)
            walk(path + "/")
        elif kind != 0x4000 and (is_ours or path in {names!r}):
            print("HAS", digest("/" + path), path)
walk("")
facts = [sys.implementation.version[:3], getattr(sys.implementation, "_mpy", 0), os.uname().machine]
print("SURVEY", json.dumps(facts))
"""


def board_files(site: Site, architecture: str) -> dict[str, bytes]:
    scripts = {name: (STARTUP_SCRIPTS / name).read_bytes() for name in ("boot.py", "main.py")}
    return firmware.library(architecture) | scripts | site.files()


def flash(site: Site, port: str, say: Callable[[str], None]) -> None:
    names = ["boot.py", "main.py", *site.files()]
    _stop_panel(port)
    version, mpy_format, machine, present = _survey(port, names)
    check_board(site, version, machine)
    if (architecture := _ARCHITECTURES.get(mpy_format >> 10 & 15)) is None:
        raise UserError(f"this MicroPython cannot run machine code, which the firmware needs ({machine})")
    files = board_files(site, architecture)
    changed = {
        name: data for name, data in files.items() if present.get(name) != _digest(data) or name == JOB_FILE
    }
    say(f"{machine}, MicroPython {'.'.join(map(str, version))}: copying {len(changed)} of {len(files)} files")
    # A source file left by mip would hide the compiled one of the same name.
    doomed = [
        name for name in present if name == JOB_FILE or (name not in files and present[name] != "folder")
    ]
    folders = sorted({str(folder) for name in files for folder in Path(name).parents[:-1]} - set(present))
    commands = [["rm", f":{name}"] for name in sorted(doomed, key=lambda name: name != JOB_FILE)]
    commands += [["mkdir", f":{Path(folder).as_posix()}"] for folder in folders]
    with tempfile.TemporaryDirectory() as staging:
        for index, (name, data) in enumerate(changed.items()):
            Path(staging, str(index)).write_bytes(data)
            commands.append(["cp", "-f", str(index), f":{name}"])
        _mpremote(port, [word for command in commands for word in ("fs", *command, "+")][:-1], staging)
    copied = _survey(port, names)[3]
    if wrong := [name for name, data in files.items() if copied.get(name) != _digest(data)]:
        _mpremote(port, ["fs", "rm", f":{JOB_FILE}"])
        raise UserError(f"{wrong[0]} did not arrive whole, so the panel is left stopped; flash it again")
    _mpremote(port, ["reset"])
    say(f"{site.name} is on the board, verified, and the board is restarting.")


def check_board(site: Site, version: list[int], machine: str) -> None:
    if version[:2] < _OLDEST_MICROPYTHON:
        raise UserError(f"the board has MicroPython {'.'.join(map(str, version))}; install 1.25 or later")
    chip = re.sub(r"\W", "", machine.rpartition(" with ")[2]).casefold()
    family = re.match(r"rp2040|rp2350|esp32(?:[schp]\d)?", chip)  # as in ESP32-S2FN4R2
    if not family or family[0] != site.chip.replace("-", ""):
        raise UserError(f'the site is for "{site.board}" ({site.chip}), but this is a {machine}')


def _stop_panel(port: str) -> None:
    """The one soft reset: a later one would run a boot.py whose library is half there."""
    try:
        _mpremote(port, ["soft-reset"])
    except UserError:  # mpremote waits only 10 s, which a board that is still starting can outlast
        _mpremote(port, ["exec", "pass"])


def _survey(port: str, names: list[str]) -> tuple[list[int], int, str, dict[str, str]]:
    printed = _mpremote(port, ["exec", _SURVEY.format(names=names)])
    if not (found := re.search(r"SURVEY (.*)", printed)):
        raise UserError(f"the board on {port} did not answer as MicroPython does")
    version, mpy_format, machine = json.loads(found[1])
    present = {
        path: digest for digest, path in re.findall(r"^HAS (\w+) ([\w./]+)\s*$", printed, re.MULTILINE)
    }
    return version, mpy_format, machine, present


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _mpremote(port: str, arguments: list[str], folder: str | None = None) -> str:
    device = str(Path(port).absolute()) if Path(port).exists() and "/" in port else port
    command = [sys.executable, "-m", "mpremote", "connect", device, "resume", *arguments]
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_S,
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise UserError(f"the board on {port} stopped answering") from error
    if result.returncode:
        cause = ((result.stderr.strip() or result.stdout.strip()).splitlines() or ["it gave no reason"])[-1]
        hint = "; plug the board in, or give --port" if "no device found" in cause else ""
        raise UserError(f"could not reach the board on {port}: {cause}{hint}")
    return result.stdout
