"""Any Modbus device, from a list of its values. All of the decoding is in small integers."""

from rtupanel.compat import const
from rtupanel.devices.device import DevicePoint, signed
from rtupanel.devices.modbus import ModbusDevice
from rtupanel.kernels import scale
from rtupanel.model.point import GOOD, LARGEST, OVER, UNDER, saturating_add
from rtupanel.wire.checks import require

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from rtupanel.bus.client import Client

TABLES = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}  # and the function that reads each
TYPES = {"bit": 1, "int16": 1, "uint16": 1, "int32": 2, "uint32": 2, "float32": 2}  # and their registers
ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")  # on the wire; A is the most significant byte

_HALF_LARGEST = const(0x1FFFFFFF)
_FLOAT_BIAS = const(150)  # 127, and the 23 bits of the fraction
_NOT_FINITE = const(255)


class Value(DevicePoint):
    """It reads (raw * multiplier / divisor + offset) / 10**decimals, in its unit.

    `offset` and `ends` count steps of 10**-decimals. `invalid` lists raw bit patterns.
    """

    def __init__(
        self,
        name: str,
        address: int,
        table: str = "holding",
        type: str = "int16",
        order: str = "ABCD",
        bit: int = 0,
        unit: str = "",
        decimals: int = 0,
        multiplier: int = 1,
        divisor: int = 1,
        offset: int = 0,
        ends: "Sequence[int] | None" = None,
        invalid: "Sequence[int]" = (),
    ) -> None:
        super().__init__(name, unit, decimals)
        for key, given, known in (("table", table, TABLES), ("type", type, TYPES), ("order", order, ORDERS)):
            if given not in known:
                raise ValueError(f"{key} must be one of {', '.join(known)}, not {repr(given)}")
        is_bit_table = TABLES[table] <= 2
        require("address", address, 0, 0x10000 - TYPES[type])
        require("bit", bit, 0, 0 if is_bit_table else 15)
        require("multiplier", multiplier, -LARGEST, LARGEST)
        require("divisor", divisor, 1, LARGEST)
        require("offset", offset, -_HALF_LARGEST, _HALF_LARGEST)
        self.type = "bit" if is_bit_table else type
        self.field = (TABLES[table], address, TYPES[self.type])
        self.order, self.bit = order, bit
        self.multiplier, self.divisor, self.offset = multiplier, divisor, offset
        self.invalid = [(pattern >> 16 & 0xFFFF, pattern & 0xFFFF) for pattern in invalid] or ()
        self.low, self.high = ends or (None, None)
        self._is_plain_int16 = self.type == "int16" and order[0] in "AC" and not invalid

    def take(self, words: "Sequence[int]", at: int, now_ms: int) -> None:
        """Its registers begin there."""
        if self._is_plain_int16:  # the usual kind, and worth a short way
            self._set_scaled(self._integer(0, words[at]), now_ms)
        elif self.field[2] == 1:
            self._take_halves(0, self._in_order(words[at]), now_ms)
        else:
            self._take_pair(words[at], words[at + 1], now_ms)

    def _take_pair(self, first: int, second: int, now_ms: int) -> None:
        first, second = self._in_order(first), self._in_order(second)
        if self.order[0] in "CD":
            first, second = second, first
        self._take_halves(first, second, now_ms)

    def _in_order(self, word: int) -> int:
        return (word & 0xFF) << 8 | word >> 8 if self.order[0] in "BD" and self.field[0] > 2 else word

    def _take_halves(self, high: int, low: int, now_ms: int) -> None:
        if self.invalid and self._is_invalid(high, low):
            self.spoil("invalid")
        elif self.type == "bit":
            self.set(low >> self.bit & 1, now_ms)
        elif self.type != "float32":
            self._set_scaled(self._integer(high, low), now_ms)
        elif high >> 7 & 0xFF == _NOT_FINITE and (high & 0x7F or low):
            self.spoil("not a number")
        else:
            size = self._float_size(high, low)
            self._set_scaled(-size if high & 0x8000 else size, now_ms)

    def _is_invalid(self, high: int, low: int) -> bool:
        for marker in self.invalid:  # noqa: SIM110 (a generator would allocate)
            if marker[1] == low and (marker[0] == high or self.field[2] == 1):
                return True
        return False

    def _integer(self, high: int, low: int) -> int:
        if self.type == "int16":
            return scale(signed(low), self.multiplier, self.divisor)
        if self.type == "int32":
            high = signed(high)
        if -0x4000 < high < 0x4000:
            return scale(high << 16 | low, self.multiplier, self.divisor)
        if abs(self.multiplier) >= min(self.divisor, _HALF_LARGEST // 2):
            return LARGEST if (high > 0) == (self.multiplier > 0) else -LARGEST
        # Too wide for a small integer, but not once it is scaled: take the last two bits apart.
        value = scale(high << 14 | low >> 2, 4 * self.multiplier, self.divisor)
        return saturating_add(value, scale(low & 3, self.multiplier, self.divisor))

    def _float_size(self, high: int, low: int) -> int:
        """The power of two goes into the multiplier or divisor as far as it fits."""
        shift = (high >> 7 & 0xFF) - _FLOAT_BIAS
        fraction = (high & 0x7F | 0x80) << 16 | low
        multiplier, divisor = self.multiplier, self.divisor
        while shift < 0 and divisor <= _HALF_LARGEST:
            divisor, shift = divisor << 1, shift + 1
        while shift > 0 and abs(multiplier) <= _HALF_LARGEST:
            multiplier, shift = multiplier << 1, shift - 1
        if shift < 0:
            fraction = (fraction >> min(-shift - 1, 25)) + 1 >> 1
        elif shift > 6:
            return LARGEST if multiplier > 0 else -LARGEST
        else:
            fraction <<= shift
        return scale(fraction, multiplier, divisor)

    def _set_scaled(self, value: int, now_ms: int) -> None:
        if self.offset and -LARGEST < value < LARGEST:
            value = saturating_add(value, self.offset)
        if self.high is not None and value > self.high:
            self.set(value, now_ms, OVER)
        else:
            self.set(value, now_ms, UNDER if self.low is not None and value < self.low else GOOD)


class Generic(ModbusDevice):
    def __init__(
        self, client: "Client | None", address: int, values: "Sequence[Value]", merge: bool = True
    ) -> None:
        """`merge=False` never reads a register that was not asked for."""
        if not values:
            raise ValueError("values must not be empty")
        fields = self.FIELDS = sorted({value.field for value in values})
        for value in values:
            value.index = fields.index(value.field)
            value.needs = 1 << value.index
        if not merge:
            self.MOST_GAP = 0
        super().__init__(client, address, list(values))

    def convert(self, point: DevicePoint, now_ms: int) -> None:
        point.take(self.words, self.field_at[point.index], now_ms)  # type: ignore[attr-defined]  # a Value
