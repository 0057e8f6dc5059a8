"""The board's own time."""

import time


class BoardClock:
    def __init__(self) -> None:
        self.now_us = time.ticks_us
        self.now_ms = time.ticks_ms
        self.sleep_ms = time.sleep_ms

    def sleep_us(self, duration_us: int) -> None:
        # sleep_ms can be a millisecond late, which is most of t3.5: stop short, and spin the rest.
        if duration_us >= 2000:
            end_us = time.ticks_add(time.ticks_us(), duration_us)
            time.sleep_ms(duration_us // 1000 - 1)
            duration_us = time.ticks_diff(end_us, time.ticks_us())
        while duration_us > 0:
            time.sleep_us(min(duration_us, 1000))
            duration_us -= 1000
