"""What the drivers do on a blocking client, for a program that uses them as a library."""

from collections import namedtuple

from rtupanel.bus import BusError, Client, DeviceError, NoReply
from rtupanel.devices.device import Device
from rtupanel.devices.modbus import ModbusDevice
from rtupanel.wire.request import ANSWERED, NO_REPLY, REFUSED

Reading = namedtuple("Reading", ("value", "unit", "quality", "reason"))


def read_once(device: Device) -> dict[str, Reading]:
    for point in device.points:
        point.spoil("not read")
    device.begin()
    more, refusal = True, None
    while more:
        outcome = ANSWERED
        try:
            device.client.exchange(device.request)
        except DeviceError as error:
            outcome, refusal = REFUSED, error
        except BusError:
            device.take(NO_REPLY)
            raise
        more = device.take(outcome)
    device.decode(device.client.clock.now_ms())
    if refusal and any(not each.is_usable and each.reason == "not read" for each in device.points):
        raise refusal
    return {
        each.name: Reading(each.number(), each.unit, each.quality, "" if each.is_usable else each.reason)
        for each in device.points
    }


def require_free(device: Device, address: int) -> None:
    """Before moving there. Whoever answers, even with a refusal, would clash with this unit."""
    if address == device.address:
        return
    try:
        device.client.read_holding_registers(address, 0, 1)
    except NoReply:
        return
    except BusError:
        pass
    raise ValueError(f"something already answers at address {address}")


def follow(device: ModbusDevice, client: Client, address: int) -> None:
    """The unit has been given new line settings or a new address."""
    device.client, device.address = client, address
    for span in device.spans:
        span.read(address, span.function, span.frame[2] << 8 | span.frame[3], span.count)
