"""Through pyserial and a pseudo-terminal, against a server that we did not write."""

import asyncio
import json

import pytest

from interop.server import Server, device, null_modem
from rtupanel.bus import Client, DeviceError, NoReply
from rtupanel.bus.aio import AsyncClient
from rtupanel_tools.serial_port import open_serial_port
from tools.test_cli import rtupanel

BITS = [index % 3 == 0 for index in range(2000)]
WORDS = [523 * index % 65536 for index in range(200)]


@pytest.fixture
def port():
    with (
        null_modem() as (ours, theirs),
        Server(theirs, device(1, WORDS, WORDS[::-1], BITS, BITS[1:] + BITS[:1]), device(255, [7])),
    ):
        port = open_serial_port(ours)
        yield port
        port.close()


@pytest.fixture
def client(port):
    return Client(port, 115200, "8E1", timeout_ms=3000)


def test_the_four_reads_at_their_largest(client):
    assert client.read_coils(1, 0, 2000) == BITS
    assert client.read_discrete_inputs(1, 2, 11) == BITS[3:14]
    assert client.read_holding_registers(1, 5, 125) == WORDS[5:130]
    assert client.read_input_registers(1, 0, 2) == [WORDS[199], WORDS[198]]
    assert client.read_holding_registers(255, 0, 1) == [7]


def test_every_write(client):
    client.write_coil(1, 1, True)
    client.write_coil(1, 3, False)
    assert client.read_coils(1, 0, 4) == [1, 1, 0, 0]
    client.write_coils(1, 16, BITS[1:1969])
    assert client.read_coils(1, 16, 1968) == BITS[1:1969]
    client.write_register(1, 0, 0x12)
    client.mask_write_register(1, 0, 0xF2, 0x25)  # the Application Protocol's example
    client.write_registers(1, 1, range(1000, 1123))
    assert client.read_holding_registers(1, 0, 124) == [0x17, *range(1000, 1123)]
    assert client.read_write_registers(1, 0, 3, 1, [65535]) == [0x17, 65535, 1001]


def test_a_broadcast_reaches_every_unit(client):
    client.write_register(0, 0, 42)
    assert [client.read_holding_registers(unit, 0, 1) for unit in (1, 255)] == [[42], [42]]


def test_identification(client):
    basic = {0: b"Vendor", 1: b"Code", 2: b"1.2"}
    assert client.read_device_identification(1) == basic
    assert client.read_device_identification(1, 2) == basic | {3: b"u" * 120, 4: b"n" * 120, 5: b"Model"}
    assert client.read_device_identification(1, 4, 5) == {5: b"Model"}


def test_its_other_functions_as_raw_requests(client):
    hex_ = bytes.fromhex
    assert len(client.request(1, 7)) == 1
    assert client.request(1, 8, hex_("0000 A537")) == hex_("0000 A537")
    assert [len(client.request(1, 11)), client.request(1, 12)[0]] == [4, 6]
    assert client.request(1, 17)[1:-1].startswith(b"Vendor")
    record = client.request(1, 20, hex_("07 06 0004 0001 0002"))
    assert (record[0], record[2]) == (len(record) - 1, 6)
    assert client.request(1, 21, hex_("09 06 0004 0007 0001 06AF")) == hex_("09 06 0004 0007 0001 06AF")
    queue = client.request(1, 24, hex_("0000"))
    assert int.from_bytes(queue[:2]) == len(queue) - 2


def test_a_refusal_and_a_silence(client, port):
    with pytest.raises(DeviceError) as refusal:
        client.read_holding_registers(1, 5000, 1)
    assert refusal.value.code == 2
    with pytest.raises(NoReply):
        Client(port, 115200, timeout_ms=50).read_holding_registers(9, 0, 1)


def test_the_asyncio_client_in_real_time(port):
    async def read_all(client):
        return await asyncio.gather(*(client.read_holding_registers(1, address, 1) for address in range(8)))

    assert asyncio.run(read_all(AsyncClient(port, 115200, timeout_ms=3000))) == [[word] for word in WORDS[:8]]


def test_rtupanel_run(tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(
        'device.d={model="dp1",address=3,timeout="1 s"}\n'
        'alarm.a={point="d.pressure",below="0 Pa"}\nrelay.1.alarms="a"'
    )
    with null_modem() as (ours, theirs), Server(theirs, device(3, [0, 0xFC18])):
        result = rtupanel(
            "run", site, "--port", ours, "--seconds", 2, "--json", "--state", tmp_path / "state"
        )
    last = json.loads(result.stdout.splitlines()[-1])
    assert (result.returncode, last["points"]["d.pressure"]["value"], last["relays"]) == (
        0,
        -1000,
        {"1": False},
    )
    assert json.loads((tmp_path / "state/state.json").read_text())["alarms"] == {"a": ["New", True]}
