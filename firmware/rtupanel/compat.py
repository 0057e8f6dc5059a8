"""The few things that MicroPython and CPython spell differently."""

import sys

ON_MICROPYTHON = sys.implementation.name == "micropython"


def const(value: int) -> int:
    """MicroPython's compiler inlines `NAME = const(n)` whichever module `const` came from."""
    return value
