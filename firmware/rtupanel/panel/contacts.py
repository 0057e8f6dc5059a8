"""A debounced panel input, as a point that is 1 or 0."""

from rtupanel.devices.point import Point
from rtupanel.ticks import ticks_add, ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtupanel.protocols import Sense


class Contact(Point):
    def __init__(
        self, name: str, sense: "Sense", on_when_open: bool, debounce_ms: int, actions: list[list[str]]
    ) -> None:
        super().__init__(name)
        self.actions = actions  # for turning off, and on: a command and its arguments, or nothing
        self._sense = sense
        self._on_when_open = on_when_open
        self._debounce_ms = debounce_ms
        self._level: int | None = -1
        self._since_ms = 0

    def sample(self, now_ms: int) -> bool:
        """True if the point has changed."""
        level = self._sense()
        if level != self._level:
            self._level, self._since_ms = level, now_ms
        before = self.value if self.is_usable else self.quality
        if ticks_diff(now_ms, self._since_ms) >= self._debounce_ms:
            self._since_ms = ticks_add(now_ms, -self._debounce_ms)
            if level is None:
                self.spoil("no expander")
            else:
                self.set(level ^ self._on_when_open, now_ms)
        elif self.is_usable:
            self.set(self.value, now_ms)  # a contact that bounces for ever must not stall a delay
        return before != (self.value if self.is_usable else self.quality)

    def text(self) -> str:
        return ("on" if self.value else "off") if self.is_usable else self.reason
