"""Writes docs/keys.md from the same tables that files are checked against."""

import json

from rtupanel_tools.scenario import reader
from rtupanel_tools.site import keys
from rtupanel_tools.site.schema import REQUIRED, Keys

_SECTIONS: dict[str, dict[str, Keys]] = {
    "Site file": {
        "At the top": keys.SITE,
        "`[device.NAME]`": keys.DEVICE,
        "`[device.NAME.point.NAME]`, and `[point.NAME]` in a profile": keys.REGISTER,
        "`[input.NAME]`": keys.INPUT,
        "`[point.NAME]`": keys.COMPUTED,
        "`[alarm.NAME]` and `[control.NAME]`": keys.CONTROL,
        "`[alarm.NAME]` only": {name: key for name, key in keys.ALARM.items() if name not in keys.CONTROL},
        "`[mode.NAME]`": keys.MODE,
        "`[relay.NUMBER]`": keys.RELAY,
        "`[analog.NAME]`": keys.ANALOG,
        "`[upstream]`, which is checked but not yet served": keys.UPSTREAM,
    },
    "Hardware, in a board file or a site file": {
        "At the top of a board file": keys.BOARD,
        **{f"`[{name}]`": table for name, table in keys.HARDWARE.items()},
        "`[expander.NAME]`": keys.EXPANDER,
    },
    "Profile file": {"At the top": keys.PROFILE},
    "Scenario file": {"At the top": reader.SCENARIO, "`[[step]]`": reader.STEP, "`expect`": reader.EXPECT},
}


def _rows(table: Keys) -> list[str]:
    rows = []
    for name, key in table.items():
        if key.meaning not in ("job", "hardware"):  # those are tables, with headings of their own
            default = (
                "required"
                if key.default is REQUIRED
                else ""
                if key.default is None
                else f"`{json.dumps(key.default)}`"
            )
            choices = ", ".join(f"`{each}`" for each in key.kind.shape.get("enum", ()))
            rows.append(f"| `{name}` | {default} | {key.meaning}{f': {choices}' if choices else ''} |")
    return rows


def source() -> str:
    lines = ["# Every key", "", "`make art` writes this page from the checker's own tables."]
    for section, tables in _SECTIONS.items():
        lines += ["", f"## {section}"]
        for heading, table in tables.items():
            lines += ["", f"### {heading}", "", "| Key | Default | Meaning |", "|---|---|---|", *_rows(table)]
    return "\n".join(lines) + "\n"
