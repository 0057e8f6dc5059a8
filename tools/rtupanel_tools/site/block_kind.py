"""What the host must know of a kind of block."""

from collections.abc import Callable
from dataclasses import dataclass

from rtupanel_tools.site.code import Call
from rtupanel_tools.site.schema import Keys, Table
from rtupanel_tools.site.site import Site, SitePoint


@dataclass(frozen=True)
class BlockKind:
    # The first key names the kind, and gives the points that it uses. A key with no default is needed.
    keys: Keys
    # Gives the new point, and the call that makes its block. A ValueError is a fault at the last key.
    read: Callable[[Site, Table], tuple[SitePoint, Call]]

    @property
    def name(self) -> str:
        return next(iter(self.keys))
