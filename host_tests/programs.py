"""Finds, or sets up without root, the programs that tiers 2 to 4 need. `make test` runs it first."""

import os
import shutil
import subprocess
from functools import cache

import pytest

from rtupanel_tools.emulator import parts
from rtupanel_tools.errors import UserError
from rtupanel_tools.paths import CACHE


def mbpoll():
    if not shutil.which("mbpoll"):
        raise UserError("mbpoll is missing; on Debian run: apt-get install mbpoll")
    return "mbpoll"


def micropython():
    if path := os.environ.get("RTUPANEL_MICROPYTHON"):
        return path
    path = CACHE / "micropython-unix" / "bin" / "micropython"
    installer = shutil.which("micromamba") or shutil.which("conda")
    if installer and not path.exists():
        command = [
            installer,
            "create",
            "-y",
            "-q",
            "-p",
            path.parents[1],
            "-c",
            "conda-forge",
            "micropython>=1.28",
        ]
        subprocess.run(command, check=False, stdout=subprocess.DEVNULL)
    if not path.exists():
        raise UserError("unix MicroPython is missing; install micromamba, or set RTUPANEL_MICROPYTHON")
    return str(path)


def emulator():
    return parts.program(), parts.image()


@cache
def _attempt(find):
    try:
        return find(), None
    except UserError as error:
        return None, str(error)


def require(find):
    found, problem = _attempt(find)
    if problem:
        (pytest.fail if os.environ.get("RTUPANEL_NO_SKIPS") else pytest.skip)(problem)
    return found


if __name__ == "__main__":
    for each in (mbpoll, micropython, emulator):
        if why := _attempt(each)[1]:
            print(f"Some tests cannot run: {why}")
