"""The copy itself is tested on the emulated Pico."""

from types import SimpleNamespace

import pytest
from serial.tools import list_ports

from rtupanel.job import JOB_FILE
from rtupanel_tools import flash as flashing
from rtupanel_tools.errors import UserError
from rtupanel_tools.flash import Survey, check_board, digest, plan
from rtupanel_tools.link.ports import find_board
from rtupanel_tools.site import site_from
from support import ALARM, ROOM, Running


@pytest.mark.parametrize("machine", ["Generic ESP32 module with ESP32", "M5Stack ATOM with ESP32-PICO-D4"])
def test_a_board_is_known_by_its_family(machine):
    check_board(site_from('board="esp32"' + ROOM), [1, 25, 0], machine)
    with pytest.raises(UserError, match="but this is a"):
        check_board(site_from(ROOM), [1, 25, 0], machine)


@pytest.mark.parametrize(
    ("version", "machine", "complaint"),
    [
        ([1, 25, 0], "LOLIN_S2_MINI with ESP32-S2FN4R2", "but this is a"),
        ([1, 24, 1], "A board with ESP32", "install 1.25"),
    ],
)
def test_the_wrong_board_is_refused(version, machine, complaint):
    with pytest.raises(UserError, match=complaint):
        check_board(site_from('board="esp32"' + ROOM), version, machine)


def test_cut_off_at_any_step_the_board_has_the_old_job_the_new_or_none():
    old = {"rtupanel_linked.mpy": b"1"} | site_from(ROOM).files()
    new = {"rtupanel_linked.mpy": b"2", "main.py": b"2"} | site_from(ROOM + ALARM).files()
    board = dict(old)
    for verb, name in plan(new, {name: digest(data) for name, data in old.items()}):
        if verb == "rm":
            del board[name]
        elif verb == "cp":
            assert JOB_FILE not in board  # so while any other file is torn, there is no job
            board[name] = new[name]
        assert JOB_FILE not in board or board in (old, new)
    assert board == new


def test_a_job_torn_anywhere_does_not_run():
    job = site_from(ROOM + ALARM).files()[JOB_FILE]
    for size in range(0, len(job) - 1, 7):
        rig = Running(ROOM + ALARM, seconds=0)
        rig.files.contents[JOB_FILE] = job[:size]
        rig.raises_crashes = False
        rig.run(0.3)
        assert (rig.coil(), rig.screen()[:6]) == (False, "NO JOB")


def test_only_what_changed_is_copied():
    files = {"main.py": b"1", "boot.py": b"2", JOB_FILE: b"3"}
    present = {name: digest(data) for name, data in files.items()} | {"boot.py": digest(b"old")}
    assert plan(files, present) == [("rm", JOB_FILE), ("cp", "boot.py"), ("cp", JOB_FILE)]


def test_a_job_that_would_undo_a_keypad_edit_copies_nothing_and_restarts_the_old_one(monkeypatch):
    before, after = (site_from(ROOM + ALARM.replace("10", n)).alarm_values("high") for n in ("10", "25"))
    board, calls = Survey([1, 25, 0], 4 << 10, "Pico with RP2040", {}, {"high": [before, after]}, b""), []
    monkeypatch.setattr(flashing, "_survey", lambda *_: board)
    monkeypatch.setattr(flashing, "_mpremote", lambda _, words, *__: calls.append(words[0]))
    monkeypatch.setattr(flashing, "_start", lambda *_, **__: calls.append("start"))
    with pytest.raises(UserError, match='"high" was edited at the keypad'):
        flashing.flash(site_from(ROOM + ALARM.replace("10", "11")), "usb", flashing.Consent(), print, iter)
    assert calls == ["soft-reset", "start"]


def test_the_board_is_found_beside_an_adapter_and_never_guessed(monkeypatch):
    pico, adapter = (
        SimpleNamespace(device=name, vid=vid, serial_number=name)
        for name, vid in (("a", 0x2E8A), ("b", 0x1A86))
    )
    plugged = [adapter, pico]
    monkeypatch.setattr(list_ports, "comports", lambda: plugged)
    assert (find_board("auto"), find_board("id:b")) == ("a", "b")
    plugged.append(pico)
    with pytest.raises(UserError, match="more than one"):
        find_board("auto")
