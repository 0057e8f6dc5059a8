"""Seeded damage, to bytes and to JSON."""

import json
import random

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ODD_VALUES: "list[Any]" = [None, True, -1, 0, 7, 2**30, -(2**31), 10**40, 1.5, "", "x", "é\n\x1b", "y" * 300]
_ODD_VALUES += [[], [None], [[]], [1, 2, 3], {}, {"room": None}]
_ODD_BYTES = (b"[" * 300, b'"', b"\xff\xfe", b"\\u", b"\0", b"\n", b"9" * 60, b"1e999", b"-")


def one_in(count: int) -> bool:
    return random.randrange(count) == 0


def noise(most: int) -> bytes:
    return bytes(random.getrandbits(8) for _ in range(random.randint(1, most)))


def mangle_bytes(data: bytes) -> bytes:
    for _ in range(random.randint(1, 3)):
        at = random.randint(0, len(data))
        end = min(len(data), at + random.choice((0, 1, 1, 5, len(data))))
        flipped = bytes(byte ^ 1 << random.randrange(8) for byte in data[at : at + 1]) + data[at + 1 : end]
        data = (
            data[:at]
            + random.choice((b"", flipped, noise(8), data[:30], random.choice(_ODD_BYTES)))
            + data[end:]
        )
    return data


def mangle_json(text: bytes) -> bytes:
    """Half the time it is still JSON, but of the wrong shape."""
    return mangle_bytes(text) if one_in(2) else json.dumps(_mangle(json.loads(text))).encode()


def _mangle(value: "Any") -> "Any":
    if not (isinstance(value, (list, dict)) and value) or one_in(12):
        return random.choice(_ODD_VALUES)
    key = random.choice(sorted(value) if isinstance(value, dict) else range(len(value)))
    if one_in(10):
        del value[key]
    else:
        value[key] = _mangle(value[key])
    return value
