"""Collects garbage and saves. Each stops the processor for many milliseconds, and waits for a free bus."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtupanel.garbage import Garbage
    from rtupanel.panel.panel import Panel


class Housekeeper:
    def __init__(self, panel: "Panel", garbage: "Garbage") -> None:
        self.needs_gap = False  # the poller then starts nothing new
        self._panel, self._garbage = panel, garbage

    def review(self) -> None:
        self.needs_gap = self._garbage.is_due() or self._panel.store.is_save_due()

    def use_gap(self) -> None:
        self.needs_gap = False
        if self._garbage.is_due():
            self._garbage.collect()
        elif self._panel.store.is_save_due():
            self._panel.remember()
            self._panel.store.save()
