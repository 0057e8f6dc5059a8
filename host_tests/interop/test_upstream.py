"""The rtupanel command on a pseudo-terminal, read by libmodbus, by pymodbus and by another panel."""

import contextlib
import json
import os
import subprocess
import sys

import pytest
from pymodbus.client import ModbusSerialClient

from interop.server import Server, device, mbpoll, null_modem, pty, serving
from rtupanel_tools.sim.instruments.bank import RegisterBank
from support import ALARM, ROOM

JOB = 'name = "Room 4"' + ROOM + ALARM + '[upstream]\naddress = 7\nmeter = "room.pressure"\n'
SCENARIO = '[[step]]\nat = "0 s"\nset = { "room.pressure" = "-8 Pa" }\n[[step]]\nat = "1 h"\n'


@contextlib.contextmanager
def panel(path, text, *words):
    """Yields its status lines."""
    path.write_text(text)
    command = [sys.executable, "-m", "rtupanel_tools", words[0], path, "--json", *words[1:]]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield map(json.loads, process.stdout)
        finally:
            process.kill()


def await_values(statuses, wanted):
    for status in statuses:
        values = {name: status["points"].get(name, {}).get("value") for name in wanted}
        if values == wanted or status["t"] > 30:
            break
    assert values == wanted


@contextlib.contextmanager
def simulated(folder, port, more=""):
    (folder / "scenario.toml").write_text(SCENARIO)
    words = "sim", "--upstream", port, "--scenario", folder / "scenario.toml"
    with panel(folder / "room.toml", JOB + more, *words) as statuses:
        await_values(statuses, {"room.pressure": -8})
        yield


@contextlib.contextmanager
def shared_line():
    """Between the panel and a master, and with unit 9 on it too."""
    neighbour = RegisterBank(9, 19200, "8N1")
    neighbour.tables[3] = neighbour.tables[4] = dict(enumerate([0x0704, 0, 1] * 40))
    with pty() as (panels, panels_path), pty() as (masters, masters_path):

        def carry(ready):
            data = os.read(ready, 4096)
            os.write(panels if ready == masters else masters, data)
            if ready == masters and (reply := neighbour.hear(data, 0)):
                os.write(panels, reply)
                os.write(masters, reply)

        with serving([panels, masters], carry):
            yield panels_path, masters_path


def test_mbpoll_reads_the_panel_between_polls_of_another_unit(tmp_path):
    with shared_line() as (ours, masters), simulated(tmp_path, ours):
        assert mbpoll(masters, "-a", "9,7,9,7", "-t", "3", "-r", "0") == ["1796", "65528"] * 2
        assert mbpoll(masters, "-a", "7", "-t", "3:int", "-r", "3", "-c", "3") == ["-8", "-8", "10"]
        assert mbpoll(masters, "-a", "7", "-t", "4:int", "-r", "2000") == ["-8"]
        assert mbpoll(masters, "-a", "7", "-t", "4:float", "-r", "2002") == ["-8"]
        assert mbpoll(masters, "-a", "7", "-t", "1", "-r", "200", "-c", "2") == ["1", "0"]


def test_pymodbus_reads_identifies_and_acknowledges_on_a_shared_line(tmp_path):
    with (
        shared_line() as (ours, masters),
        simulated(tmp_path, ours, 'allow = "acknowledge"'),
        ModbusSerialClient(masters, baudrate=19200, timeout=5, retries=0) as client,
    ):
        for count in range(1, 120, 7):
            assert client.read_holding_registers(0, count=count, device_id=9).registers[0] == 0x0704
            assert client.read_input_registers(0, count=3, device_id=7).registers == [0xFFF8, 0xFFFF, 0]
        words = client.read_holding_registers(2002, count=2, device_id=7).registers
        assert client.convert_from_registers(words, client.DATATYPE.FLOAT32, "little") == -8
        assert client.read_discrete_inputs(200, count=2, device_id=7).bits[:2] == [True, False]
        identity = client.read_device_information(read_code=2, device_id=7).information
        assert (identity[0], identity[6]) == (b"rtupanel", b"Room 4")
        assert not client.write_register(109, 1, device_id=7).isError()
        assert client.write_register(110, 1, device_id=7).exception_code == 2
        assert client.write_coil(200, False, device_id=7).exception_code == 1


@pytest.mark.parametrize(
    ("protocol", "driver"),
    [
        ("modbus", '"pce-dpd"'),
        ("ascii-slave", '"pce-dpd-ascii"'),
        ("ascii-master", '"pce-dpd-ascii"\nlisten = true'),
    ],
)
def test_one_panel_reads_another(tmp_path, protocol, driver):
    wanted = {"far.value": -8}
    if "listen" not in driver:
        wanted |= {"far.max": -8, "far.min": -8, "far.setpoint1": 10, "far.alarm1": 0}
    reader = f"[device.far]\naddress = 7\nmodel = {driver}"
    with (
        null_modem() as (one, other),
        simulated(tmp_path, one, f'protocol = "{protocol}"'),
        panel(tmp_path / "reader.toml", reader, "run", "--port", other) as statuses,
    ):
        await_values(statuses, wanted)


def test_run_polls_one_port_and_answers_on_another_even_if_nobody_reads_its_replies(tmp_path):
    job = '[device.s]\naddress = 1\npoint.x = { address = 0, type = "int16" }\n[upstream]\nmeter = "s.x"'
    with (
        null_modem() as (bus, its),
        Server(its, device(1, [123])) as instrument,
        pty() as (master, upstream),
        panel(tmp_path / "site.toml", job, "run", "--port", bus, "--upstream", upstream) as statuses,
    ):
        await_values(statuses, {"s.x": 123})
        request = bytes.fromhex("01 04 0000 0001 31ca")
        os.write(master, request)
        assert os.read(master, 256)[:5] == bytes.fromhex("01 04 02 007b")
        stuffing = os.open(upstream, os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
        with contextlib.suppress(BlockingIOError):
            while os.write(stuffing, b"\0"):
                pass
        os.close(stuffing)
        for value in (1, 2):
            os.write(master, request)
            instrument.set_holding(1, 0, value)
            await_values(statuses, {"s.x": value})
