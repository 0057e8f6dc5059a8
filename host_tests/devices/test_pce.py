import pytest

from rtupanel.bus import BadReply, DeviceError, NoReply
from rtupanel.devices.pce import PceDpd
from rtupanel.devices.pce_ascii import PceDpdAscii
from rtupanel.wire.pce_ascii import AsciiRequest
from rtupanel_tools.errors import UserError
from rtupanel_tools.sim.instruments.pce import SimulatedAsciiPCE, SimulatedPCE, ascii_frame
from rtupanel_tools.sim.pair import Pair
from rtupanel_tools.site import site_from
from support import ROOM, Bench, Running, client_for, frame, scripted

# The manual's examples. It prints 15 for the ANS frame's check, but its own rule gives 53.
RD = bytes((2, 36, 32, 32, 60, 32, 32, 32, 58, 3))
ANS = bytes((2, 37, 32, 60, 32, 32, 32, 40, *b"+0765.43", 53, 3))
ERR = bytes((2, 38, 32, 43, 32, 33, 32, 32, 46, 3))
PING = bytes((2, 32, 32, 32, 54, 32, 32, 32, 52, 3))
PONG = bytes((2, 33, 32, 54, 32, 32, 32, 32, 53, 3))


@pytest.mark.parametrize(
    ("words", "status", "reading"),
    [
        ("FBF1 0009 0002", 0, (6543.21, "good")),
        ("F2C1 FFFC 0000", 0, (-199999, "good")),
        ("0001 0000 0006", 0, (0.000001, "good")),
        ("270F 0000 0000", 1 << 8, (9999, "over")),
        ("F831 FFFF 0000", 1 << 9, (-1999, "under")),
        ("FBF1 0009 0002", 1 << 10, (None, "bad")),
        ("FBF1 0009 0007", 0, (None, "bad")),
        ("0000 7FFF 0000", 0, (None, "bad")),
    ],
)
def test_the_display_value_low_word_first(words, status, reading):
    bench = scripted([(5, frame(f"01 04 1C {words} {'0000' * 10} {status:04x}"))])
    value = PceDpd(bench.client, points=["value"]).read()["value"]
    assert (value.value, value.quality) == reading
    assert bench.sent == [frame("01 04 0000 000E")]


@pytest.mark.parametrize("series", "MKS")
@pytest.mark.parametrize(("model", "driver"), [(SimulatedPCE, PceDpd), (SimulatedAsciiPCE, PceDpdAscii)])
def test_every_point_of_every_series(series, model, driver):
    meter = model()
    meter.series = series
    meter.values = dict(zip(meter.values, (6.0, 9.87, -4.52, 1, 2, 3, 1, 0, 1)))
    reading = driver(client_for(meter), unit="bar").read()
    assert {name: each.value for name, each in reading.items()} == meter.values | (
        {"setpoint3": None} if series == "S" else {}
    )
    assert (reading["max"].unit, reading["alarm1"].unit) == ("bar", "")


def test_exception_0_is_still_an_error():
    with pytest.raises(DeviceError) as refusal:
        client_for(SimulatedPCE()).read_holding_registers(1, 0, 1)
    assert refusal.value.code == 0
    assert PceDpd(scripted([(5, frame("01 84 00"))]).client).read()["value"].quality == "bad"


def test_more_decimals_than_the_limits_were_made_for_is_bad_not_rounded():
    rig = Running('[device.m]\nmodel="pce-dpd"\naddress=1\n[alarm.high]\npoint="m.value"\nabove=1')
    rig.plant.instruments["m"].decimals = 5
    rig.set("m.value", 1.25)
    assert rig.point("m.value") == (1.25, "good")
    rig.set("m.value", 1.00004)
    assert rig.panel.points["m.value"].text() == "set decimals"


def test_the_ascii_examples_in_the_manual():
    bench = scripted([(5, ANS)], [(5, PONG)], [(5, ERR)])
    assert PceDpdAscii(bench.client, 28, ["value"]).read()["value"].value == 765.43
    assert PceDpdAscii(bench.client, 22).ping() is True
    with pytest.raises(DeviceError, match="unknown register"):
        bench.client.exchange(AsciiRequest().read(11, 9))
    assert bench.sent[:2] == [RD, PING]
    assert PceDpdAscii(bench.client, 22).ping() is False


def test_the_simulated_meter_answers_as_the_manual_does():
    meter = SimulatedAsciiPCE(28)
    meter.values["value"] = 765.43
    assert (meter.hear(RD, 0), SimulatedAsciiPCE(22).hear(PING, 0)) == (ANS, PONG)
    assert SimulatedAsciiPCE(11).hear(ascii_frame(36, 0, 11, 9), 0) == ERR


@pytest.mark.parametrize(
    ("reply", "reading"),
    [
        (ascii_frame(37, 28, 0, 0, b"-0004.52"), (-4.52, "good")),
        (ascii_frame(37, 28, 0, 0, b"+000012"), (12, "good")),
        (
            b"\x02\x00\xff"
            + ascii_frame(37, 27, 0, 0, b"+000001")
            + ascii_frame(37, 28, 0, 1, b"+000002")
            + ANS,
            (765.43, "good"),
        ),
        *(
            (ascii_frame(37, 28, 0, 0, text), (None, "bad"))
            for text in (b"", b"+", b"+12.3.4", b"+00 012", b"9" * 12)
        ),
        (ascii_frame(38, 28, 0, 2), (None, "over")),
        (ascii_frame(38, 28, 0, 3), (None, "under")),
        *((ascii_frame(38, 28, 0, code), (None, "bad")) for code in (1, 4, 5)),
    ],
)
def test_ascii_answers_on_a_line_that_echoes(reply, reading):
    value = PceDpdAscii(scripted([(5, reply)], line_echoes=True, echo=None).client, 28, ["value"]).read()[
        "value"
    ]
    assert (value.value, value.quality) == reading


def test_a_wrong_check_is_no_answer():
    with pytest.raises(BadReply):
        PceDpdAscii(scripted([(5, ANS[:-2] + bytes((15, 3)))]).client, 28, ["value"]).read()


def test_an_answer_delay_of_one_second_needs_only_the_timeout():
    meter = SimulatedAsciiPCE()
    meter.answer_delay_us = 1_000_000
    assert (
        PceDpdAscii(Bench(Pair([meter]), timeout_ms=1100).client, 1, ["value"]).read()["value"].quality
        == "good"
    )
    with pytest.raises(NoReply):
        PceDpdAscii(client_for(meter)).read()


LISTENER = '[bus]\nde="none"\n[device.m]\nmodel="pce-dpd-ascii"\naddress=31\nlisten=true\n'


@pytest.mark.parametrize(
    ("destination", "reading"), [(31, (12.5, "good")), (128, (12.5, "good")), (30, (None, "bad"))]
)
def test_a_meter_in_master_mode_is_only_listened_to(destination, reading):
    rig = Running(LISTENER, {"m.value": 12.5}, seconds=0)
    rig.plant.instruments["m"].address = destination
    rig.run(8)
    assert (rig.point("m.value"), rig.uart.sent) == (reading, [])
    rig.plant.connect("m", False)
    rig.run(5.3)
    assert rig.point("m.value") == (None, "bad")


def test_it_must_be_alone_on_its_port():
    with pytest.raises(UserError, match="alone on its port"):
        site_from(LISTENER + ROOM)
