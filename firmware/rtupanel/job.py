"""Loads the two modules that the host generates from a site file. They are private to one release.

Each ends in a comment with the CRC-32 of all before it, which MicroPython ignores in compiled code too.
"""

from binascii import crc32

from rtupanel.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rtupanel.board_protocol import Board

JOB = "rtupanel_job"
WIRING = "rtupanel_wiring"  # apart from the job, so that a broken job can still be shown
_SEAL_BYTES = const(11)
_CHECKED_BLOCK_BYTES = const(512)


class JobError(Exception):
    pass


def seal(check: int) -> bytes:
    return f"\n#{check:08x}\n".encode()


def build_from(board: "Board", module: str, *arguments: object) -> "Any":
    """Calls that module's `build`. Nothing of it runs unless the whole file is sound."""
    name = module + board.code_suffix
    if name not in board.files.listdir():
        raise JobError(name + " is missing")
    if not _is_whole(board, name):
        raise JobError(name + " is damaged")
    try:
        return board.import_build(module)(board, *arguments)
    except ImportError:
        raise JobError(name + " is for other firmware")  # noqa: B904 (MicroPython warns of "from")


def _is_whole(board: "Board", name: str) -> bool:
    with board.files.open(name, "rb") as file:
        check, left = 0, max(0, file.seek(0, 2) - _SEAL_BYTES)
        file.seek(0)
        while block := file.read(min(left, _CHECKED_BLOCK_BYTES)):
            check, left = crc32(block, check), left - len(block)
        return bool(file.read() == seal(check))
