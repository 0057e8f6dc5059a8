"""The firmware as it goes onto a board: precompiled, under the names it has there."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from rtupanel_tools.errors import UserError
from rtupanel_tools.paths import LIBRARY

_HOST_ONLY = ("protocols.py", "kernels/plain.py")


@cache
def library(architecture: str) -> dict[str, bytes]:
    """`architecture` is mpy-cross's -march."""
    names = sorted(path.relative_to(LIBRARY).as_posix() for path in LIBRARY.rglob("*.py"))
    return {
        f"lib/rtupanel/{name.removesuffix('.py')}.mpy": precompile(LIBRARY / name, name, architecture)
        for name in names
        if name not in _HOST_ONLY
    }


def precompile(source: Path, name_in_tracebacks: str, architecture: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "out.mpy")
        arguments = (f"-march={architecture}", "-s", name_in_tracebacks, "-o", str(output), str(source))
        process = mpy_cross.run(*arguments, stderr=subprocess.PIPE, text=True)
        _, complaint = process.communicate()
        if process.returncode:
            raise UserError(f"mpy-cross could not compile {source}:\n{complaint}")
        return output.read_bytes()
