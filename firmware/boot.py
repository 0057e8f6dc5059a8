# A soft reset keeps output levels, and mpremote runs this file but not main.py.
from rtupanel.hw.board import ThisBoard
from rtupanel.wiring import make_safe

make_safe(ThisBoard())
