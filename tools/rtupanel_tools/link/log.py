"""A panel's whole log."""

from collections.abc import Callable, Iterable
from typing import Any

from rtupanel.storage.log import Log
from rtupanel_tools.link.panel import PanelLink
from rtupanel_tools.sim.files import MemoryFiles

COLUMNS = ("boot", "uptime_s", "date", "source", "event", "value")


def fetch_log(link: PanelLink, track: Callable[[list[str]], Iterable[str]]) -> list[list[Any]]:
    # Unsaved events are asked for first: one saved meanwhile then comes twice, rather than never.
    waiting, files = [event for _, event in link.ask("events", "waiting")], MemoryFiles()
    for name in track(sorted(name for name in link.file_names() if name.startswith("log"))):
        files.contents[name] = link.read_file(name)
    events = list(Log(files).events())
    return events + [event for event in waiting if event not in events[-400:]]
