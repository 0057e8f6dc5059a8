import pytest

from rtupanel.bus import NoReply
from rtupanel.devices.de43 import DE43
from rtupanel_tools.sim.instruments.de43 import SimulatedDE43
from support import client_for, frame, scripted

VALUES = [(5, frame("01 04 06 0078 FF38 FFFB"))]
CONTACTS = [(5, frame("01 02 01 05"))]


def read_with_status(status):
    bench = scripted(VALUES, [(5, frame(f"01 03 02 {status:04x}"))], CONTACTS)
    reading = DE43(bench.client, range1_pa=(0, 400)).read()
    assert bench.sent == [frame("01 04 0000 0003"), frame("01 03 0000 0001"), frame("01 02 0000 0004")]
    return {name: (each.value, each.quality) for name, each in reading.items()}


def test_values_and_contacts():
    values = {
        "pressure1": 120,
        "pressure2": -200,
        "temperature": -5,
        "input1": 1,
        "input2": 0,
        "input3": 1,
        "input4": 0,
    }
    assert read_with_status(0) == {name: (value, "good") for name, value in values.items()}


@pytest.mark.parametrize(
    ("bit", "name", "reading"),
    [
        (0, "pressure1", (None, "bad")),
        (1, "pressure1", (0, "under")),
        (2, "pressure1", (400, "over")),
        (4, "pressure2", (None, "bad")),
        (5, "pressure2", (-200, "under")),
        (6, "pressure2", (-200, "over")),
        (8, "temperature", (None, "bad")),
        (9, "temperature", (-5, "under")),
        (10, "temperature", (-5, "over")),
    ],
)
def test_each_status_bit_touches_only_its_channel(bit, name, reading):
    assert read_with_status(1 << bit) == read_with_status(0) | {name: reading}


def test_a_system_error_spoils_every_point():
    assert set(read_with_status(1 << 12).values()) == {(None, "bad")}


def test_there_is_no_value_without_the_status():
    with pytest.raises(NoReply):
        DE43(scripted(VALUES).client).read()


@pytest.mark.parametrize("fitted", [(), (1, 2), (3, 4)])
def test_missing_contacts_spoil_only_themselves(fitted):
    unit = SimulatedDE43()
    unit.contacts_fitted = fitted
    reading = DE43(client_for(unit)).read()
    assert {name for name in reading if reading[name].quality == "bad"} == {
        f"input{n}" for n in (1, 2, 3, 4) if n not in fitted
    }


def test_identification_comes_in_several_replies():
    identity = DE43(client_for(SimulatedDE43())).identify()
    assert (len(identity), identity["vendor"], identity["model"]) == (7, "FISCHER", "DE43")
