"""Line settings, and the times that follow from them (Modbus over Serial Line V1.02, 2.5.1)."""

from rtupanel.compat import const
from rtupanel.wire.checks import require

LOWEST_BAUD = const(600)
HIGHEST_BAUD = const(115200)
# Parity as machine.UART spells it, and stop bits.
FRAMINGS = {"8N1": (None, 1), "8E1": (0, 1), "8O1": (1, 1), "8N2": (None, 2)}

_FIXED_GAP_ABOVE_BAUD = const(19200)
_FIXED_GAP_US = const(1750)
_LONGEST_PAUSE_US = const(25_000)


class Line:
    def __init__(self, baud: int, framing: str) -> None:
        require("baud", baud, LOWEST_BAUD, HIGHEST_BAUD)
        if not isinstance(framing, str) or framing not in FRAMINGS:
            raise ValueError(f"framing must be 8N1, 8E1, 8O1 or 8N2, not {repr(framing)}")
        self.baud = baud
        self.framing = framing
        self.parity, self.stop_bits = FRAMINGS[framing]
        self.key = baud << 8 | ord(framing[1]) + self.stop_bits  # equal for equal settings
        self.char_bits = 10 if framing == "8N1" else 11
        self.bit_us = -(-1_000_000 // baud)
        self.char_us = -(-self.char_bits * 1_000_000 // baud)
        fixed = baud > _FIXED_GAP_ABOVE_BAUD
        self.gap_us = _FIXED_GAP_US if fixed else -(-self.char_bits * 3_500_000 // baud)  # t3.5
        # The standard counts 11 bits a character, and so do many devices set to 8N1. One that
        # has just heard its neighbour needs these bits on top of t3.5 to see a new frame.
        self.turn_bits = 0 if fixed or self.char_bits == 11 else 4
        # Gateways and USB adapters pause inside frames, so we depart from t1.5 on purpose.
        self.pause_us = max(_LONGEST_PAUSE_US, self.gap_us) + self.char_us
