"""The firmware for one job, as the source of one module."""

import ast
import json
import re
from collections.abc import Iterable, Iterator

from rtupanel_tools.linker.join import Joiner, is_ours
from rtupanel_tools.linker.parameters import shorten_parameters
from rtupanel_tools.linker.prune import bind_builtins, names_used, prune
from rtupanel_tools.site import Site

MODULE = "rtupanel_linked"
_KEPT_PREFIXES = ("__", "_ask_")  # Python calls the first, and requests on USB the second
# What the firmware loads by name: for a kind of record, and for a chip.
_FOR_KIND = {
    "contact": "panel.contacts",
    "computed": "panel.computed",
    "expander": "chips.expander",
    "clock": "chips.calendar",
    "modbus": "upstream.modbus",
    "ascii": "upstream.ascii",
}
_FOR_CHIP = {
    "ssd1306": "ui.graphic",
    "sh1106": "ui.graphic",
    "hd44780": "ui.text",
    "tm1637": "ui.segments",
    "mcp4725": "chips.dac",
    "gp8403": "chips.dac",
    "dac": "hw.esp32_dac",
}


def modules_for(site: Site) -> Iterator[str]:
    """Those that no import at the top of a module leads to, but for the ones in `hw`."""
    has_buttons = any(fields.get("name") == "button 1" for _, fields in site.wiring)
    for kind, fields in site.wiring + site.job:
        yield from filter(None, (_FOR_KIND.get(kind), _FOR_CHIP.get(fields.get("chip", ""))))
        yield from fields.get("driver", ())[:1]
    yield from ("ui.menu", "devices.errand") if has_buttons else ()


def _ports_for(chip: str) -> list[str]:
    return ["hw.pio_port"] if chip.startswith("rp2") else ["hw.esp32_port", "hw.esp32_spin"]


def link(site: Site, scripts: Iterable[str], is_for_a_board: bool = True, kernels: str = "viper") -> str:
    """All that these start-up scripts need to run this job. CPython can run the "plain" kernels."""
    trees = [ast.parse(script) for script in scripts]
    imported = [str(node.module) for tree in trees for node in tree.body if is_ours(node)]  # type: ignore[attr-defined]
    others = [*modules_for(site), *_ports_for(site.chip)]
    others = [name for name in others if is_for_a_board or not name.startswith("hw.")]
    joiner = Joiner({"rtupanel.kernels": f"rtupanel.kernels.{kernels}"})
    body = joiner.join([*imported, *(f"rtupanel.{name}" for name in others)])
    words = set(re.findall(r"\w+", json.dumps(site.wiring + site.job)))
    adders = (f"_add_{kind}" for kind, _ in site.wiring + site.job)
    body = prune(body, {*names_used(trees), *words, *map(str.upper, words), *adders}, _KEPT_PREFIXES)
    module = ast.Module(bind_builtins(body), [])
    shorten_parameters(module, {*words, *re.findall(r"\w+", " ".join(map(ast.unparse, trees)))})
    return _source(module)


def _source(module: ast.Module) -> str:
    """`unparse` would write `a, b = (c, d)`, and for those brackets MicroPython allocates a tuple."""
    for node in ast.walk(ast.fix_missing_locations(module)):
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple) and len(node.value.elts) > 1:
            node.value = ast.Name(ast.unparse(node.value)[1:-1])
    return ast.unparse(module)


def redirect(script: str) -> str:
    """A start-up script, importing from the linked module."""
    return re.sub(r"^from rtupanel\b[\w.]* import", f"from {MODULE} import", script, flags=re.MULTILINE)
