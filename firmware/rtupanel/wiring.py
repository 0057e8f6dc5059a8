"""Sets up the pins and chips that the wiring file names. Every output starts off."""

from rtupanel.compat import const
from rtupanel.job import WIRING_FILE, JobError, records
from rtupanel.loader import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtupanel.board_protocol import Board
    from rtupanel.chips.calendar import Calendar
    from rtupanel.chips.chip import Chip
    from rtupanel.chips.expander import PCF8574
    from rtupanel.protocols import Duty, I2c, Level, Record, Sense

_ANALOG_PWM_HZ = const(2000)
_HALF_DUTY = const(32768)


def make_safe(board: "Board") -> None:
    try:
        Wiring(board)
    except JobError:
        pass  # no pin is known to be ours; main.py says so


class Wiring:
    def __init__(self, board: "Board") -> None:
        self.outputs: dict[str, Level] = {}  # True is on, whichever level that takes
        self.inputs: dict[str, Sense] = {}  # 1 is a closed contact
        self.analogs: dict[str, Duty] = {}
        self.chips: list[Chip] = []
        self.calendar: Calendar | None = None
        self.settings: dict[str, Record] = {}  # of the parts that others set up
        self.i2c: I2c
        self._board = board
        self._expanders: dict[str, PCF8574] = {}
        self._safe_duties: dict[str, int] = {}
        for kind, fields in records(board.files, WIRING_FILE):
            if hasattr(self, "_add_" + kind):
                getattr(self, "_add_" + kind)(**fields)
            else:
                self.settings[kind] = fields

    def all_off(self) -> None:
        for output in self.outputs.values():
            output(False)
        for name, duty in self._safe_duties.items():
            self.analogs[name](duty)

    def _add_i2c(self, id: int, sda: int, scl: int, hertz: int) -> None:
        self.i2c = self._board.i2c(id, sda, scl, hertz)

    def _add_level(self, pin: int, level: bool) -> None:
        self._board.output(pin, level)

    def _add_expander(self, name: str, chip: str, address: int, outputs: int, levels: int) -> None:
        self._expanders[name] = load("chips.expander", chip.upper())(name, self.i2c, address, outputs, levels)
        self.chips.append(self._expanders[name])

    def _add_output(self, name: str, pin: int, active_low: bool, expander: str = "") -> None:
        set_level = self._expanders[expander].output(pin) if expander else self._board.output(pin, active_low)
        self.outputs[name] = lambda on: set_level(bool(on) != active_low)

    def _add_tone(self, name: str, pin: int, hertz: int) -> None:
        set_duty = self._board.pwm(pin, hertz)
        self.outputs[name] = lambda on: set_duty(_HALF_DUTY if on else 0)

    def _add_ws2812(self, name: str, pin: int, is_rgb: bool) -> None:
        self.outputs[name] = self._board.ws2812(pin, is_rgb)
        self.outputs[name](0)

    def _add_input(self, name: str, pin: int, active_low: bool, expander: str = "") -> None:
        level = self._expanders[expander].input(pin) if expander else self._board.input(pin, active_low)

        def is_closed() -> int | None:
            now = level()
            return None if now is None else now ^ active_low

        self.inputs[name] = is_closed

    def _add_analog(self, name: str, chip: str, where: int, channel: int, safe_duty: int) -> None:
        if chip == "pwm":
            self.analogs[name] = self._board.pwm(where, _ANALOG_PWM_HZ)
        elif chip == "dac":
            self.analogs[name] = self._board.dac(where)
        else:
            converter = load("chips.dac", chip.upper())(name, self.i2c, where, channel)
            self.chips.append(converter)
            self.analogs[name] = converter.set
        self._safe_duties[name] = safe_duty
        self.analogs[name](safe_duty)

    def _add_clock(self, chip: str, address: int) -> None:
        self.calendar = calendar = load("chips.calendar", "Calendar")("clock", self.i2c, address, chip)
        self.chips.append(calendar)
