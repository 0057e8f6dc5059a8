"""The order in which a site file's tables are read. A table at fault does not stop the others."""

import contextlib
import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rtupanel.job import JOB, WIRING
from rtupanel_tools.site import alarms, devices, keys, terminals
from rtupanel_tools.site.blocks import block_kinds, point_keys, read_point
from rtupanel_tools.site.document import Document, Findings, Rejected
from rtupanel_tools.site.hardware import Hardware
from rtupanel_tools.site.job_module import job_source
from rtupanel_tools.site.labels import ui_record
from rtupanel_tools.site.memory import check_memory
from rtupanel_tools.site.point_order import in_dependency_order
from rtupanel_tools.site.register_file import path_beside
from rtupanel_tools.site.schema import Keys, Table
from rtupanel_tools.site.site import REGISTER_FILE, SITE_FILE, SOURCES_FILE, Record, Site
from rtupanel_tools.site.timing import check_timing
from rtupanel_tools.site.upstream import read_upstream
from rtupanel_tools.site.wiring_module import wiring_source

MOST = {
    "device": 128,
    "alarm": 256,
    "control": 32,
    "point": 32,
    "input": 32,
    "relay": 32,
    "analog": 8,
    "mode": 8,
}


def site_from(
    text: str | bytes, others: dict[str, bytes] | None = None, registers: bytes | None = None
) -> Site:
    """For a site that is not on the disk. `others` are the files that it names."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, SITE_FILE)
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        if registers is not None:
            path_beside(path).write_bytes(registers)
        return load_site(path, others)


def flashed_site(read: Callable[[str], bytes]) -> Site:
    """`read` gives one of a panel's files, or nothing."""
    others = {name: text.encode() for name, text in json.loads(read(SOURCES_FILE))["files"].items()}
    return site_from(read(SITE_FILE), others, read(REGISTER_FILE) or None)


def load_site(path: Path, others: dict[str, bytes] | None = None) -> Site:
    """Raises a UserError that lists every fault. `others` stands in for the files that it names."""
    document = Document(path, Findings())
    document.given = others or {}
    top = Table(document, (), document.data, keys.SITE)
    site = Site(document, top["name"])
    with contextlib.suppress(Rejected):
        _compile(site, top)
    document.findings.raise_faults()
    site.modules = {WIRING: wiring_source(site), JOB: job_source(site)}
    return site


def _compile(site: Site, top: Table) -> None:
    def tables(kind: str, its_keys: Keys) -> list[Table]:
        return top.children(kind, its_keys, MOST[kind])

    def read_each(
        found: list[Table], kind: str, read: Callable[..., Any], *arguments: object
    ) -> list[Record]:
        records = []
        for table in found:
            try:
                records.append((kind, read(site, table.sound(), *arguments)))
            except Rejected:
                site.rejected.add(table.name.casefold())
        return records

    hardware, relays = Hardware(site, top), tables("relay", keys.RELAY)
    for add in (
        hardware.add_bus,
        hardware.add_display,
        hardware.add_front,
        lambda: terminals.add_board_relays(hardware, relays),
    ):
        with contextlib.suppress(Rejected):
            add()
    site.relay_names = [relay.name for relay in relays]
    modes = tables("mode", keys.MODE)
    site.modes = [mode.name for mode in modes]
    if not top["device"] and not top["input"]:
        site.document.fault((), "there is nothing to watch: add a [device.NAME] table")
    read_each(tables("device", keys.DEVICE), "", devices.read_device)
    check_timing(site)
    contacts = read_each(tables("input", keys.INPUT), "contact", terminals.read_input, hardware)
    point_tables = in_dependency_order(site, tables("point", point_keys()), list(block_kinds()))
    computed = read_each(point_tables, "computed", read_point)
    alarm_tables, control_tables = tables("alarm", keys.ALARM), tables("control", keys.CONTROL)
    read_each(alarm_tables, "", alarms.read_condition, True)
    read_each(control_tables, "", alarms.read_condition, False)
    read_each(modes, "", alarms.read_mode, {table.name: table for table in alarm_tables + control_tables})
    for name in (f"{each}.fault" for each in (*site.devices, "panel")):
        site.conditions[name] = {
            "name": name,
            "is_alarm": True,
            "point": name,
            "limits": [alarms.ON],
            "on_ms": 0,
            "off_ms": 0,
        }
    outputs = read_each(relays, "relay", terminals.read_relay, hardware)
    analogs = tables("analog", keys.ANALOG)
    outputs += read_each(analogs, "analog", terminals.read_analog, hardware)
    for table in analogs:
        if table.name in site.relay_names:
            table.fail("", "a relay already has this name")
    display = hardware.tables["display"]
    featured = [
        site.use_point(name, display.owner("points"), "points").name for name in display["points"] or ()
    ]
    if "upstream" in top and not site.document.findings.faults:  # else names at fault would seem removed
        outputs += read_upstream(site, top.child("upstream", keys.UPSTREAM).sound(), hardware)
    elif "upstream" in top:  # its heap still counts
        protocol = top.child("upstream", keys.UPSTREAM)["protocol"]
        outputs.append((protocol.partition("-")[0], {}))

    site.wiring = hardware.records()
    site.job = [
        ("site", {"name": site.name, "modes": site.modes, "silence_ms": top["silence"]}),
        *contacts,
        *computed,
        *(("condition", fields) for fields in site.conditions.values()),
        *outputs,
    ]
    site.job.append(("ui", ui_record(site, top, featured)))
    check_memory(site)
