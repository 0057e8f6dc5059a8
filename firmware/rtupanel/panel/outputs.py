"""Relays, the buzzer and analog outputs."""

from rtupanel.compat import const
from rtupanel.devices.point import OVER, UNDER, UNREAD, Point, as_decimal
from rtupanel.kernels import scale
from rtupanel.panel.condition import Condition

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtupanel.protocols import Duty, Level

_CHIRP_EVERY_MS = const(2048)  # divides the wrap of the ticks
_CHIRP_MS = const(256)


class Output:
    name = ""
    forced_until_ms: int | None = None
    forced_to = 0


class Relay(Output):
    def __init__(
        self, name: str, drive: "Level", alarms: list[Condition], fail_safe: bool, on_bad_data: str
    ) -> None:
        self.name = name
        self.alarms = alarms
        self.fail_safe = fail_safe
        self.on_bad_data = on_bad_data
        self.is_energised = False
        self._drive = drive
        self.is_starting = True
        self.rule = "starting"
        self.because: Condition | None = None

    def step(self) -> None:
        in_alarm = self._is_in_alarm()
        if self.is_starting:
            self.is_starting = self._must_wait()
        if self.forced_until_ms is not None:
            coil = bool(self.forced_to)
        else:
            coil = not self.is_starting and in_alarm != self.fail_safe
        if coil != self.is_energised:
            self.is_energised = coil
            self._drive(coil)

    def why(self) -> str:
        if self.forced_until_ms is not None:
            return "forced"
        return self.because.name + " " + self.rule if self.because else self.rule

    def _is_in_alarm(self) -> bool:
        bad = alarmed = shelved = None
        for alarm in self.alarms:
            if alarm.shelved_until_ms is not None:
                shelved = shelved or alarm
                continue
            if alarm.lacks_data():
                bad = bad or alarm
            if alarm.is_active or (alarm.state != "Normal" and alarm.is_in_alarm()):
                alarmed = alarmed or alarm
        if alarmed and not (bad and self.on_bad_data == "off"):
            self.because, self.rule = alarmed, "active" if alarmed.is_active else "latched"
            return True
        self.because = bad or shelved
        if bad:
            self.rule = "no data: held" if self.on_bad_data == "hold" else "no data"
        else:
            self.rule = "shelved" if shelved else "all clear"
        return bad is not None and self.on_bad_data == "alarm"

    def _must_wait(self) -> bool:
        """At the start a coil waits for its values, and a fail-safe one for them to be healthy."""
        for alarm in self.alarms:
            if alarm.point.quality is UNREAD or (alarm.gate and alarm.gate.quality is UNREAD):
                self.because, self.rule = None, "starting"
                return True
            if self.fail_safe and alarm.is_tripping and alarm.shelved_until_ms is None:
                self.because, self.rule = alarm, "active" if alarm.is_active else "not yet healthy"
                return True
        return False


class Buzzer:
    def __init__(self, drive: "Level | None") -> None:
        self.sound = "off"
        self.is_testing = False
        self._drive = drive
        self._is_on = False

    def step(self, sound: str, now_ms: int) -> None:
        self.sound = sound
        is_on = (
            sound == "on" or self.is_testing or (sound == "chirp" and now_ms % _CHIRP_EVERY_MS < _CHIRP_MS)
        )
        if is_on != self._is_on and self._drive:
            self._is_on = is_on
            self._drive(is_on)


class Analog(Output):
    """Signals count thousandths of `unit`, which is mA or V."""

    def __init__(
        self,
        name: str,
        drive: "Duty",
        point: Point,
        fineness: int,
        values: list[int],
        signals: list[int],
        on_bad_data: int,
        full_scale: int,
        unit: str,
    ) -> None:
        """`values` rise, and are in steps `fineness` times finer than the point's."""
        self.name, self.point, self.unit, self.full_scale = name, point, unit, full_scale
        self.signal = on_bad_data
        self._drive, self._fineness, self._on_bad_data = drive, fineness, on_bad_data
        self._values, self._signals = values, signals

    def step(self, now_ms: int = 0) -> bool:
        signal = self._wanted() if self.forced_until_ms is None else self.forced_to
        if signal != self.signal:
            self.signal = signal
            self._drive(scale(signal, 0xFFFF, self.full_scale))
        return False

    def text(self) -> str:
        return as_decimal(scale(self.signal, 1, 100), 1) + " " + self.unit

    def _wanted(self) -> int:
        if not self.point.is_usable:
            return self._on_bad_data
        values, signals = self._values, self._signals
        if self.point.quality is OVER:
            return signals[1]
        value = scale(self.point.value, self._fineness, 1)
        if self.point.quality is UNDER or value <= values[0]:
            return signals[0]
        value = min(value, values[1]) - values[0]
        return signals[0] + scale(value, signals[1] - signals[0], values[1] - values[0])
