import pytest

from ports.chip import import_on
from ports.esp32_model import DE, LATER_CHIPS, Chip
from rtupanel.bus import Client
from rtupanel_tools.sim.instruments.dp1 import SimulatedDP1
from rtupanel_tools.sim.pair import Pair
from support import ScriptedPair, frame


@pytest.fixture
def open_on(monkeypatch):
    def open_port(chip, uart=1, de=DE, active_low=False):
        name = chip.name.replace("ESP32C", "ESP32-C").replace("S2", "-S2FN4R2")
        module = import_on(monkeypatch, "esp32_port", name, chip.clock, chip.ptr32, machine=chip)
        port = module.open_esp32_port(uart, 19, 18, de, active_low, False)
        chip.de_at_writes.clear()
        return port

    return open_port


def two_units():
    units = [SimulatedDP1(1, 9600), SimulatedDP1(2, 19200)]
    units[0].values["pressure"], units[1].values["pressure"] = 11, 22
    return Pair(units)


def poll_both(port):
    return [
        Client(port, baud, "8N1").read_holding_registers(unit, 1, 1) for unit, baud in ((1, 9600), (2, 19200))
    ]


@pytest.mark.parametrize("name", LATER_CHIPS)
def test_hardware_drives_de_on_the_later_chips_across_changes_of_line(open_on, name):
    chip = Chip(name, two_units())
    assert poll_both(open_on(chip)) == [[11], [22]]
    assert (chip.is_routed(), chip.de_at_writes, chip.de_level()) == (True, [1, 1], 0)


@pytest.mark.parametrize(
    ("name", "dtr_works", "uart", "active_low"),
    [
        *((name, False, 1, False) for name in LATER_CHIPS),
        ("ESP32S3", True, 2, False),
        ("ESP32S3", True, 1, True),
        ("ESP32", False, 1, False),
        ("ESP32", False, 2, True),
    ],
)
def test_otherwise_de_is_timed_and_ends_within_a_bit_of_the_frame(open_on, name, dtr_works, uart, active_low):
    chip = Chip(name, two_units(), dtr_works)
    assert poll_both(open_on(chip, uart, active_low=active_low)) == [[11], [22]]
    assert (chip.is_routed(), chip.de_at_writes, chip.de_level()) == (False, [not active_low] * 2, active_low)
    assert 0 <= chip.gpio_changed_us - chip.uart.sent[-1].end_us < 1e6 / 19200
    assert chip.irqs_are_on


@pytest.mark.parametrize("baud", [600, 115200])
def test_a_frame_longer_than_the_fifo_is_not_cut(open_on, baud):
    chip = Chip("ESP32", ScriptedPair([[(70, frame("01100000007b"))]], baud))
    Client(open_on(chip), baud, "8N1").write_registers(1, 0, [0] * 123)
    assert 0 <= chip.gpio_changed_us - chip.uart.sent[-1].end_us < 1e6 / baud


def test_with_automatic_direction_no_pin_is_touched(open_on):
    chip = Chip("ESP32S3", two_units())
    assert (poll_both(open_on(chip, de=None)), chip.gpio_level) == ([[11], [22]], None)
