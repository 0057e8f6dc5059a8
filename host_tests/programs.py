"""Finds, or sets up without root, the programs that tiers 2 to 4 need. `make test` runs it first."""

import os
import shutil
from functools import cache

import pytest

from rtupanel_tools.emulator import parts
from rtupanel_tools.errors import UserError
from rtupanel_tools.soak.runner import micropython


def mbpoll():
    if not shutil.which("mbpoll"):
        raise UserError("mbpoll is missing; on Debian run: apt-get install mbpoll")
    return "mbpoll"


def sigrok():
    if not shutil.which("sigrok-cli"):
        raise UserError("sigrok-cli is missing; on Debian run: apt-get install sigrok-cli")
    return "sigrok-cli"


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
    for each in (mbpoll, sigrok, micropython, emulator):
        if why := _attempt(each)[1]:
            print(f"Some tests cannot run: {why}")
