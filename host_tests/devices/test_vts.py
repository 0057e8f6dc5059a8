import pytest

from rtupanel.bus import BadReply, DeviceError
from rtupanel.devices.vts import DPC250, VTS
from rtupanel_tools.sim.instruments.vts import SimulatedDPC250, SimulatedVTS
from rtupanel_tools.sim.pair import Pair
from support import ROOM, Bench, Running, client_for


def dpc250(pascals=-8, base=0, range_id=4):
    unit = SimulatedDPC250()
    unit.values["pressure"], unit.base, unit.registers[8] = pascals, base, range_id
    return unit


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize("range_id", range(7))
def test_the_probe_finds_the_base_in_every_range(base, range_id):
    for model, driver, tops in (
        (SimulatedVTS, VTS, (6000, 4000, 2500, 2000, 1500, 1000, 500)),
        (SimulatedDPC250, DPC250, (250, 200, 100, 50, 50, 100, 250)),
    ):
        unit = model()
        unit.values["pressure"], unit.base, unit.registers[8] = tops[range_id], base, range_id
        bench = Bench(Pair([unit]))
        reading = driver(bench.client).read()
        assert (reading["pressure"].value, reading["percent"].value) == (tops[range_id], 100.0)
        assert bench.sent[0] == bytes.fromhex("01 03 00 06 00 06 25 C9")


@pytest.mark.parametrize(
    ("pascals", "condition", "ends", "reading"),
    [
        (-8, None, (-50, 50), (-8, "good", "")),
        (70, None, None, (50, "over", "")),
        (-70, None, None, (-50, "under", "")),
        (0, "no sensor", None, (None, "bad", "no sensor")),
        (0, "zeroing", None, (None, "bad", "zeroing")),
        (0, None, (-100, 100), (None, "bad", "wrong range")),
    ],
)
def test_status(pascals, condition, ends, reading):
    unit = dpc250(pascals)
    unit.conditions = {condition}
    pressure = DPC250(client_for(unit), range_pa=ends).read()["pressure"]
    assert (pressure.value, pressure.quality, pressure.reason) == reading


def test_with_no_match_there_is_no_value_and_no_write():
    for driver in (VTS, lambda client: DPC250(client, base=0)):
        bench = Bench(Pair([dpc250(base=1)]))
        assert driver(bench.client).read()["pressure"].value is None
        with pytest.raises(BadReply, match="range registers"):
            driver(bench.client).zero()
        assert {request[1] for request in bench.sent} == {3}


@pytest.mark.parametrize("is_away_first", [True, False])
def test_a_unit_swapped_for_one_of_the_other_base_never_shows_percent_as_pascals(is_away_first):
    rig, seen = Running(ROOM, {"room.pressure": -8}), set()
    rig.watchers.append(lambda: seen.add(rig.point("room.pressure")[0]))
    rig.plant.connect("room", not is_away_first)
    rig.run(2)
    rig.plant.instruments["room"].base = 1
    rig.plant.connect("room", True)
    rig.set("room.pressure", -9, 3)
    assert seen - {None} == {-8, -9}


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize("at_once", [True, False])
def test_all_eight_commands(base, at_once):
    unit = dpc250(base=base)
    unit.line_changes_at_once = at_once
    driver = DPC250(client_for(unit))
    assert driver.set_address(247) is True
    assert [driver.set_baud(57600), driver.set_parity("N"), driver.set_stop_bits(2)] == [at_once] * 3
    driver.set_time_constant_ms(4000)
    driver.set_range(-100, 100)
    driver.reset()
    driver.zero()
    assert (unit.address, unit.line.baud, unit.line.framing) == (247, 57600, "8N2")
    assert driver.settings() == {
        "range_pa": (-100, 100),
        "time_constant_ms": 4000,
        "offset_pa": -8,
        "zeroing": True,
    }
    driver.client.clock.sleep_ms(7000)
    assert driver.read()["pressure"].value == 0


def test_refusals():
    unit = dpc250()
    unit.address_switch_is_set = True
    driver = DPC250(client_for(unit))
    for number in range(1, 9):
        with pytest.raises(DeviceError) as refusal:
            driver.command(number, 999)
        assert refusal.value.code == 0xEEEE
    assert driver.set_address(9) is False
    with pytest.raises(ValueError, match="out of this master's reach"):
        driver.set_stop_bits(2)


def test_counters():
    client = client_for(dpc250())
    with pytest.raises(DeviceError):
        client.write_register(1, 3, 1234)  # it has no function 6
    counters = DPC250(client).counters()
    assert (counters["exceptions"], counters["crc_errors"]) == (1, 0)
