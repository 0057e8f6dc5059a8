"""The copy itself is tested on the emulated Pico."""

import pytest

from rtupanel_tools.errors import UserError
from rtupanel_tools.flash import check_board
from rtupanel_tools.site import site_from
from support import ROOM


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
