"""Each test runs through an adapter, and through a running panel."""

import pytest

from rtupanel_tools.sim.instruments.bank import RegisterBank
from rtupanel_tools.sim.instruments.de43 import SimulatedDE43
from rtupanel_tools.sim.instruments.dp1 import SimulatedDP1
from rtupanel_tools.sim.instruments.pce import SimulatedAsciiPCE, SimulatedPCE
from rtupanel_tools.sim.instruments.vts import SimulatedVTS
from rtupanel_tools.sim.pair import Pair
from rtupanel_tools.site import load_site
from support import ALARM, ROOM, Running
from tools.workbench import command


@pytest.fixture
def rig():
    rig = Running(ROOM + ALARM, {"room.pressure": -8})
    rig.plant.pair.instruments += [
        SimulatedDP1(1),
        SimulatedVTS(2),
        SimulatedDE43(3, 19200, "8E1"),
        SimulatedPCE(4),
        SimulatedAsciiPCE(5),
    ]
    return rig


@pytest.fixture(params=["--port", "--panel"])
def run(request, rig):
    return lambda *words: command(*words, request.param, "cable", rig=rig, pair=rig.plant.pair)


def test_scan_names_each_model_only_reads_and_leaves_the_panel_healthy(run, rig):
    carry, frames, coils = rig.plant.pair.carry, [], set()
    rig.plant.pair.carry = lambda burst: frames.append(burst.data) or carry(burst)
    rig.watchers.append(lambda: coils.add(rig.coil()))
    found = run("scan", "--addresses", "1-6,11", "--json").json()
    assert [(each["address"], each["baud"], each["framing"], each["model"]) for each in found] == [
        (1, 9600, "8N1", "dp1"),
        (2, 9600, "8N1", "vts-6kpa"),
        (3, 19200, "8E1", "de43"),
        (4, 19200, "8N1", "pce-dpd"),
        (5, 19200, "8N1", "pce-dpd-ascii"),
        (11, 9600, "8E1", "dpc250"),
    ]
    assert {frame[1] for frame in frames} <= {3, 4, 43, 32}  # the last is PCE ASCII's PING
    assert False not in coils


@pytest.mark.parametrize("later_us", [0, 4500, 12_000])
def test_scan_notices_two_units_on_one_address(run, rig, later_us):
    twin = SimulatedDP1(1)
    twin.answer_delay_us = later_us
    rig.plant.pair.instruments.append(twin)
    assert [each["clash"] for each in run("scan", "--addresses", "1", "--json").json()] == [True]


def test_init_from_a_scan_gives_a_site_that_loads(run, tmp_path):
    path = tmp_path / "site.toml"
    assert run("init", path, "--scan", "--addresses", "1-5,11").status == 0
    devices = load_site(path).devices
    assert [each.table["address"] for each in devices.values()] == [1, 2, 3, 4, 5, 11]
    assert (devices["de43_3"].line.framing, devices["dpc250_11"].options["range_pa"]) == ("8E1", [-50, 50])
    assert "--force" in run("init", path).err


def test_read_and_write(run, rig):
    dp1 = rig.plant.pair.instruments[1]
    dp1.values["pressure"] = -8
    assert run("read", 1, 1).out.split()[-4:] == ["1", "65528", "-8", "0xFFF8"]
    assert (run("write", 1, 3, 2).status, dp1.settings[3]) == (2, 0)
    assert (run("write", 1, 3, 2, "--yes").status, dp1.settings[3]) == (0, 2)
    assert run("read", 1, 3, "--json").json() == [2]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (("read", 9, 0), 1, "no reply"),
        (("read", 1, 900), 1, "exception"),
        (("read", 1, 0, "--count", 126), 2, "125"),
        (("write", 1, 3, "1.5", "--yes"), 2, "not a number"),
        (("scan", "--addresses", "9"), 1, "Nothing answered"),
        (("scan", "--addresses", "9-3"), 2, "not an address"),
        (("device", "dpc25", 11), 2, "dpc250"),
        (("device", "dp1", 1, "set", "respons", "1 s"), 2, "response"),
        (("device", "dp1", 1, "zero"), 2, "--yes"),
        (("device", "pce-dpd", 4, "zero", "--yes"), 1, "cannot be zeroed"),
    ],
)
def test_a_mistake_is_named(run, words, status, message):
    result = run(*words)
    assert (result.status, message in result.err) == (status, True), result.err


def test_device_shows_sets_zeroes_and_moves(run, rig):
    dp1, vts = rig.plant.pair.instruments[1:3]
    assert run("device", "dpc250", 11).out.split()[:3] == ["pressure", "-8", "Pa"]
    assert run("device", "vts-6kpa", 2, "set", "range", "0 Pa..2 kPa", "--yes").status == 0
    assert vts.RANGES[vts.registers[8]] == (0, 2000)
    dp1.values["pressure"] = 7
    assert run("device", "dp1", 1, "zero", "--yes", "--json").json()["points"]["pressure"]["value"] == 0
    assert (run("device", "dp1", 1, "address", 21, "--yes").status, dp1.address) == (0, 21)
    assert (run("device", "vts-6kpa", 2, "address", 22, "--yes").status, vts.address) == (0, 22)
    assert "identification" in run("device", "de43", 3, "--baud", 19200, "--framing", "8e1", "--json").json()


def drive():
    bank = RegisterBank(6)
    bank.tables[3] = {0x2001: 0, 0x2100: 7}
    return bank


@pytest.mark.parametrize("words", [("0x06", "0x2100"), ("6", "2100H"), ("06", "8448", "--count", "0x1")])
def test_hex_is_read_as_drives_manuals_write_it(words):
    assert command("read", *words, "--json", "--port", "x", pair=Pair([drive()])).json() == [7]


def test_hex_goes_wherever_an_address_does():
    pair = Pair([bank := drive()])
    assert command("write", 6, "0x2001", 3000, "--yes", "--port", "x", pair=pair).status == 0
    assert bank.tables[3][0x2001] == 3000
    assert (
        command("scan", "--addresses", "0x05-0x07", "--json", "--port", "x", pair=pair).json()[0]["address"]
        == 6
    )
    assert command("dip", "0x18", "--json").json() == command("dip", 24, "--json").json()


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (("write", 6, 1, -5), '"-5" is not a number from 0 to 65535'),
        (("write", 6, 1, 5, "--yse"), "no such option: --yse"),
        (("device", "dp1", 1, "show", "--jsno"), "no such option: --jsno"),
        (("read", 6, 415001), 'table "holding", address 15000'),
        (("read", "0x100", 0), "is not a number from 1 to 255"),
    ],
)
def test_a_wrong_number_or_option_is_named(words, complaint):
    result = command(*words, "--port", "x", pair=Pair([drive()]))
    assert (result.status, complaint in result.err) == (2, True)
