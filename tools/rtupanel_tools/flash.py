"""Puts the firmware and a job on a board, through mpremote.

The old job is removed first and the new one comes last, with its own checksum. So a copy that is
cut short leaves a panel that stops with its outputs off. The log and the saved state are not touched.
"""

import contextlib
import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rtupanel.job import JOB_FILE
from rtupanel.panel.settings import is_in_reach
from rtupanel_tools.errors import UserError
from rtupanel_tools.firmware import LINKED_FILE, board_files
from rtupanel_tools.link.ports import open_board
from rtupanel_tools.site import Site
from rtupanel_tools.site.document import Findings
from rtupanel_tools.site.register_file import RegisterFile
from rtupanel_tools.site.site import REGISTER_FILE

_OLDEST_MICROPYTHON = [1, 25]
_ARCHITECTURES = {4: "armv6m", 5: "armv7m", 6: "armv7em", 7: "armv7emsp", 10: "xtensawin", 11: "rv32imc"}
_PATIENCE_S = 900
_START_PATIENCE_S = 120
_MOST_LISTED = 8

Step = tuple[str, str]  # an mpremote verb, and a path on the board

# Only our own file names are ever put into what the board runs.
_SURVEY = """
import binascii, hashlib, json, os, sys
def digest(name):
    sha = hashlib.sha256()
    with open(name, "rb") as file:
        while block := file.read(512):
            sha.update(block)
    return binascii.hexlify(sha.digest()).decode()
for name in {names!r}:
    if name in os.listdir("/"):
        print("HAS", digest("/" + name), name)
try:
    with open("/state.json") as file:
        print("EDITS", json.dumps(json.load(file)["edits"]))
except (OSError, ValueError, KeyError, TypeError):
    pass
if {register_file!r} in os.listdir("/"):
    with open("/" + {register_file!r}, "rb") as file:
        while block := file.read(256):
            print("REGISTERS", binascii.hexlify(block).decode())
facts = [sys.implementation.version[:3], getattr(sys.implementation, "_mpy", 0), os.uname().machine]
print("SURVEY", json.dumps(facts))
"""


@dataclass
class Survey:
    version: list[int]
    mpy_format: int
    machine: str
    present: dict[str, str]  # each file's digest
    edits: dict[str, Any]
    register_file: bytes


@dataclass
class Consent:
    to_drop_edits: bool = False
    to_change_registers: bool = False


def flash(
    site: Site,
    port: str,
    consent: Consent,
    say: Callable[[str], None],
    track: Callable[[list[Step]], Iterable[Step]],
) -> None:
    names = [LINKED_FILE, "boot.py", "main.py", *site.files()]
    _stop_panel(port)
    board = _survey(port, names)
    try:
        check_board(site, board.version, board.machine)
        if (architecture := _ARCHITECTURES.get(board.mpy_format >> 10 & 15)) is None:
            raise UserError(
                f"this MicroPython cannot run machine code, which the firmware needs ({board.machine})"
            )
        for name in lost_edits(site, board.edits):
            if not consent.to_drop_edits:
                raise UserError(
                    f'"{name}" was edited at the keypad, and this job would undo '
                    f"that; use rtupanel pull, or say --drop-edits"
                )
            say(f"Dropping the keypad's edit of {name}")
        if (changes := changed_registers(site, board.register_file)) and not consent.to_change_registers:
            raise UserError(
                "this job would change registers that a building system may read:\n  "
                + "\n  ".join(changes[:_MOST_LISTED] + ["and more"] * (len(changes) > _MOST_LISTED))
                + "\nif that is meant, say --change-registers; else use the register file from rtupanel pull"
            )
        site.keep_registers(say)
    except UserError:
        with contextlib.suppress(UserError):  # nothing was changed, so let the old job run on
            _start(port, is_awaited=False)
        raise
    files = board_files(site, architecture)
    steps = plan(files, board.present)
    count = sum(verb == "cp" for verb, _ in steps)
    say(
        f"{board.machine}, MicroPython {'.'.join(map(str, board.version))}: "
        f"copying {count} of {len(files)} files"
    )
    for verb, name in track(steps):
        _carry_out(port, verb, name, files[name])
    copied = _survey(port, names).present
    if wrong := [name for name, data in files.items() if copied.get(name) != digest(data)]:
        _mpremote(port, ["fs", "rm", f":{JOB_FILE}"])
        raise UserError(f"{wrong[0]} did not arrive whole, so the panel is left stopped; flash it again")
    _start(port, is_awaited=True)
    say(f"{site.name} is on the board, verified, and running.")


def lost_edits(site: Site, edits: dict[str, Any]) -> list[str]:
    """An edit is kept if the job still says what it did, or now says what the keypad did."""

    def is_kept(name: str, before: list[Any], after: list[Any]) -> bool:
        if site.alarm_values(name) not in (before, after):
            return False
        point = site.points[site.conditions[name]["point"]]
        return is_in_reach(after[0], point.low, point.high)

    return [name for name, (before, after) in edits.items() if not is_kept(name, before, after)]


def changed_registers(site: Site, on_board: bytes) -> list[str]:
    if not site.register_file:
        return []
    try:
        earlier = RegisterFile(Path(REGISTER_FILE), Findings(), on_board)
        earlier.document.findings.raise_faults()
    except UserError as error:
        return [f"the board's copy cannot be read: {error}"]
    return list(site.register_file.differences_from(earlier))


def plan(files: dict[str, bytes], present: dict[str, str]) -> list[Step]:
    return [
        *[("rm", JOB_FILE)] * (JOB_FILE in present),
        *(
            ("cp", name)
            for name, data in files.items()
            if name == JOB_FILE or present.get(name) != digest(data)
        ),
    ]


def _carry_out(port: str, verb: str, name: str, content: bytes) -> None:
    with tempfile.TemporaryDirectory() as staging:
        Path(staging, name).write_bytes(content)
        _mpremote(port, ["fs", verb, *["-f", name] * (verb == "cp"), f":{name}"], staging)


def _start(port: str, is_awaited: bool) -> None:
    """By a soft reset, which keeps USB connected, so that the panel's first words can be read."""
    with contextlib.closing(open_board(port)) as stream:
        stream.write(b"\r\x02\x04")
        printed, give_up_s = b"", time.monotonic() + _START_PATIENCE_S
        while time.monotonic() < give_up_s:
            printed += stream.read(256)
            _, has_reset, since = printed.partition(b"soft reboot")
            if has_reset and (not is_awaited or b"rtupanel: running" in since):
                return
            if found := re.search(rb"(rtupanel: no job.*|\w*Error.*)\r?\n", since):
                raise UserError(
                    f"the files are on the board, but the panel did not start: "
                    f"{found[1].decode(errors='replace').strip()}"
                )
    raise UserError("the files are on the board, but the panel did not say that it has started")


def check_board(site: Site, version: list[int], machine: str) -> None:
    if version[:2] < _OLDEST_MICROPYTHON:
        raise UserError(f"the board has MicroPython {'.'.join(map(str, version))}; install 1.25 or later")
    chip = re.sub(r"\W", "", machine.rpartition(" with ")[2]).casefold()
    family = re.match(r"rp2040|rp2350|esp32(?:[schp]\d)?", chip)  # as in ESP32-S2FN4R2
    if not family or family[0] != site.chip.replace("-", ""):
        raise UserError(f'the site is for "{site.board}" ({site.chip}), but this is a {machine}')


def _stop_panel(port: str) -> None:
    """The one soft reset: a later one would run a boot.py whose firmware is half there."""
    try:
        _mpremote(port, ["soft-reset"])
    except UserError:  # mpremote waits only 10 s, which a board that is still starting can outlast
        _mpremote(port, ["exec", "pass"])


def _survey(port: str, names: list[str]) -> Survey:
    printed = _mpremote(port, ["exec", _SURVEY.format(names=names, register_file=REGISTER_FILE)])
    if not (found := re.search(r"^SURVEY (.*)", printed, re.MULTILINE)):
        raise UserError(f"the board on {port} did not answer as MicroPython does")
    version, mpy_format, machine = json.loads(found[1])
    present = {
        path: its_digest
        for its_digest, path in re.findall(r"^HAS (\w+) ([\w./]+)\s*$", printed, re.MULTILINE)
    }
    edits = re.search(r"^EDITS (\{.*)", printed, re.MULTILINE)
    registers = bytes.fromhex("".join(re.findall(r"^REGISTERS (\w+)", printed, re.MULTILINE)))
    return Survey(version, mpy_format, machine, present, json.loads(edits[1]) if edits else {}, registers)


def digest(data: bytes) -> str:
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
            encoding="utf-8",
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            errors="replace",
            timeout=_PATIENCE_S,
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise UserError(f"the board on {port} stopped answering") from error
    if result.returncode:
        cause = ((result.stderr.strip() or result.stdout.strip()).splitlines() or ["it gave no reason"])[-1]
        raise UserError(f"could not reach the board on {port}: {cause}")
    return result.stdout
