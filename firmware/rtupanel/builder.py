"""Makes the panel's parts from the job's records. Each kind of record has its `_add_` method."""

from rtupanel.devices.poller import Station
from rtupanel.job import JOB_FILE, records
from rtupanel.loader import load
from rtupanel.panel.alarm import Alarm, HeldAlarm
from rtupanel.panel.commands import Commands
from rtupanel.panel.condition import Condition
from rtupanel.panel.extremes import Extremes
from rtupanel.panel.faults import InstrumentFault
from rtupanel.panel.outputs import Analog, Buzzer, Relay
from rtupanel.panel.panel import Panel, QualityWatch
from rtupanel.panel.store import Store
from rtupanel.wire.line import Line
from rtupanel.wiring import Wiring

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rtupanel.board_protocol import Board
    from rtupanel.panel.limits import Limits
    from rtupanel.protocols import Record
    from rtupanel.upstream.meter import Meter
    from rtupanel.upstream.server import Server


class Builder:
    def __init__(self, board: "Board", wiring: Wiring, store: Store) -> None:
        self.panel = Panel(store, Buzzer(wiring.outputs.get("buzzer")))
        self.stations: list[Station] = []
        self.fed_by: dict[Station, list[Any]] = {}  # the parts to step after its poll
        self.ui_settings: Record = {}
        self.upstream: Server | None = None
        self._board, self._wiring = board, wiring
        self._meter: Meter | None = None
        self._lines: dict[int, Line] = {}
        self._faults: dict[str, Any] = {"panel.fault": self.panel.fault}
        self._stations_behind: dict[str, list[Station]] = {}  # by point
        for kind, fields in records(board.files, JOB_FILE):
            getattr(self, "_add_" + kind)(**fields)

    def _add_site(self, name: str, modes: list[str], silence_ms: int) -> None:
        self.panel.name, self.panel.modes = name, modes
        self.panel.annunciator.silence_ms = silence_ms

    def _add_ui(self, **settings: "Any") -> None:
        self.ui_settings = settings

    def _add_device(
        self, name: str, driver: list[str], baud: int, framing: str, timing: "Record", **options: "Any"
    ) -> None:
        if "values" in options:
            options["values"] = [load("devices.generic", "Value")(**fields) for fields in options["values"]]
        line = Line(baud, framing)
        station = Station(
            name, load(*driver)(None, **options), self._lines.setdefault(line.key, line), **timing
        )
        self.stations.append(station)
        self.fed_by[station] = []
        for point in station.device.points:
            point.name = name + "." + point.name
            self.panel.points[point.name] = point
            self._stations_behind[point.name] = [station]

    def _add_fault(self, name: str, sources: list[str]) -> None:
        points = [self.panel.points[source] for source in sources]
        for point in points:
            self._add_part(QualityWatch(point), [point.name])
        self._faults[name] = InstrumentFault(name, points)
        self._stations_behind[name] = self._add_part(self._faults[name], sources)

    def _add_contact(self, name: str, **fields: "Any") -> None:
        contact = load("panel.contacts", "Contact")(name, self._wiring.inputs["input " + name], **fields)
        self.panel.points[name] = contact
        self.panel.contacts.append(contact)
        self._add_part(QualityWatch(contact), [])

    def _add_computed(
        self,
        name: str,
        kind: str,
        unit: str,
        decimals: int,
        sources: list[str],
        factors: list[list[int]],
        **more: int,
    ) -> None:
        points = [self.panel.points[source] for source in sources]
        point = self.panel.points[name] = load("panel.computed", kind)(name, unit, decimals, points, factors)
        for key, value in more.items():
            setattr(point, key, value)
        self._stations_behind[name] = self._add_part(point, sources)
        self._add_part(QualityWatch(point), [name])

    def _add_condition(
        self,
        name: str,
        is_alarm: bool,
        point: str,
        limits: "list[Limits | None]",
        on_ms: int,
        off_ms: int,
        **more: "Any",
    ) -> None:
        points, sources = self.panel.points, [point]
        kind = HeldAlarm if "door" in more or "gate" in more else Alarm if is_alarm else Condition
        condition = kind(name, self._faults.get(point) or points[point], limits, on_ms, off_ms)
        if "reach_fault" in more:
            self._faults[more.pop("reach_fault")].unchecked.append(condition)
        if isinstance(condition, Alarm):
            self.panel.alarms.append(condition)
        if isinstance(condition, HeldAlarm):
            for key, attach in (("door", condition.hold_by_door), ("gate", condition.gate_by_fan)):
                if key in more:
                    contact, is_inverted, duration_ms = more.pop(key)
                    attach(points[contact], is_inverted, duration_ms)
                    sources.append(contact)
        for key, value in more.items():
            setattr(condition, key, value)
        self.panel.conditions[name] = condition
        self._add_part(condition, sources)

    def _add_relay(self, name: str, alarms: list[str], fail_safe: bool, on_bad_data: str) -> None:
        conditions = [self.panel.conditions[alarm] for alarm in alarms]
        drive = self._wiring.outputs["relay " + name]
        self.panel.relays.append(Relay(name, drive, conditions, fail_safe, on_bad_data))

    def _add_analog(self, name: str, point: str, **fields: "Any") -> None:
        self.panel.analogs.append(
            Analog(name, self._wiring.analogs[name], self.panel.points[point], **fields)
        )
        self._add_part(self.panel.analogs[-1], [point])

    def _add_meter(self, point: str, alarms: "list[Any]", **fields: "Any") -> None:
        extremes = Extremes(self.panel.points[point])
        self._add_part(extremes, [point])
        conditions = [self.panel.conditions.get(name) for name in alarms]
        self._meter = load("upstream.meter", "Meter")(extremes, conditions, **fields)

    def _add_modbus(self, line: "list[Any]", slots: "Record", **fields: "Any") -> None:
        panel, clock = self.panel, self._board.clock
        fields["registers"] = load("upstream.registers", "Registers")(
            panel, self.stations, clock, self._meter, slots
        )
        fields["commands"] = Commands(panel, clock, "remote", is_wired=True)
        self._open_upstream(load("upstream.modbus", "ModbusServer"), line, fields)

    def _add_ascii(self, kind: str, line: "list[Any]", **fields: "Any") -> None:
        self._open_upstream(load("upstream.ascii", kind), line, fields | {"meter": self._meter})

    def _open_upstream(self, kind: "Any", line: "list[Any]", fields: "Record") -> None:
        settings = self._wiring.settings["upstream"]
        self.upstream = server = kind(self._board.open_port(**settings), Line(*line), **fields)
        server.echo.line_echoes = settings["echo"]

    def _add_part(self, part: object, sources: list[str]) -> list[Station]:
        """Returns the stations that feed it."""
        self.panel.parts.append(part)
        stations = list({station for source in sources for station in self._stations_behind.get(source, ())})
        for station in stations:
            self.fed_by[station].append(part)
        return stations
