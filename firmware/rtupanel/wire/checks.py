"""A wrong argument is a ValueError, raised before anything is sent."""


def require(name: str, value: int, low: int, high: int) -> None:
    if type(value) is not int or not low <= value <= high:
        wanted = f"a whole number from {low} to {high}"
        raise ValueError(name + " must be " + wanted + ", not " + repr(value))
