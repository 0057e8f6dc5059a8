"""A device's refusal, in words."""

from rtupanel.wire.errors import DeviceError
from rtupanel.wire.request import Request
from rtupanel.wire.rtu_read import ReadRequest

_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal address",
    3: "illegal value",
    4: "device failure",
    5: "acknowledged, not yet done",
    6: "busy",
    8: "memory parity error",
    10: "no gateway path",
    11: "gateway target silent",
}
_METER_ERRORS = {
    1: "unknown register",
    2: "over range",
    3: "under range",
    4: "bad check",
    5: "internal error",
}


def refusal_of(request: Request) -> DeviceError:
    unit, code = request.unit, request.code
    if isinstance(request, ReadRequest):
        meaning = _EXCEPTIONS.get(code, "not a standard code")
        return DeviceError(
            code, f"unit {unit} refused function {request.function}: exception {code} ({meaning})"
        )
    meaning = _METER_ERRORS.get(code, "not in the manual")
    return DeviceError(code, f"meter {unit} answered ERR {code} ({meaning})")
