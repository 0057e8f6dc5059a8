"""What real buses do to a master. Each step is one call; `wire` is what others then send."""

import pytest

from rtupanel.bus import BadReply, DeviceError, NoReply
from support import WIRE_CASES, Bench, pair_for


def outcome(call, arguments):
    try:
        values = call(*arguments)
    except NoReply:
        return {"error": "timeout"}
    except BadReply:
        return {"error": "bad_reply"}
    except DeviceError as error:
        return {"exception": error.code}
    return {"ok": True} if values is None else {"values": values}


@pytest.mark.parametrize("wrap_in_ms", [3000, 30])
@pytest.mark.parametrize("case", WIRE_CASES, ids=lambda case: case["name"])
def test_wire_case(case, wrap_in_ms):
    bench = Bench(pair_for(case), case["echo"], case["echo"], wrap_in_ms, timeout_ms=case["timeout_ms"])
    for step in case["steps"]:
        assert outcome(getattr(bench.client, step["call"]), step["args"]) == step["expect"], case["why"]
    assert bench.sent == [bytes.fromhex(step["request"]) for step in case["steps"]]
