"""Finds a part by name, so that only the parts that a job uses take up heap."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def load(module: str, name: str) -> "Any":
    """`rtupanel flash` links the job's modules into one, and there the part is already at hand."""
    return globals().get(name) or getattr(__import__("rtupanel." + module, None, None, (name,)), name)
