"""The asyncio client's checks. They run under CPython and under MicroPython."""

import asyncio

from rtupanel.bus import Client, NoReply
from rtupanel.bus.aio import AsyncClient
from rtupanel.wire.uart_port import UartPort
from rtupanel_tools.sim.clock import SteppedClock
from rtupanel_tools.sim.instruments.bank import RegisterBank
from rtupanel_tools.sim.pair import Pair
from rtupanel_tools.sim.uart import FakeUart


class SteppedClient(AsyncClient):
    async def _sleep_us(self, duration_us):
        self._call.port.clock.sleep_us(duration_us)
        await asyncio.sleep(0)


def set_up():
    device, clock = RegisterBank(), SteppedClock(40)
    device.tables[3] = {address: 100 + address for address in range(10)}
    uart = FakeUart(clock, Pair([device]))
    return device, uart, UartPort(uart, clock, echo=False)


async def tasks_and_clients_take_turns_and_each_gets_its_own_answer():
    _, uart, port = set_up()
    clients = [SteppedClient(port, 9600, "8N1") for _ in range(2)]

    async def poll(address):
        answers = []
        for _ in range(3):
            answers.append(await clients[address % 2].read_holding_registers(1, address, 1))
        return answers

    assert await asyncio.gather(*[poll(address) for address in range(4)]) == [
        [[100 + n]] * 3 for n in range(4)
    ]
    assert [burst.data[3] for burst in uart.sent] == [0, 1, 2, 3] * 3


async def a_task_cancelled_at_any_moment_spoils_nothing():
    for turns in range(12):
        device, uart, port = set_up()
        device.answer_delay_us = 30_000
        client = SteppedClient(port, 9600, "8N1")
        doomed = [asyncio.create_task(client.read_holding_registers(1, address, 1)) for address in (0, 1)]
        survivor = asyncio.create_task(client.read_holding_registers(1, 5, 1))
        for _ in range(turns):
            await asyncio.sleep(0)
        for task in doomed:
            task.cancel()
        assert await survivor == [105]
        assert all(later.start_us > reply.end_us for reply, later in zip(uart.heard, uart.sent[1:]))
        assert port.turns == []


async def a_write_cancelled_before_it_is_sent_is_never_sent():
    device, _, port = set_up()
    client = SteppedClient(port, 9600, "8N1")
    task = asyncio.create_task(client.write_register(1, 0, 7))
    await asyncio.sleep(0)
    task.cancel()
    assert await client.read_holding_registers(1, 0, 1) == [100]


async def an_error_frees_the_port_and_a_blocking_client_can_cut_in():
    _, uart, port = set_up()
    client = SteppedClient(port, 9600, "8N1")
    try:
        await client.read_holding_registers(9, 0, 1)
        raise AssertionError
    except NoReply:
        pass
    task = asyncio.create_task(client.read_holding_registers(1, 2, 1))
    while len(uart.sent) < 2:
        await asyncio.sleep(0)
    assert Client(port, 9600, "8N1").read_holding_registers(1, 3, 1) == [103]
    assert await task == [102]


CHECKS = (
    tasks_and_clients_take_turns_and_each_gets_its_own_answer,
    a_task_cancelled_at_any_moment_spoils_nothing,
    a_write_cancelled_before_it_is_sent_is_never_sent,
    an_error_frees_the_port_and_a_blocking_client_can_cut_in,
)

if __name__ == "__main__":
    for check in CHECKS:
        asyncio.run(check())
    print(len(CHECKS), "passed")
