import ast

import pytest

from rtupanel_tools import firmware
from rtupanel_tools.art import fonts, reference
from rtupanel_tools.paths import LIBRARY
from support import ROOT

BASE = {"compat", "ticks", "kernels", "loader", "textfile"}
MAY_IMPORT = {
    "kernels": BASE,
    "wire": BASE | {"wire"},
    "bus": BASE | {"wire", "bus"},
    "devices": BASE | {"wire", "bus", "devices"},
    "chips": BASE | {"chips"},
    "panel": BASE | {"devices", "panel"},
    "ui": BASE | {"devices", "panel", "chips", "ui"},
    "console": BASE | {"wire", "devices", "panel", "chips", "ui"},
    "upstream": BASE | {"wire", "devices", "panel", "upstream"},
    "hw": BASE | {"wire", "hw"},
}
SOURCES = sorted(LIBRARY.rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_imports_point_only_back_along_the_way_that_data_goes():
    wrong = [
        (path.name, name)
        for path in SOURCES
        for name in imports(path)
        if path.parent.name in MAY_IMPORT
        and name.startswith("rtupanel.")
        and name.split(".")[1] not in MAY_IMPORT[path.parent.name] | {"protocols"}
    ]
    assert wrong == []


def test_only_hw_touches_the_hardware_and_nothing_needs_the_host():
    forbidden = ("machine", "rp2", "esp32", "rtupanel.hw", "rtupanel_tools")
    outside_hw = [path for path in SOURCES if path.parent.name != "hw"]
    assert [
        (path.name, name) for path in outside_hw for name in imports(path) if name.startswith(forbidden)
    ] == []


@pytest.mark.parametrize(
    ("architecture", "code"), [("armv6m", 4), ("armv7emsp", 7), ("xtensawin", 10), ("rv32imc", 11)]
)
def test_all_firmware_compiles_for(architecture, code):
    header = firmware.library(architecture)["lib/rtupanel/kernels/viper.mpy"][:3]
    assert header == bytes((ord("M"), 6, code << 2 | 3))  # format 6.3, as MicroPython 1.25 loads


def test_the_fonts_and_the_key_tables_are_as_make_art_writes_them():
    assert (ROOT / "docs/keys.md").read_text(encoding="utf-8") == reference.source()
    assert (ROOT / "docs/wiring.md").read_text(encoding="utf-8") == reference.wiring_source()
    assert (ROOT / "package.json").read_text(encoding="utf-8") == reference.package_source()
    assert (LIBRARY / "ui/fonts.py").read_text(encoding="utf-8") == fonts.source()
