"""What can go wrong on the bus. A wrong argument is a ValueError, raised before anything is sent."""


class BusError(Exception):
    """The request was sound, but it did not get its answer."""


class NoReply(BusError):
    """Nothing was heard but our own echo."""


class BadReply(BusError):
    """Bytes were heard, but no valid answer."""


class DeviceError(BusError):
    """The device answered with a refusal; `code` is its exception code."""

    def __init__(self, code: int, message: str = "") -> None:
        super().__init__(message or f"exception {code}")
        self.code = code
