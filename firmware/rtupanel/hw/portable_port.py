"""The software-timed port on a board's `machine.UART`."""

from machine import UART, Pin

from rtupanel.hw.clock import BoardClock
from rtupanel.wire.uart_port import UartPort


def open_portable_port(
    uart_id: int, tx: int, rx: int, de: int | None, de_active_low: bool, echo: bool | None
) -> UartPort:
    drive = None
    if de is not None:
        de_pin = Pin(de, Pin.OUT, value=de_active_low)

        def drive(on: int) -> None:
            de_pin.value(on != de_active_low)

    # The receiver's output floats while we send.
    rx_pin = Pin(rx, Pin.IN, Pin.PULL_UP)
    uart = UART(uart_id, 9600, tx=Pin(tx), rx=rx_pin, rxbuf=600, txbuf=300, timeout=0, timeout_char=0)
    return UartPort(uart, BoardClock(), drive, echo)  # type: ignore[arg-type]  # stubs lack write(buf, n)
