"""Keypad edits to an alarm, and their place in the saved state.

Each is saved beside what the job said at the time. If a new job says otherwise, the job wins.
"""

from rtupanel.devices.point import as_decimal
from rtupanel.panel.condition import Condition
from rtupanel.panel.limits import LONGEST_DELAY_S, flaw
from rtupanel.panel.state_file import differences, named_settings, upgrade_state
from rtupanel.panel.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtupanel.panel.limits import Limits
    from rtupanel.protocols import Record

SETTING_NAMES = ("low limit", "high limit", "hysteresis", "on delay", "off delay")
_DELAYS = {"on delay": "on_ms", "off delay": "off_ms"}
_TRIP_AT = {"low limit": 1, "high limit": 2}  # and two places on, its clear limit


def editable(condition: Condition) -> dict[str, int]:
    """Limits in the point's steps, for the present mode, and delays in seconds."""
    values = {name: getattr(condition, _DELAYS[name]) // 1000 for name in _DELAYS}
    limits = condition.limits
    if limits and not condition.is_on_contact:
        for name, at in _TRIP_AT.items():
            if limits[at] is not None:
                values[name], values["hysteresis"] = limits[at], abs(limits[at] - limits[at + 2])
    return values


def describe_setting(condition: Condition, name: str, value: int) -> str:
    if name in _DELAYS:
        return f"{value} s"
    return (as_decimal(value, condition.point.decimals) + " " + condition.point.unit).rstrip()


def apply_edit(condition: Condition, modes: list[str], mode: int, name: str, value: int, store: Store) -> str:
    """Returns why not, or "" once it is done."""
    if name not in editable(condition):
        return "has no " + name
    edits = store.state["edits"]
    as_in_job = edits[condition.name][0] if condition.name in edits else _values(condition, modes)
    if name in _DELAYS:
        if not 0 <= value <= LONGEST_DELAY_S:
            return "cannot wait over 24 h"
        setattr(condition, _DELAYS[name], 1000 * value)
    else:
        assert condition.limits
        limits = _moved(condition.limits, name, value)
        if name == "hysteresis" and value < 0:
            return "needs 0 or more"
        if name != "hysteresis" and limits[1] == limits[2]:
            return "needs its limits apart"
        if problem := flaw(limits, *condition.point.ends()):
            return problem
        condition.limits_by_mode[mode % len(condition.limits_by_mode)] = limits
        condition.select_mode(mode)
    edits[condition.name] = [as_in_job, differences(as_in_job, _values(condition, modes))]
    return ""


def restore_edits(conditions: dict[str, Condition], modes: list[str], store: Store) -> None:
    upgrade_state(store.state, modes)  # `rtupanel flash` has done so, if the job is another
    edits = store.state["edits"]
    for name in list(edits):
        as_in_job, edited = edits[name][0], edits[name][0] | edits[name][1]
        condition = conditions.get(name)
        now = condition and _values(condition, modes)
        if condition and now == as_in_job and is_in_reach(edited["limits"], *condition.point.ends()):
            limits = edited["limits"]
            condition.limits_by_mode = [limits[mode] for mode in (modes if len(limits) > 1 else [""])]
            condition.limits = condition.limits_by_mode[0]
            condition.on_ms, condition.off_ms = edited["on_ms"], edited["off_ms"]
        else:
            del edits[name]
            if now != edited:  # else the job has taken it up
                store.journal.add(name, "edit dropped", "the job has changed")


def is_in_reach(limits: "dict[str, Limits | None]", bottom: int | None, top: int | None) -> bool:
    """A new job may have changed the range, and nothing else."""
    return not any(each and flaw(each, bottom, top) for each in limits.values())


def _values(condition: Condition, modes: list[str]) -> "Record":
    point = condition.point
    return named_settings(
        [condition.limits_by_mode, condition.on_ms, condition.off_ms, point.name, point.decimals, point.unit],
        modes,
    )


def _moved(limits: "Limits", name: str, value: int) -> "Limits":
    moved = list(limits)
    if name in _TRIP_AT:
        at = _TRIP_AT[name]
        moved[at], moved[at + 2] = value, limits[at + 2] + value - limits[at]
        return moved
    inwards = -value if limits[0] else value
    if limits[1] is not None:
        moved[3] = limits[1] + inwards
    if limits[2] is not None:
        moved[4] = limits[2] - inwards
    return moved
