"""Real MicroPython on an emulated Pico. The JavaScript knows chips and pins; the rest is Python."""
