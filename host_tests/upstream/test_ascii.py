"""The meter's end of the ASCII protocol. The frames in full are the manual's examples, section 4.7."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtupanel_tools.sim.instruments.pce import ascii_frame
from support import Asked

PING, PONG, RD, ANS, ERR = 32, 33, 36, 37, 38
JOB = """
[device.s]
address = 3
point.x = { address = 0, type = "int32", scale = 0.01 }
[alarm.high]
point = "s.x"
above = 800
[alarm.low]
point = "s.x"
below = -0.05
[upstream]
meter = "s.x"
"""


def slave(address=28, value=765.43, more=""):
    return Asked(f'{JOB}protocol = "ascii-slave"\naddress = {address}\n{more}', {"s.x": value})


def read(rig, register):
    """The data of an answer, or the code of an error."""
    (reply,) = rig.say(ascii_frame(RD, 0, 28, register))
    if reply[1] == ERR:
        assert reply == ascii_frame(ERR, 28, 0, reply[5] - 32)
        return reply[5] - 32
    assert reply == ascii_frame(ANS, 28, 0, register, reply[8:-2])
    return reply[8:-2].decode()


def test_the_manuals_exchanges():
    answer = bytes((2, 37, 32, 60, 32, 32, 32, 40)) + b"+0765.43" + bytes((53, 3))  # it prints 15 for the 53
    assert slave().say(bytes((2, 36, 32, 32, 60, 32, 32, 32, 58, 3))) == [answer]
    assert slave(22).say(bytes((2, 32, 32, 32, 54, 32, 32, 32, 52, 3))) == [
        bytes((2, 33, 32, 54, 32, 32, 32, 32, 53, 3))
    ]
    assert slave(11).say(ascii_frame(RD, 0, 11, 7)) == [bytes((2, 38, 32, 43, 32, 33, 32, 32, 46, 3))]


def test_every_register():
    rig = slave()
    rig.set("s.x", -1.5)
    numbers = ["-0001.50", "+0765.43", "-0001.50", "+0800.00", "-0000.05", "+0000.00"]
    assert [read(rig, register) for register in range(8)] == [*numbers, "+000002", 1]


@pytest.mark.parametrize(("decimals", "text"), [(0, "+000001"), (5, "+0.75000"), (6, "+0.750000")])
def test_decimals(decimals, text):
    assert read(slave(value=0.75, more=f"decimals = {decimals}"), 0) == text


def test_over_under_and_bad_data_are_errors():
    rig = slave(value=10_000)
    assert read(rig, 0) == 2
    rig.set("s.x", -2000)
    assert read(rig, 0) == 3
    rig.plant.connect("s", False)
    rig.run(6)
    assert (read(rig, 0), read(rig, 6)) == (5, 5)


def test_a_bad_check_is_an_error_and_other_frames_get_silence():
    rig, request = slave(), ascii_frame(RD, 0, 28, 0)
    assert rig.say(request[:8] + b"?\3") == [ascii_frame(ERR, 28, 0, 4)]
    others = [ascii_frame(RD, 0, 27, 0), ascii_frame(ANS, 27, 0, 0, b"+1"), ascii_frame(PING, 0, 128, 0)]
    assert rig.say(*others, ascii_frame(PONG, 28, 0, 0), gap_ms=50) == []
    assert len(rig.say(*others, request)) == 1


def test_the_answer_delay():
    rig = slave(more='answer_delay = "1 s"')
    assert len(rig.say(ascii_frame(PING, 0, 28, 0), wait_s=1.1)) == 1
    assert 1000 <= (rig.upstream_uart.sent[0].start_us - rig.last_said.end_us) / 1000 < 1010


@pytest.mark.parametrize(
    ("more", "to", "period_s"), [("", 31, 0.5), ('address = 128\nperiod = "2 s"\necho = true', 128, 2)]
)
def test_a_master_sends_the_value_on_time_and_says_when_it_has_none(more, to, period_s):
    rig = Asked(f'{JOB}protocol = "ascii-master"\n{more}', {"s.x": 12.5})
    assert rig.say(wait_s=10) == [ascii_frame(ANS, 0, to, 0, b"+0012.50")] * round(10 / period_s)
    starts_s = [burst.start_us / 1e6 for burst in rig.upstream_uart.sent]
    assert starts_s == pytest.approx([starts_s[0] + n * period_s for n in range(len(starts_s))], abs=0.01)
    rig.plant.connect("s", False)
    assert rig.say(wait_s=9)[-1] == ascii_frame(ERR, 0, to, 5)


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 255), st.binary(max_size=30)), max_size=15))
def test_a_damaged_request_never_gets_a_value(damages):
    rig, request = slave(), ascii_frame(RD, 0, 28, 0)
    for at, byte, noise in damages:
        if byte != request[at]:
            replies = rig.say(noise + request[:at] + bytes((byte,)) + request[at + 1 :])
            assert replies in ([], [ascii_frame(ERR, 28, 0, 4)])
    assert read(rig, 0) == "+0765.43"
