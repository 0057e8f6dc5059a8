"""Brings a job back from a panel, with its comments, and with keypad edits written into it."""

import json
import tempfile
from pathlib import Path, PurePosixPath
from typing import Any

import tomlkit

from rtupanel_tools.errors import UserError
from rtupanel_tools.link.panel import PanelLink
from rtupanel_tools.site import Site, load_site
from rtupanel_tools.site.register_file import path_beside
from rtupanel_tools.site.site import REGISTER_FILE, SITE_FILE, SOURCES_FILE, SitePoint


def fetch_site(link: PanelLink) -> Site:
    """As it was flashed."""
    others = json.loads(link.read_file(SOURCES_FILE))["files"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, SITE_FILE)
        path.write_bytes(link.read_file(SITE_FILE))
        if REGISTER_FILE in link.file_names():
            path_beside(path).write_bytes(link.read_file(REGISTER_FILE))
        return load_site(path, {name: text.encode() for name, text in others.items()})


def pull(link: PanelLink, path: Path, may_overwrite: bool) -> list[str]:
    """Returns what was done, a line each."""
    site, edits = fetch_site(link), {name: edit for _, name, edit in link.ask("edits")}
    files, notes = {path: _with_edits(site, edits).encode() if edits else site.document.raw}, []
    if site.register_file:
        files[path_beside(path)] = site.register_file.document.raw
    for name, document in site.document.others.items():
        if (
            PurePosixPath(name).is_absolute()
            or ".." in PurePosixPath(name).parts
            or ":" in name
            or "\\" in name
        ):
            notes.append(f"The job also needs {name}, which lies outside this folder and was not written.")
        elif not (path.parent / name).is_file() or (path.parent / name).read_bytes() != document.raw:
            files[path.parent / name] = document.raw
    for target, content in files.items():
        if target.exists() and target.read_bytes() != content and not may_overwrite:
            raise UserError(f"{target} exists and differs; choose another place, or say --force")
    for target, content in files.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
    return (
        [f"Wrote {target}" for target in files]
        + [f"It has the keypad's edit of {name}" for name in edits]
        + notes
    )


def _with_edits(site: Site, edits: dict[str, Any]) -> str:
    document = tomlkit.parse(site.document.text)
    for name, (before, after) in edits.items():
        fields = site.conditions[name]
        table = _table(document, "alarm" if fields["is_alarm"] else "control", name)
        for key, old_ms, new_ms in zip(("on_delay", "off_delay"), before[1:3], after[1:3]):
            if old_ms != new_ms:
                table[_spelling(table, key)] = f"{new_ms // 1000} s"
        for index, (old, new) in enumerate(zip(before[0], after[0])):
            if old != new:
                where = (
                    table
                    if len(after[0]) == 1
                    else _table(document, "mode", site.modes[index], "limits", name)
                )
                _write_limits(where, new, site.points[fields["point"]])
    return tomlkit.dumps(document)


def _write_limits(table: Any, limits: list[Any], point: SitePoint) -> None:
    def quantity(steps: int) -> object:
        text = point.describe(steps)
        return text if point.unit.name else tomlkit.value(text)

    is_inside, low, high, clear_low, clear_high = limits
    test = "inside" if is_inside else "above" if low is None else "below" if high is None else "outside"
    ends = [quantity(end) for end in (low, high) if end is not None]
    table[_spelling(table, test)] = ends if len(ends) == 2 else ends[0]
    table[_spelling(table, "hysteresis")] = quantity(
        abs(low - clear_low if high is None else high - clear_high)
    )


def _table(table: Any, *path: str) -> Any:
    for key in path:
        key = _spelling(table, key)
        if key not in table:
            table[key] = {}
        table = table[key]
    return table


def _spelling(table: Any, key: str) -> str:
    def plain(text: str) -> str:
        return text.casefold().replace("-", "_")

    return str(next((each for each in table if plain(each) == plain(key)), key))
