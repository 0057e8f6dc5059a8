"""The format of the saved state.

An edit is a pair: an alarm's settings as the job had them, and those that the keypad has changed.
Version 1 had two whole lists there, and knew each mode only by its place in the job.
"""

import json
from binascii import crc32

from rtupanel.compat import const
from rtupanel.panel.annunciator import STATES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rtupanel.protocols import Record

VERSION = const(2)
STATE_FILE = "state.json"
_SETTINGS = ("limits", "on_ms", "off_ms", "point", "decimals", "unit")
_SHAPE = {
    "version": int,
    "boots": int,
    "saves_left": int,
    "crashes": int,
    "mode": str,
    "alarms": dict,
    "edits": dict,
    "unit": str,
    "wrong_codes": int,
}


def empty_state() -> "Record":
    return {key: _SHAPE[key]() for key in _SHAPE} | {"version": VERSION}


def write_state(file: "Any", state: "Record") -> None:
    fields = memoryview(json.dumps(state).encode())[1:]
    file.write(_check_on(fields))
    file.write(fields)


def parse_state(text: bytes) -> "Record":
    """Raises ValueError. The check is optional, for a file that was saved without one."""
    state: Record = json.loads(text.decode())
    if text.startswith(_check_on(text[len(_check_on(b"")) :])):
        del state["crc32"]
    if not _is_sound(state):
        raise ValueError("damaged")
    return state


def upgrade_state(state: "Record", modes: list[str]) -> None:
    """`modes` are those of the job that it was saved under, in that job's order."""
    if state["version"] == 1:
        for edit in state["edits"].values():
            as_in_job = named_settings(edit[0], modes)
            edit[:] = [as_in_job, differences(as_in_job, named_settings(edit[1], modes))]
    state["version"] = VERSION


def named_settings(values: "list[Any]", modes: list[str]) -> "Record":
    """From values in the order of _SETTINGS. Limits that every mode shares go by the name ""."""
    limits = dict(zip(modes if len(values[0]) > 1 else [""], values[0]))
    return dict(zip(_SETTINGS, [limits] + values[1:]))


def differences(as_in_job: "Record", edited: "Record") -> "Record":
    return {key: edited[key] for key in edited if edited[key] != as_in_job[key]}


def _check_on(fields: bytes | memoryview) -> bytes:
    """littlefs has no checksum on a file's data, and a digit gone wrong in a limit would still be JSON."""
    return b'{"crc32": "' + f"{crc32(fields):08x}".encode() + b'", '


def _is_sound(state: "Record") -> bool:
    """A "crc32" is still there only if it did not match."""
    return (
        type(state) is dict
        and all(type(state.get(key)) is _SHAPE[key] for key in _SHAPE)
        and all(key in _SHAPE or key in ("crash", "was_lost") for key in state)
        and 1 <= state["version"] <= VERSION
        and all(_types(each) == [str, bool] and each[0] in STATES for each in state["alarms"].values())
        and all(_is_an_edit(each, state["version"]) for each in state["edits"].values())
    )


def _is_an_edit(edit: "Any", version: int) -> bool:
    if type(edit) is not list or [type(each) for each in edit] != [list if version == 1 else dict] * 2:
        return False
    as_in_job = _types(edit[0])
    if version == 1:
        is_whole = as_in_job[1:] == [int, int, str, int, str] and type(edit[0][0]) is list
        return is_whole and as_in_job == _types(edit[1])
    return bool(as_in_job == _types(edit[0] | edit[1]))


def _types(value: object) -> "Any":
    if isinstance(value, dict):
        return {key: _types(value[key]) for key in value}
    return [_types(each) for each in value] if isinstance(value, list) else type(value)
