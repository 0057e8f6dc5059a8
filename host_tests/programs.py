"""Finds, or sets up without root, the programs that tiers 2 to 4 need. `make test` runs it first."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from functools import cache
from pathlib import Path

import pytest

from rtupanel_lab import builds
from rtupanel_lab.emulator import parts
from rtupanel_lab.soak.runner import micropython
from rtupanel_tools.errors import UserError
from rtupanel_tools.paths import CACHE

_PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
_OLDEST, _TOO_NEW = re.findall(
    r"1\.(\d+)", next(each for each in _PROJECT["dependencies"] if "mpy-cross" in each)
)
ALLOWED_MPY_CROSS = [f"1.{minor}.0" for minor in range(int(_OLDEST), int(_TOO_NEW))]
OLDEST_MICROPYTHON = "1.25.0"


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


def frozen_image():
    return parts.image(is_frozen=True)


def unix_32_bit():
    return builds.built("unix", is_frozen=True)


def mpy_crosses():
    """By version: each that we allow, and the one whose compiler is in the oldest MicroPython."""
    return {version: _mpy_cross(version) for version in {OLDEST_MICROPYTHON, *ALLOWED_MPY_CROSS}}


def _mpy_cross(version):
    folder = CACHE / f"mpy-cross-{version}"
    if not folder.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            staged = Path(scratch, "staged")
            pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", staged]
            if subprocess.run([*pip, f"mpy-cross=={version}.*"], capture_output=True, check=False).returncode:
                raise UserError(f"pip could not install mpy-cross {version}")
            if not folder.exists():
                staged.rename(folder)
    return next((folder / "mpy_cross").glob("mpy-cross*"))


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
    for each in (mbpoll, sigrok, micropython, mpy_crosses, emulator, frozen_image, unix_32_bit):
        if why := _attempt(each)[1]:
            print(f"Some tests cannot run: {why}")
