"""What the drivers share when a unit is given a new address or new line settings."""

from rtupanel.devices.modbus import ModbusDevice
from rtupanel.wire.errors import BusError, NoReply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtupanel.bus.client import Client


def require_free(device: ModbusDevice, address: int) -> None:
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


def follow(device: ModbusDevice, client: "Client", address: int) -> None:
    """The unit has been given new line settings or a new address."""
    device.client, device.address = client, address
    for span in device.spans:
        span.read(address, span.function, span.frame[2] << 8 | span.frame[3], span.count)
