"""Many manuals number registers from 40001 and the like, where the wire has a table and an address from 0."""

_FIRST_NUMBERS = {
    "holding": (40001, 400001),
    "input": (30001, 300001),
    "discrete": (10001, 100001),
}


def numbering_hint(number: int, table: str | None = None) -> str:
    """Empty unless it looks like such a number, of that table if one is given."""
    for name, (short, long) in _FIRST_NUMBERS.items():
        for first, count in ((short, 9999), (long, 0x10000)):
            if 0 <= number - first < count and table in (None, name):
                meaning = f'table "{name}", address {number - first}'
                return f"only if the manual counts from {first} does it mean {meaning}"
    return ""
