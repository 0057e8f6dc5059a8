"""A block: a point that works itself out from other points."""

from rtupanel.model.point import Point

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any


class Block(Point):
    event = ""  # for the log, which clears it
    saved_under = "blocks"  # its table in the saved state

    def inputs(self) -> "Sequence[Point]":
        """It is stepped after each poll that can change one of these, and five times a second."""
        return ()

    def step(self, now_ms: int) -> bool:
        """It must not allocate. True if the relays need a new look, or if there is an `event`."""
        return False

    def save(self) -> "Any":
        """What must outlive a power cut, as a dict for JSON; or None."""
        return None

    def restore(self, saved: "Any") -> None:
        """At the start, with what `save` gave under this name. Raise KeyError if it is not of this kind."""

    def forget(self) -> None:
        """At "Reset max/min"."""
