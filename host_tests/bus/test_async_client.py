import asyncio

import pytest

from bus.async_checks import CHECKS, SteppedClient
from bus.test_bad_bus import CALLS, Function
from support import scripted


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.__name__)
def test_check(check):
    asyncio.run(check())


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0])
def test_every_function(call):
    function = Function(*call)
    bench = scripted([(5, function.reply)])
    method = getattr(SteppedClient(bench.port, 9600, "8N1"), function.name)
    assert asyncio.run(method(0x11, *function.arguments)) == function.result
    assert bench.sent == [function.request]
