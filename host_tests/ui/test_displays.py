"""The drivers, against chip models that decode what is sent to them."""

import pytest

from rtupanel.services.ui.segments import fit_number
from rtupanel_lab.emulator.screen_reader import read_oled
from support import ALARM, ROOM, Running

TM1637 = 'display={chip="tm1637",clk=6,dio=7}'


@pytest.mark.parametrize("chip", ["ssd1306", "sh1106"])
def test_an_oled_shows_the_rows_and_never_its_start_up_garbage(chip):
    rig = Running(f'name="Room 4"\ndisplay.chip="{chip}"' + ROOM + ALARM, seconds=0)
    oled = rig.plant.display
    while not oled.is_on:
        rig.run(0.001)
    assert all(b"\xa5\xa5" not in page[2:128] for page in oled.ram)
    rig.set("room.pressure", -8)
    rig.press(2)
    assert read_oled(oled)[:3] == ["ALL OK       Overview", "room            -8 Pa", "room.percent   42.0 %"]


def test_only_what_changed_is_sent():
    for display, most_bytes in (("", 4 * 64 + 32), ('display.chip="hd44780"', 4)):
        rig = Running(display + ROOM + ALARM, {"room.pressure": -8})
        before = rig.plant.display.data_bytes
        rig.run(20)
        assert rig.plant.display.data_bytes == before
        rig.set("room.pressure", -9)
        assert 0 < rig.plant.display.data_bytes - before <= most_bytes


def test_against_burn_in_the_picture_drifts_and_dims_but_not_in_alarm():
    rig, pictures = Running(ROOM + ALARM), set()
    for _ in range(10):
        rig.run(60)
        pictures.add(str(rig.plant.display.pixels()))
    assert (len(pictures), rig.plant.display.settings[0x81]) == (4, 0x10)
    rig.set("room.pressure", 20, 2)
    assert rig.plant.display.settings[0x81] == 0xCF


def test_the_bar_marks_the_limit_and_fills_to_the_value():
    rig = Running(ROOM + ALARM, {"room.pressure": -25})
    pixels = rig.plant.display.pixels()
    assert [x - 3 for x in range(128) if pixels[48][x]] == [72]  # 10 Pa of -50 to 50, in 120 steps
    assert [x - 3 for x in range(128) if pixels[51][x]] == [*range(31), 72, 120]


@pytest.mark.parametrize(
    ("size", "text"),
    [
        ("16x2", ["OK  d.temper→ure", "     -7 °C      "]),
        ("20x4", ["ALL OK  d.temper→ure", "       -7 °C        ", " " * 20, " " * 20]),
    ],
)
def test_a_character_lcd(size, text):
    display = f'display={{chip="hd44780",size="{size}",points=["d.temperature","d.pressure1"]}}\n'
    rig = Running(display + 'device.d={model="de43",address=1}', {"d.temperature": -7})
    assert rig.plant.display.text() == text


@pytest.mark.parametrize("display", ["", 'display.chip="hd44780"'])
def test_a_display_that_lost_its_supply_is_set_up_and_drawn_again(display):
    rig = Running(display + ROOM + ALARM)
    rig.plant.connect("display", False)
    rig.run(2)
    rig.plant.power_up_chips()
    rig.plant.connect("display", True)
    rig.run(3)
    assert (
        "panel.fault"
        in (rig.plant.display.text() if display else read_oled(rig.plant.display))[1 if display else 5]
    )


def frames_of(rig, seconds):
    frames = []
    for _ in range(round(10 * seconds)):
        rig.run(0.1)
        frames.append(bytes(rig.plant.display.digits))
    return frames


def test_seven_segments_hold_a_number_still_and_dashes_for_a_bad_one():
    rig = Running(TM1637 + ROOM + ALARM, {"room.pressure": -48})
    assert frames_of(rig, 9).count(b"\x00\x40\x66\x7f") >= 30
    rig.plant.connect("bus", False)
    rig.run(6)
    assert b"\x71\x77\x1c\x38" in frames_of(rig, 15)  # "FAuL", scrolling
    for _ in range(3):
        rig.press(1)
    frames = frames_of(rig, 9)
    assert (b"\x40" * 4 in frames, b"\x00\x40\x66\x7f" in frames) == (True, False)


@pytest.mark.parametrize(
    ("digits", "shown"),
    [
        ("-8", "-8"),
        ("6.00", "6.00"),
        ("765.43", "765.4"),
        ("-123.5", "-124"),
        ("9999.9", "10E3"),
        ("123456", "12E4"),
        ("-1999", "-2E3"),
        ("0.001234", "0.001"),
        ("UNDER", "UNDR"),
    ],
)
def test_a_number_too_long_for_four_digits_is_rounded_and_never_cut(digits, shown):
    assert fit_number(digits) == shown


@pytest.mark.parametrize(
    ("led", "well", "in_alarm"), [("", {1}, {0, 1}), ("led.ws2812=true", {0x002000}, {0, 0x400000})]
)
def test_the_led_is_steady_only_while_all_is_well_even_with_no_display(led, well, in_alarm):
    rig = Running('display.chip="none"\n' + led + ROOM + ALARM)
    for pascals, expected in ((0, well), (20, in_alarm)):
        rig.set("room.pressure", pascals, 1.5)
        assert {(rig.run(0.1), rig.board.levels[25])[1] for _ in range(25)} == expected
    rig.press(1)
    assert rig.buzzer() == "off"


def test_long_names_accents_and_other_scripts_degrade_readably():
    names = (
        "Salle d'opération",
        "Операционная",
        "手术室",
        "the_long_name_of_a_room_1",
        "the_long_name_of_a_room_2",
    )
    rig = Running(
        "".join(f'[device."{name}"]\nmodel="dp1"\naddress={n}\n' for n, name in enumerate(names, 1))
    )
    while "Overview" not in rig.screen():
        rig.press(2)
    assert [line.removesuffix("10 Pa").strip() for line in read_oled(rig.plant.display)[1:6]] == [
        "Salle d'op~tion",
        "Operatsionnaya",
        "ShouShuShi",
        "the_long_n~om_1",
        "the_long_n~om_2",
    ]
