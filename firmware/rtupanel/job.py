"""Reads a compiled job, a record at a time. The format is private to one release.

Each line is JSON: a header, then `[kind, fields]` records, then the CRC-32 of all before it.
"""

import json
from binascii import crc32

from rtupanel.textfile import read_lines

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from rtupanel.protocols import Files, Record

FIRST_LINE = b'{"version":1}\n'
JOB_FILE = "job.jsonl"
WIRING_FILE = "wiring.jsonl"  # apart from the job, so that a broken job can still be shown


class JobError(Exception):
    pass


def records(files: "Files", name: str) -> "Iterator[tuple[str, Record]]":
    """Nothing is yielded unless the whole file is sound."""
    if name not in files.listdir():
        raise JobError(name + " is missing")
    check, count, last = 0, -1, b""
    for line in read_lines(files, name):
        check, count, last = crc32(last, check), count + 1, line
    if count < 1 or last != (str(check) + "\n").encode():
        raise JobError(name + " is damaged")
    for index, line in enumerate(read_lines(files, name)):
        if not index and line != FIRST_LINE:
            raise JobError(name + " is from another release")
        if 0 < index < count:
            yield json.loads(line)
