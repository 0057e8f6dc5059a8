"""The Modbus RTU master. The asyncio client is in `rtupanel.bus.aio`."""

from rtupanel.bus.client import Client
from rtupanel.bus.errors import BadReply, BusError, DeviceError, NoReply

__all__ = ["BadReply", "BusError", "Client", "DeviceError", "NoReply"]
