"""Each kind of trouble, for every function. The frames are the Application Protocol's examples."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtupanel.bus import BadReply, BusError, DeviceError, NoReply
from rtupanel_tools.sim.instruments.bank import RegisterBank
from rtupanel_tools.sim.pair import Burst, Pair
from support import Bench, frame, scripted

COIL_BITS = [1, 0, 1, 1, 0, 0, 1, 1, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1]
CALLS = [  # the call, its arguments, the request, the reply, the result
    ("read_coils", (0x13, 19), "01 0013 0013", "01 03 CD6B05", COIL_BITS),
    ("read_discrete_inputs", (0xC4, 3), "02 00C4 0003", "02 01 04", [0, 0, 1]),
    ("read_holding_registers", (0x6B, 3), "03 006B 0003", "03 06 022B 0000 0064", [555, 0, 100]),
    ("read_input_registers", (8, 1), "04 0008 0001", "04 02 000A", [10]),
    ("write_coil", (0xAC, 1), "05 00AC FF00", "05 00AC FF00", None),
    ("write_register", (1, 3), "06 0001 0003", "06 0001 0003", None),
    ("write_coils", (0x13, [1, 0, 1, 1, 0, 0, 1, 1, 1, 0]), "0F 0013 000A 02 CD01", "0F 0013 000A", None),
    ("write_registers", (1, [10, 258]), "10 0001 0002 04 000A 0102", "10 0001 0002", None),
    ("mask_write_register", (4, 0xF2, 0x25), "16 0004 00F2 0025", "16 0004 00F2 0025", None),
    ("read_write_registers", (3, 1, 14, [255]), "17 0003 0001 000E 0001 02 00FF", "17 02 00FE", [254]),
    ("read_device_identification", (), "2B 0E 01 00", "2B 0E 01 01 00 00 01 00 02 4142", {0: b"AB"}),
    ("request", (17,), "11", "11 02 2A FF", b"\x02\x2a\xff"),
]


class Function:
    def __init__(self, name, arguments, request, reply, result):
        self.name, self.arguments, self.result = name, arguments, result
        self.request, self.reply = frame("11" + request), frame("11" + reply)
        self.foreign_reply = frame("12" + reply)
        self.exception = frame(f"11 {self.request[1] | 0x80:02x} 04")

    def call(self, *bursts, **settings):
        self.bench = scripted(bursts, **settings)
        result = getattr(self.bench.client, self.name)(0x11, *self.arguments)
        assert self.bench.sent == [self.request]
        return result


@pytest.fixture(params=CALLS, ids=lambda call: call[0])
def function(request):
    return Function(*request.param)


@pytest.mark.parametrize(
    "stray", ["", "00", "FF", "11", "11 03", "FF 01 F0", "11 83", "00" * 300, "FE 04 FA" * 250]
)
@pytest.mark.parametrize("echo", [False, True])
def test_stray_bytes_before_and_after(function, stray, echo):
    noise = bytes.fromhex(stray)
    bursts = (5, noise + function.reply + noise[:5])
    assert function.call(bursts, line_echoes=echo, echo=echo, timeout_ms=900) == function.result


def test_an_echo_alone_is_no_reply(function):
    with pytest.raises(NoReply):
        function.call(line_echoes=True, echo=True)


def test_a_foreign_reply_is_passed_over_and_the_timeout_keeps_running(function):
    assert function.call((5, function.foreign_reply), (150, function.reply)) == function.result
    with pytest.raises(BadReply):
        function.call((5, function.foreign_reply), (230, function.reply))


def test_our_reply_spelled_inside_another_frame_is_only_data(function):
    for inner in (function.reply, function.exception):
        outer = frame(f"12 03 {len(inner) + 2:02x} 0000" + inner.hex())
        with pytest.raises(BadReply):
            function.call((5, outer))


def test_a_pause_of_24_ms_passes_anywhere_and_one_of_40_ms_nowhere(function):
    for cut in range(1, len(function.reply)):
        head, tail, resumes_ms = function.reply[:cut], function.reply[cut:], 5 + cut * 1.042
        assert function.call((5, head), (resumes_ms + 24, tail)) == function.result
        with pytest.raises(BadReply):
            function.call((5, head), (resumes_ms + 40 + len(function.reply), tail))


def test_a_reply_that_is_cut_short_and_sent_again_is_found(function):
    for cut in range(1, len(function.reply) - 1):
        assert function.call((5, function.reply[:cut] + function.reply)) == function.result


def test_any_one_flipped_bit_is_an_error(function):
    for at in range(8 * len(function.reply)):
        damaged = (int.from_bytes(function.reply) ^ 1 << at).to_bytes(len(function.reply))
        with pytest.raises(BadReply):
            function.call((5, damaged))


def test_an_exception_is_found_after_an_echo_and_noise(function):
    with pytest.raises(DeviceError) as refusal:
        function.call((5, b"\0" + function.exception), line_echoes=True, echo=True)
    assert refusal.value.code == 4
    assert function.bench.elapsed_ms < 80


def test_endless_noise_does_not_extend_the_wait(function):
    with pytest.raises(BadReply):
        function.call(*[(5 + 20 * index, b"\xfe\x03\xf0") for index in range(200)])
    assert function.bench.elapsed_ms < 230


@pytest.mark.parametrize(
    ("call", "arguments", "reply"),
    [
        ("read_coils", (0, 8), "01 01 02 FF00"),
        ("read_input_registers", (0, 2), "01 04 02 0001"),
        ("read_holding_registers", (0, 1), "01 04 02 0001"),
        ("write_register", (5, 7), "01 06 0005 0008"),
        ("write_coil", (5, 1), "01 05 0006 FF00"),
        ("write_registers", (5, [1, 2]), "01 10 0005 0001"),
        ("write_coils", (5, [1, 1]), "01 0F 0005 0003"),
        ("mask_write_register", (4, 1, 2), "01 16 0004 0001 0003"),
        ("read_write_registers", (0, 2, 0, [1]), "01 17 02 0001"),
    ],
)
def test_a_wrong_count_or_confirmation_is_no_answer(call, arguments, reply):
    with pytest.raises(BadReply):
        getattr(scripted([(5, frame(reply))]).client, call)(1, *arguments)


def test_an_exception_spelled_inside_a_damaged_reply_is_not_believed():
    with pytest.raises(BadReply):
        scripted(
            [(5, bytes.fromhex("01 03 08 01 83 02 C0 F1 00 00 09 15 DB"))]
        ).client.read_holding_registers(1, 0, 4)


# Requests for one register whose own first seven bytes are a valid answer to them.
TREACHEROUS = next(
    (unit, address)
    for unit in (1, 2, 3, 4)
    for address in range(0x200, 0x300)
    if frame(f"{unit:02x}03{address:04x}0001")[-1] == 0
)


@pytest.mark.parametrize("echo", [True, None, False])
def test_an_echo_whose_crc_matches_early_is_not_a_value(echo):
    unit, address = TREACHEROUS
    bench = scripted([(9, frame(f"{unit:02x} 03 02 0007"))], line_echoes=True, echo=echo)
    assert bench.client.read_holding_registers(unit, address, 1) == [7]


def test_nor_is_it_when_its_last_byte_is_lost_but_without_echo_it_is_a_value():
    unit, address = TREACHEROUS
    cut = frame(f"{unit:02x}03{address:04x}0001")[:-1]
    with pytest.raises(BadReply):
        scripted([(0, cut)], echo=True).client.read_holding_registers(unit, address, 1)
    assert scripted([(5, cut)]).client.read_holding_registers(unit, address, 1) == [(address & 0xFF) << 8]


def test_an_answer_that_begins_with_the_bytes_of_its_request():
    reply = frame("01 03 04 12 0002") + b"\0"
    values = [0x1200, 0x0200 | reply[6]]
    for echo in (False, True):
        assert (
            scripted([(5, reply)], line_echoes=echo, echo=echo).client.read_holding_registers(1, 0x412, 2)
            == values
        )


@pytest.mark.parametrize("line_echoes", [False, True])
def test_echo_is_learned_by_a_read_before_the_first_single_write(line_echoes):
    device = RegisterBank()
    device.tables[3] = {9: 0}
    bench = Bench(Pair([device]), line_echoes, echo=None)
    bench.client.write_register(1, 9, 5)
    bench.client.write_register(1, 9, 6)
    assert bench.sent == [frame("01 03 0009 0001"), frame("01 06 0009 0005"), frame("01 06 0009 0006")]
    assert (bench.port.echo, device.tables[3][9]) == (line_echoes, 6)


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        ("write_register", (0, 1)),
        ("write_coil", (0, 1)),
        ("mask_write_register", (0, 1, 2)),
        ("request", (8, bytes(4))),
    ],
)
def test_an_unknown_echo_never_counts_as_a_confirmed_write(call, arguments):
    with pytest.raises(NoReply):
        getattr(scripted(line_echoes=True, echo=None).client, call)(1, *arguments)


def test_a_write_is_held_back_while_noise_hides_whether_there_is_an_echo():
    bench = scripted([(0, b"\x01\x03\x00\xff\x00\x01\x84\x0a")], echo=None)
    with pytest.raises(BadReply):
        bench.client.write_register(1, 0, 1)
    assert len(bench.sent) == 1


class Troubled(Pair):
    """Answers truly, but each reply is delayed, cut and framed by noise as the next trouble says."""

    def __init__(self, device, troubles):
        super().__init__([device])
        self.troubles = list(troubles)

    def carry(self, request):
        bursts = super().carry(request)
        if not (self.troubles and bursts):
            return bursts
        delay_ms, before, kept, after = self.troubles.pop(0)
        return [Burst(request.end_us + 1000 * delay_ms, before + bursts[0].data[:kept] + after, request.line)]


TROUBLE = st.tuples(
    st.one_of(st.just(4), st.integers(1, 380)),
    st.binary(max_size=12),
    st.one_of(st.just(256), st.integers(0, 12)),
    st.binary(max_size=4),
)
READ = st.tuples(st.sampled_from([1, 3, 4]), st.integers(0, 5), st.integers(1, 3))


@settings(max_examples=600)
@given(
    st.lists(st.tuples(READ, TROUBLE), min_size=1, max_size=6),
    st.booleans(),
    st.integers(0, 2),
    st.integers(0, 900),
)
def test_under_any_trouble_the_result_is_true_or_an_error_and_soon(steps, echoes, retries, wrap_in_ms):
    device = RegisterBank()
    device.tables |= {table: {address: 1000 * table + address for address in range(9)} for table in (3, 4)}
    device.tables[1] = dict(enumerate([1, 0, 0, 1, 1, 1, 0, 1, 0]))
    bench = Bench(
        Troubled(device, [trouble for _, trouble in steps]), echoes, None, wrap_in_ms, retries=retries
    )
    calls = {
        1: bench.client.read_coils,
        3: bench.client.read_holding_registers,
        4: bench.client.read_input_registers,
    }
    for (table, address, count), _ in steps:
        started_ms = bench.elapsed_ms
        try:
            assert calls[table](1, address, count) == [
                device.tables[table][address + index] for index in range(count)
            ]
        except BusError:
            pass
        assert bench.elapsed_ms - started_ms < 400 + 300 * (retries + 1)
    bench.clock.sleep_ms(500)
    bench.uart.pair.troubles.clear()
    assert calls[3](1, 2, 2) == [3002, 3003]


def test_a_late_reply_ahead_of_the_echo_does_not_unlearn_it():
    request, reply = frame("01 03 0000 0001"), frame("01 03 02 0007")
    write = frame("09 06 0006 0001")
    bench = scripted(
        [(16, request)], [(1, reply), (16, request)], [(16, write)], [(16, write)], echo=None, retries=1
    )
    assert bench.client.read_holding_registers(1, 0, 1) == [7]
    bench.clock.sleep_ms(50)
    with pytest.raises(NoReply):
        bench.client.write_register(9, 6, 1)
