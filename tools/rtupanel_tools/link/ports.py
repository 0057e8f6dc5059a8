"""Finds and opens a board's serial port."""

import os

import serial
from serial.tools import list_ports

from rtupanel_tools.errors import UserError

_BOARD_VENDORS = (0x2E8A, 0x303A, 0xF055)  # Raspberry Pi, Espressif, MicroPython
_BRIDGE_VENDORS = (0x10C4, 0x1A86)  # on many ESP32 boards, but on RS-485 adapters too


def find_board(port: str) -> str:
    """`port` is "auto", "id:SERIAL", a device or a URL."""
    if port != "auto" and not port.startswith("id:"):
        return port.removeprefix("port:")
    every = list_ports.comports()
    if port == "auto":
        found = [each for each in every if each.vid in _BOARD_VENDORS] or [
            each for each in every if each.vid in _BRIDGE_VENDORS
        ]
    else:
        found = [each for each in every if each.serial_number == port[3:]]
    if len(found) != 1:
        names = ", ".join(each.device for each in found)
        raise UserError(
            f"more than one could be the board ({names}); name its port"
            if found
            else "no board was found; plug it in, or name its port"
        )
    return str(found[0].device)


def cannot_open(port: str, error: Exception) -> UserError:
    cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
    return UserError(f"cannot open {port}: {cause}")


def open_board(port: str) -> serial.Serial:
    try:
        return serial.serial_for_url(find_board(port), 115200, timeout=0.05, exclusive=True)
    except (OSError, ValueError, KeyError) as error:
        raise cannot_open(port, error) from error
