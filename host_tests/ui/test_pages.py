import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import ALARM, EXAMPLES, ROOM, Running

LEFT, MIDDLE, RIGHT = 1, 2, 3
DISPLAYS = [
    "",
    'display={chip="hd44780",size="20x4"}',
    'display.chip="hd44780"',
    'display={chip="tm1637",clk=6,dio=7}',
]


def test_it_says_starting_until_the_values_are_in():
    rig = Running(ROOM + ALARM, seconds=0)
    rig.plant.connect("bus", False)
    rig.run(4)
    assert rig.screen() == "STARTING rtupanel / room / starting / NEXT MENU"


@pytest.mark.parametrize("display", DISPLAYS)
def test_the_middle_button_walks_through_every_page_on_every_display(display):
    rig, seen = Running(display + ROOM + ALARM, {"room.pressure": -8}), []
    rig.set("room.pressure", -12, 10)
    for _ in range(30):
        seen.append(rig.screen())
        assert all(len(line) <= rig.supervisor.display.columns for line in rig.display_lines())
        rig.press(MIDDLE)
    everything, at = " / ".join(seen), 0
    for text in (
        "-12 Pa",
        "Overview",
        "38.0 %",
        "No alarms",
        "Relay 1 coil on",
        "all clear",
        "Trend",
        "-12 to -8 Pa",
        "max -8 Pa",
        "min -12 Pa",
        "boot 1 +0:00",
        "panel boot",
        "Devices",
        "good 1",
        "-12 Pa",
    ):
        at = everything.index(text, at)


@pytest.mark.parametrize("display", DISPLAYS)
def test_a_bad_value_shows_its_reason_and_age_and_never_a_number(display):
    rig = Running(display + ROOM + ALARM, {"room.pressure": -37})
    rig.plant.instruments["room"].conditions = {"no sensor"}
    rig.run(7)
    for _ in range(3):
        rig.press(LEFT)
    assert "no sensor 7s" in rig.screen()
    assert "37" not in " ".join(rig.app.front.every_line()[:12])


def test_the_screen_follows_every_change_of_a_value():
    rig = Running(ROOM + 'poll="100 ms"\n' + ALARM)
    for step in range(60):
        rig.set("room.pressure", -step % 2, 0.07 + step / 100)
        rig.set("room.pressure", 5, 0.5)
        assert rig.display_lines()[2] == "5 Pa"


def test_a_new_alarm_takes_the_screen_even_from_the_menu_and_the_left_button_deals_with_it():
    rig = Running(ROOM + ALARM)
    rig.press(RIGHT)
    rig.set("room.pressure", 20)
    assert rig.screen().replace("*", "") == "ALARM Alarms / high New / 20 Pa / SILENCE NEXT MENU"
    rig.press(LEFT, seconds=3)
    assert (rig.buzzer(), rig.state()) == ("off", "New")
    assert rig.screen().endswith("ACK MORE MENU")
    rig.press(LEFT)
    assert rig.state() == "Acked"


def test_silence_is_one_press_from_every_page_and_from_the_menu():
    for presses in [[MIDDLE] * count for count in range(8)] + [[RIGHT], [RIGHT, MIDDLE, MIDDLE, RIGHT]]:
        rig = Running(ROOM + ALARM, {"room.pressure": 20})
        for button in (*presses, LEFT):
            rig.press(button)
        assert (rig.buzzer(), rig.state()) == ("off", "New")


def test_first_out_heads_the_alarm_list_and_delays_count_down():
    rig = Running((EXAMPLES / "dust-collector.toml").read_text())
    rig.press(LEFT)
    rig.set("after.pressure", 450, 7)
    rig.set("air.value", 3, 7)
    rig.set("bags.pressure", 2400, 4.2)
    lines = [" ".join(line.strip("* ").split()) for line in rig.display_lines()[1:7]]
    assert lines == ["AIR FirstNew", "3.00 bar", "BAG New", "450 Pa", "BLIND Normal", "2400 Pa"]
    rig.press(MIDDLE)
    assert "trips in 0:07" in rig.screen()


@pytest.mark.parametrize(
    ("act", "word"),
    [
        (lambda rig: rig.set("room.pressure", 20), "PENDING"),
        (lambda rig: rig.command("shelve", "high", 60), "BYPASS"),
        (lambda rig: rig.command("force", "1", 1, 60), "BYPASS"),
        (lambda rig: rig.command("mode", "off"), "STANDBY"),
        (lambda rig: rig.plant.connect("bus", False), "FAULT"),
    ],
)
def test_all_ok_is_shown_only_when_it_is_true(act, word):
    rig = Running(ROOM + ALARM + 'on_delay="1 min"\n[mode.on]\n[mode.off]\ndisable="high"')
    assert rig.screen().startswith("ALL OK")
    act(rig)
    rig.run(6)
    assert rig.screen().startswith(word)


def test_pages_cycle_when_idle_but_not_while_somebody_is_reading():
    rig, titles = Running((EXAMPLES / "isolation-room.toml").read_text()), []
    for _ in range(5):
        titles.append(rig.display_lines()[1].split()[0] if "Isolation" in rig.screen() else "Overview")
        rig.run(5)
    assert titles == ["room", "anteroom", "Overview", "Overview", "room"]
    rig.press(LEFT)
    rig.run(50)
    assert rig.display_lines()[1].startswith("room")


@settings(max_examples=60)
@given(
    st.sampled_from(DISPLAYS),
    st.sampled_from(["air-handler", "isolation-room"]),
    st.lists(st.sampled_from([1, 2, 2, 3, 3, 3]), min_size=40, max_size=90),
)
def test_no_run_of_key_presses_crashes_the_panel_or_overflows_a_row(display, job, buttons):
    rig = Running(display + "\n" + (EXAMPLES / f"{job}.toml").read_text())
    for button in buttons:
        rig.press(button)
        assert all(len(line) <= rig.supervisor.display.columns for line in rig.display_lines())


def test_presses_quicker_than_the_drawing_still_reach_the_end_of_a_long_page():
    rig = Running("".join(f'device.d{n} = {{ model = "de43", address = {n + 1} }}\n' for n in range(6)))
    titles = set()
    for _ in range(150):
        rig.app.front.press("next")
        for _ in range(12):
            rig.app.front.step(rig.clock.now_ms())
        titles.add(rig.display_lines()[0].split()[-1])
    assert {"Overview", "Log"} <= titles
