"""Imports a module of `rtupanel.hw` under CPython, on a model of MicroPython's own modules."""

import builtins
import importlib
import os
import sys
from types import SimpleNamespace


def import_on(monkeypatch, name, machine_name, clock, ptr32=None, **modules):
    modules["micropython"] = SimpleNamespace(viper=lambda function: function)
    modules["rtupanel.hw.clock"] = SimpleNamespace(BoardClock=lambda: clock)
    for each, module in modules.items():
        monkeypatch.setitem(sys.modules, each, module)
    for each in [each for each in sys.modules if each.startswith("rtupanel.hw.") and each not in modules]:
        monkeypatch.delitem(sys.modules, each)
    for each in ("uint", "ptr8", "ptr16", "ptr32"):
        monkeypatch.setattr(builtins, each, ptr32, raising=False)
    monkeypatch.setattr(os, "uname", lambda: SimpleNamespace(machine=f"A board with {machine_name}"))
    return importlib.import_module(f"rtupanel.hw.{name}")
