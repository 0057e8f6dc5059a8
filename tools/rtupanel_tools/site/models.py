"""What the host knows of each instrument model. The facts are from the makers' manuals."""

import importlib.util
from dataclasses import dataclass
from typing import Any

_ALL_FRAMINGS = ("8N1", "8E1", "8O1", "8N2")
_PCE_BAUDS = (600, 1200, 2400, 4800, 9600, 19200, 38400, 57600)
_VTS_BAUDS = (9600, 19200, 57600, 115200)
DE43_RANGES = (
    *((0, top) for top in (400, 600, 1000, 1600, 2500)),
    *((-top, top) for top in (250, 400, 600, 1000, 1600)),
)


@dataclass(frozen=True)
class Model:
    title: str
    module: str
    class_name: str
    own_keys: tuple[str, ...]
    baud: int = 9600
    framing: str = "8N1"
    bauds: tuple[int, ...] = ()  # any, if empty
    framings: tuple[str, ...] = _ALL_FRAMINGS

    @property
    def driver(self) -> Any:
        return getattr(importlib.import_module(f"rtupanel.{self.module}"), self.class_name)

    @property
    def on_panel(self) -> list[str]:
        """The module and class that the panel loads: the poll alone, where a driver has more."""
        if importlib.util.find_spec(f"rtupanel.{self.module}_polled"):
            return [f"{self.module}_polled", f"Polled{self.class_name}"]
        return [self.module, self.class_name]


MODELS = {
    "de43": Model("Fischer DE43", "devices.de43", "DE43", ("range1", "range2"), bauds=_PCE_BAUDS[1:]),
    "vts-6kpa": Model("VTS 6 kPa", "devices.vts", "VTS", ("range", "base"), bauds=_VTS_BAUDS),
    "dpc250": Model("HOTCOLD DPC250_MV", "devices.vts", "DPC250", ("range", "base"), 9600, "8E1", _VTS_BAUDS),
    "dp1": Model("DP1", "devices.dp1", "DP1", ("range",), bauds=(9600, 19200), framings=("8N1",)),
    "pce-dpd": Model(
        "PCE-DPD, Modbus module",
        "devices.pce",
        "PceDpd",
        ("range", "unit", "decimals"),
        19200,
        bauds=_PCE_BAUDS,
    ),
    "pce-dpd-ascii": Model(
        "PCE-DPD, ASCII module",
        "devices.pce_ascii",
        "PceDpdAscii",
        ("range", "unit", "decimals", "listen"),
        19200,
        bauds=_PCE_BAUDS,
    ),
    "generic": Model("Any Modbus RTU device", "devices.generic", "Generic", ("point", "profile", "merge")),
}
