"""sigrok's UART and Modbus decoders read a capture of the pins: a judge that we did not write."""

import re
import subprocess

import pytest

import programs
from rtupanel_lab.bench.upstream import exchange
from rtupanel_lab.emulator import waveform
from rtupanel_lab.emulator.stage import EmulatedStage
from rtupanel_tools.site import site_from
from support import frame

JOB = """
relay.1.alarms = "faults"
upstream.meter = "one.x"
[device.one]
address = 11
baud = %(baud)d
framing = "%(framing)s"
poll = "0 s"
point.x = { address = 300, type = "int16" }
[device.two]
address = 12
baud = %(baud)d
framing = "%(framing)s"
poll = "0 s"
point.y = { address = 7, table = "input", type = "int32" }
"""


def decode(folder, wire, start_us, end_us, baud, framing, ours):
    """`ours` names the row of what the panel sends: "cs" from a client, or "sc" from a server."""
    others = [(time_us, int(pull < 0)) for burst in wire.heard for time_us, pull in waveform.pulls(burst)]
    changes = sorted(
        (round(10 * (time_us - start_us)), f"{level}{mark}")
        for mark, edges in (("a", wire.edges), ("b", others))
        for time_us, level in edges
        if start_us < time_us < end_us
    )
    path = folder / "capture.vcd"
    path.write_text(
        "$timescale 100 ns $end\n$var wire 1 a ours $end\n$var wire 1 b others $end\n$enddefinitions $end\n"
        + "#0\n1a\n1b\n"
        + "".join(f"#{time}\n{change}\n" for time, change in changes)
        + f"#{round(10 * (end_us - start_us))}\n"
    )
    parity = {"N": "none", "E": "even", "O": "odd"}[framing[1]]
    client, server = ("ours", "others") if ours == "cs" else ("others", "ours")
    stack = f"uart:tx={client}:rx={server}:baudrate={baud}:parity={parity},modbus"

    def annotations(rows):
        command = [programs.require(programs.sigrok), "-I", "vcd", "-i", path, "-P", stack, "-A", rows]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return re.sub(r"(?m)^\w+-1: ", "", printed).splitlines()

    assert annotations("uart=tx-warnings:tx-parity-err,modbus=error-indicator") == []
    return annotations(f"modbus={ours}")


@pytest.mark.parametrize(("baud", "framing"), [(9600, "8E1"), (19200, "8O1"), (115200, "8N1")])
def test_every_request_and_every_upstream_reply_decodes(tmp_path, baud, framing):
    stage = EmulatedStage(site_from(JOB % {"baud": baud, "framing": framing}))
    stage.plant.set("one.x", 1234)
    with stage.pico as pico:
        stage.run_until_a_coil_is_on()
        asked = [exchange(pico, frame(text))[0] for text in ("01 04 0000 0002", "01 03 0063 0001")]
        pico.run(0.5)
    start_us, end_us = (pico.bus.sent[at].start_us - 500 for at in (0, 10))
    requests = decode(tmp_path, pico.bus, start_us, end_us, baud, framing, "cs")
    replies = decode(tmp_path, stage.upstream, asked[0].start_us - 500, pico.now_us, 19200, "8N1", "sc")
    assert [line.split(" / ")[0] for line in requests] == 5 * [
        *("Slave ID: 11", "Function 3: Read Holding Registers", "Start at address 0x12C"),
        *("Read 1 units of data", "CRC correct"),
        *("Slave ID: 12", "Function 4: Read Input Registers", "Start at address 0x7"),
        *("Read 2 units of data", "CRC correct"),
    ]
    assert replies == [
        *("Slave ID: 1", "Function 4: Read Input Registers", "Byte count: 4"),
        *("0x04D2 / 1234", "0x0000 / 0", "CRC correct"),
        *("Slave ID: 1", "Error for function 3: Read Holding Registers"),
        *("Error 2: Illegal Data Address", "CRC correct"),
    ]
