import pytest

from rtupanel.bus import DeviceError, NoReply
from rtupanel.devices.dp1 import DP1, readdress_every_dp1
from rtupanel_tools.sim.instruments.dp1 import SimulatedDP1
from rtupanel_tools.sim.pair import Pair
from support import Bench, client_for, frame, scripted

hex_ = bytes.fromhex


def test_the_manuals_example_frames_match_byte_for_byte():
    unit = SimulatedDP1()
    unit.values["pressure"], unit.settings[2] = 1000, 1
    bench = Bench(Pair([unit]))
    assert bench.client.read_holding_registers(1, 1, 2) == [1000, 1]
    DP1(bench.client).set_response_ms(500)
    for refused in (
        lambda: bench.client.read_holding_registers(1, 0, 1),
        lambda: bench.client.write_register(1, 1, 0),
    ):
        with pytest.raises(DeviceError):
            refused()
    readdress_every_dp1(bench.client, 1, alone_on_bus=True)
    assert bench.sent[:2] == [hex_("01 03 00 01 00 02 95 CB"), hex_("01 06 00 03 00 01 B8 0A")]
    assert bench.sent[-1] == hex_("00 06 00 05 00 01 59 DA")
    assert [burst.data for burst in bench.uart.heard] == [
        hex_("01 03 04 03 E8 00 01 BB 83"),
        hex_("01 06 00 03 00 01 B8 0A"),
        hex_("01 83 02 C0 F1"),
        hex_("01 86 02 C3 A1"),
    ]


@pytest.mark.parametrize(
    ("word", "ends", "reading"),
    [
        ("03E8", None, (1000, "good")),
        ("FFFF", None, (-1, "good")),
        ("FC18", None, (-1000, "good")),
        ("03E7", (-1000, 1000), (999, "good")),
        ("03E8", (-1000, 1000), (1000, "over")),
        ("FC00", (-1000, 1000), (-1000, "under")),
        ("0000", (0, 1000), (0, "good")),
    ],
)
def test_pressure_is_signed_pascals_at_address_1(word, ends, reading):
    bench = scripted([(5, frame("01 03 02" + word))])
    pressure = DP1(bench.client, range_pa=ends).read()["pressure"]
    assert (pressure.value, pressure.quality, pressure.unit) == (*reading, "Pa")
    assert bench.sent == [frame("01 03 0001 0001")]


def test_every_setting_and_the_driver_follows_the_unit():
    unit = SimulatedDP1()
    unit.values["pressure"] = 12
    driver = DP1(client_for(unit))
    assert driver.settings() == {"display_unit": None, "response_ms": None, "baud": 9600, "address": 1}
    driver.set_display_unit("inWG")
    driver.set_response_ms(4000)
    driver.set_baud(19200)
    driver.set_address(255)
    driver.zero()
    assert [unit.settings[register] for register in (2, 3, 4, 5)] == [4, 4, 2, 255]
    assert driver.read()["pressure"].value == 0


def test_dangerous_writes_are_refused_unsent():
    bench = scripted()
    with pytest.raises(ValueError, match="address"):
        DP1(bench.client).set_address(0)
    with pytest.raises(ValueError, match="every DP1 on the bus"):
        readdress_every_dp1(bench.client, 7)
    assert bench.sent == []


def test_it_is_never_moved_onto_another_unit_nor_mistaken_for_one():
    bench = Bench(Pair([SimulatedDP1(7)]))
    with pytest.raises(ValueError, match="already answers"):
        DP1(bench.client, 1).set_address(7)
    with pytest.raises(NoReply):
        DP1(bench.client, 1).set_address(8)
    assert {request[1] for request in bench.sent} == {3}
