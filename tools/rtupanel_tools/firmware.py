"""The firmware as it goes onto a board: precompiled, under the names it has there."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from rtupanel_tools.errors import UserError
from rtupanel_tools.linker.program import MODULE, link, redirect
from rtupanel_tools.paths import LIBRARY, STARTUP_SCRIPTS
from rtupanel_tools.site import Site

LINKED_FILE = f"{MODULE}.mpy"
_HOST_ONLY = ("protocols.py", "board_protocol.py", "kernels/plain.py")


def board_files(site: Site, architecture: str, main: str | None = None) -> dict[str, bytes]:
    """`architecture` is mpy-cross's -march. `main` takes the place of the usual main.py."""
    scripts = {name: (STARTUP_SCRIPTS / name).read_text(encoding="utf-8") for name in ("boot.py", "main.py")}
    scripts["main.py"] = main or scripts["main.py"]
    return {
        LINKED_FILE: precompile(link(site, scripts.values()), MODULE, architecture),
        **{name: redirect(script).encode() for name, script in scripts.items()},
        **site.files(),
    }


@cache
def library(architecture: str) -> dict[str, bytes]:
    """Every module by itself, as a program that uses the library has them."""
    names = sorted(path.relative_to(LIBRARY).as_posix() for path in LIBRARY.rglob("*.py"))
    return {
        f"lib/rtupanel/{name.removesuffix('.py')}.mpy": precompile(
            (LIBRARY / name).read_text(encoding="utf-8"), name, architecture
        )
        for name in names
        if name not in _HOST_ONLY
    }


def precompile(source: str, name: str, architecture: str) -> bytes:
    """Without line numbers, which take heap. A traceback still names each function."""
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "in.py"), Path(folder, "out.mpy")
        path.write_text(source, encoding="utf-8")
        arguments = (f"-march={architecture}", "-O3", "-s", name, "-o", str(output), str(path))
        process = mpy_cross.run(*arguments, stderr=subprocess.PIPE, text=True)
        _, complaint = process.communicate()
        if process.returncode:
            raise UserError(f"mpy-cross could not compile {name}:\n{complaint}")
        return output.read_bytes()
