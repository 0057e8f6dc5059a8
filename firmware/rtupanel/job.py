"""Reads a compiled job, a record at a time. The format is private to one release.

Each line is JSON: a header, then `[kind, fields]` records, then the CRC-32 of all before it.
"""

import json
from binascii import crc32

from rtupanel.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rtupanel.protocols import Files, Record

VERSION = const(1)
JOB_FILE = "job.jsonl"
WIRING_FILE = "wiring.jsonl"  # apart from the job, so that a broken job can still be shown


class JobError(Exception):
    pass


def records(files: "Files", name: str) -> "Iterator[tuple[str, Record]]":
    """Nothing is yielded unless the whole file is sound."""
    try:
        count = _verify(files, name)
    except OSError:
        raise JobError(name + " is missing")  # noqa: B904 (MicroPython warns of chaining)
    with files.open(name, "rb") as file:
        if json.loads(file.readline()) != {"version": VERSION}:
            raise JobError(name + " is from another release")
        for _ in range(count):
            yield json.loads(file.readline())


def _verify(files: "Files", name: str) -> int:
    check, count, last = 0, -2, b""
    with files.open(name, "rb") as file:
        while line := file.readline():
            check, count, last = crc32(last, check), count + 1, line
    if count < 0 or last != (str(check) + "\n").encode():
        raise JobError(name + " is damaged")
    return count
