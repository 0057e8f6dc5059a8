import sys

# MicroPython searches the flash at every import of these, in case a file replaces one. Once is enough.
for name in ("array", "binascii", "collections", "json", "machine", "os", "time"):
    sys.modules[name] = __import__(name)

from rtupanel.hw.board import ThisBoard  # noqa: E402
from rtupanel.wiring import make_safe  # noqa: E402

# A soft reset keeps output levels, and mpremote runs this file but not main.py.
make_safe(ThisBoard())
