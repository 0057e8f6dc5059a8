"""The highest or the lowest of its sources."""

from rtupanel.blocks.computed import Computed
from rtupanel.model.point import GOOD, OVER, UNDER


class Highest(Computed):
    SIGN = 1
    BEYOND = OVER

    def _work_out(self) -> None:
        chosen = 0
        for index in range(1, len(self.sources)):
            lead = self.SIGN * (self._term(index) - self._term(chosen))
            if lead > 0 or (lead == 0 and self.sources[index].quality is GOOD):
                chosen = index
        # A source that is out of range on the far side, and not chosen, cannot change the result.
        if self._direction is not self.BEYOND:
            self._direction = self.sources[chosen].quality
        self._publish(self._term(chosen))


class Lowest(Highest):
    SIGN = -1
    BEYOND = UNDER
