"""The one wait of the classic ESP32's port that must not be interpreted."""

import micropython


@micropython.viper
def write_when_idle(status: uint, register: uint, value: uint):
    # Idle is an empty TX FIFO (bits 16-23) and a transmitter at rest (24-27). The bound is some
    # 100 ms: longer than two characters at 600 baud, and shorter than the interrupt watchdog.
    reads = 0
    while ptr32(status)[0] & 0x0FFF0000 and reads < 600_000:
        reads += 1
    ptr32(register)[0] = value
