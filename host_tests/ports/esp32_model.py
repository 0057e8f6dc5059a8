"""An ESP32's `machine`, from ports/esp32/machine_uart.c of MicroPython 1.25 and ESP-IDF's headers."""

from collections import defaultdict

from rtupanel_tools.sim.clock import SteppedClock
from rtupanel_tools.sim.uart import FakeUart

DE = 23
# UART1's base, RS485_CONF's offset, the DTR signal, and the GPIO base.
LATER_CHIPS = {
    "ESP32S2": (0x3F410000, 0x48, 21, 0x3F404000),
    "ESP32S3": (0x60010000, 0x4C, 17, 0x60004000),
    "ESP32C3": (0x60010000, 0x4C, 11, 0x60004000),
    "ESP32C6": (0x60001000, 0x4C, 11, 0x60091000),
}
FIFO_BYTES = 128


class Uart(FakeUart):
    def __init__(self, chip, uart_id, baudrate, *, tx, rx, rxbuf, txbuf, timeout, timeout_char):
        if uart_id == 0:
            raise ValueError("REPL UART buffer size is fixed")
        assert rxbuf > FIFO_BYTES and (txbuf == 0 or txbuf > FIFO_BYTES)  # or uart_driver_install refuses
        assert timeout == timeout_char == 0  # or reads block, and bytes wait in the FIFO
        super().__init__(chip.clock, chip.pair)
        self.chip, self.id, self.txbuf = chip, uart_id, txbuf
        self.init(baudrate=baudrate, bits=8, parity=None, stop=1)

    def is_sending(self):
        return self._clock.elapsed_us < self._sending_until_us

    def init(self, **settings):
        while not self.txdone():
            pass
        super().init(**settings)
        self.chip.forget_rs485_mode()  # the worst that it might do

    def readinto(self, into, count):
        return super().readinto(into, count) or None

    def write(self, data, count):
        super().write(data, count)
        self.chip.de_at_writes.append(self.chip.de_level())
        if not self.txbuf and count > FIFO_BYTES:
            self._clock.sleep_us(round((count - FIFO_BYTES) * self.sent[-1].char_us))
        return count


class Chip:
    """It is the `machine` module, and its `mem32`."""

    def __init__(self, name, pair, dtr_works=True):
        self.name, self.pair, self.dtr_works = name, pair, dtr_works
        self.clock, self.mem32, self.uart = SteppedClock(), self, None
        self.words, self.committed = defaultdict(int), 0
        self.gpio_level, self.gpio_changed_us, self.de_at_writes, self.irqs_are_on = None, None, [], True
        self.Pin = type("Pin", (Pin,), {"chip": self})

    def UART(self, *arguments, **settings):
        self.uart = Uart(self, *arguments, **settings)
        return self.uart

    def disable_irq(self):
        self.irqs_are_on = False

    def enable_irq(self, _state):
        self.irqs_are_on = True

    def __getitem__(self, address):
        if self.name == "ESP32":
            assert address == {1: 0x3FF50000, 2: 0x3FF6E000}[self.uart.id] + 0x1C
            self.clock.sleep_us(1)
            return self.uart.is_sending() << 24 | 0xE000C000  # the other bits are line levels
        return self.words[address]

    def __setitem__(self, address, value):
        if self.name == "ESP32":
            assert value == 1 << DE
            self.set_gpio({0x3FF44008: 1, 0x3FF4400C: 0}[address])
            return
        base, offset, _, gpio = LATER_CHIPS[self.name]
        is_commit = self.name == "ESP32C6" and address == base + 0x98
        assert is_commit or address in (base + offset, gpio + 0x554 + 4 * DE)
        self.words[address] = 0 if is_commit else value
        if is_commit or self.name != "ESP32C6":
            self.committed = self.words[base + offset]

    def ptr32(self, address):
        return Pointer(self, address)

    def forget_rs485_mode(self):
        self.committed = 0

    def is_routed(self):
        _, _, signal, gpio = LATER_CHIPS.get(self.name, (0, 0, -1, 0))
        return self.words[gpio + 0x554 + 4 * DE] == signal

    def set_gpio(self, level):
        if level != self.gpio_level:
            self.gpio_level, self.gpio_changed_us = int(level), self.clock.elapsed_us

    def de_level(self):
        if self.is_routed():
            return int(self.dtr_works and self.committed & 1 and self.uart.is_sending())
        return self.gpio_level


class Pointer:
    def __init__(self, chip, address):
        self.chip, self.address = chip, address

    def __getitem__(self, index):
        return self.chip[self.address + 4 * index]

    def __setitem__(self, index, value):
        self.chip[self.address + 4 * index] = value


class Pin:
    IN, OUT, PULL_UP = range(3)

    def __init__(self, number, mode=None, pull=None, value=None):
        if number == DE and mode is not None:
            self.init(mode, value)

    def init(self, mode, value):
        self.chip.words.clear()  # the matrix gives the pin back to GPIO
        self.chip.set_gpio(value)

    def value(self, level=None):
        return self.chip.de_level() if level is None else self.chip.set_gpio(level)
