"""Reads a compiled job, a record at a time. The format is private to one release.

Each line is JSON: a header, then `[kind, fields]` records, then the CRC-32 of all before it.
"""

import json
from binascii import crc32

from rtupanel.compat import const
from rtupanel.textfile import read_lines

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rtupanel.protocols import Files, Record

_TAIL_BYTES = const(12)
_CHECKED_BLOCK_BYTES = const(512)
FIRST_LINE = b'{"version":1}\n'
JOB_FILE = "job.jsonl"
WIRING_FILE = "wiring.jsonl"  # apart from the job, so that a broken job can still be shown


class JobError(Exception):
    pass


def records(files: "Files", name: str) -> "Iterator[tuple[str, Record]]":
    """Nothing is yielded unless the whole file is sound."""
    if name not in files.listdir():
        raise JobError(name + " is missing")
    if not _is_whole(files, name):
        raise JobError(name + " is damaged")
    lines = read_lines(files, name, is_trusted=True)
    if next(lines) != FIRST_LINE:
        raise JobError(name + " is from another release")
    for line in lines:
        if line.startswith(b"["):
            yield json.loads(line)


def _is_whole(files: "Files", name: str) -> bool:
    """In blocks, which is many times quicker than in lines."""
    with files.open(name, "rb") as file:
        size = file.seek(0, 2)
        file.seek(max(0, size - _TAIL_BYTES))
        tail = file.read()
        last_line = tail[tail.rfind(b"\n", 0, len(tail) - 1) + 1 :]
        check, left = 0, size - len(last_line)
        file.seek(0)
        while block := file.read(min(left, _CHECKED_BLOCK_BYTES)):
            check, left = crc32(block, check), left - len(block)
    return bool(last_line == (str(check) + "\n").encode())
