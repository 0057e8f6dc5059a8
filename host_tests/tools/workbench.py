"""Runs the command in this process, with simulated hardware at the end of its cables."""

import contextlib
import io
import json
import sys
from types import SimpleNamespace
from unittest import mock

from rtupanel_tools import cli
from rtupanel_tools.commands import common
from rtupanel_tools.link import ports
from support import Bench


class UsbCable:
    def __init__(self, rig):
        self.rig, self.usb = rig, rig.board.usb

    def write(self, data):
        self.usb.typed += data

    def read(self, _size):
        self.rig.run(0.01)
        data, self.usb.printed = bytes(self.usb.printed), bytearray()
        return data

    def close(self):
        self.usb.printed.clear()


def command(*arguments, rig=None, pair=None):
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8") for _ in range(2))
    with (
        mock.patch.object(sys, "argv", ["rtupanel", *map(str, arguments)]),
        mock.patch.object(ports, "open_board", lambda _: UsbCable(rig)),
        mock.patch.object(common, "open_adapter", lambda _: Bench(pair, echo=None).port),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            cli.main()
        except SystemExit as ending:
            status = ending.code
    out.seek(0)
    err.seek(0)
    printed = out.read()
    return SimpleNamespace(status=status, out=printed, err=err.read(), json=lambda: json.loads(printed))
