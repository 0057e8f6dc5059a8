import pytest

from rtupanel.panel.commands import CommandError
from support import ALARM, ROOM, Running

SOUNDS = {"New": "on", "FirstNew": "on", "Ringback": "chirp"}


def act(rig, event):
    if event in ("trip", "clear"):
        rig.set("room.pressure", 20 * (event == "trip"))
    else:
        rig.command({"ack": "acknowledge"}.get(event, event))


@pytest.mark.parametrize(
    ("sequence", "history"),
    [
        ("A", "ack:Normal trip:New reset:New ack:Acked reset:Acked clear:Normal"),
        ("A", "trip:New clear:New trip:New clear:New ack:Normal"),
        (
            "M",
            "trip:New ack:Acked reset:Acked clear:Latched ack:Latched trip:Acked clear:Latched reset:Normal",
        ),
        ("M", "trip:New clear:New reset:New ack:Latched"),
        ("R", "trip:New ack:Acked clear:Ringback ack:Ringback trip:New clear:New ack:Ringback reset:Normal"),
        ("F3A", "trip:FirstNew ack:FirstAcked clear:FirstAcked trip:FirstAcked reset:Acked clear:Normal"),
        (
            "F3A",
            (
                "trip:FirstNew clear:FirstNew reset:New ack:Normal trip:FirstNew "
                "ack:FirstAcked clear:FirstAcked reset:Normal"
            ),
        ),
    ],
)
def test_the_sequence_table_and_that_each_state_outlives_a_power_cut(sequence, history):
    rig = Running(ROOM + ALARM + f'sequence="{sequence}"')
    for step in history.split():
        event, state = step.split(":")
        act(rig, event)
        rig.run(0.3)
        is_active = rig.is_active()
        in_alarm = is_active or (sequence == "M" and state != "Normal")
        for _ in range(2):
            assert (step, rig.state(), rig.buzzer(), rig.coil()) == (
                step,
                state,
                SOUNDS.get(state, "off"),
                not in_alarm,
            )
            rig.cycle_power()
            assert rig.is_active() == is_active


def test_reset_skips_an_alarm_with_bad_data_and_is_not_remembered():
    rig = Running(ROOM + ALARM + 'sequence="M"')
    for event in ("trip", "ack", "clear"):
        act(rig, event)
    rig.plant.connect("bus", False)
    rig.run(6)
    act(rig, "reset")
    rig.plant.connect("bus", True)
    rig.run(3)
    assert rig.state() == "Latched"


TWO = (
    ROOM
    + ROOM.replace("room", "hall").replace("11", "12")
    + '[alarm.hall]\npoint="hall.pressure"\nabove="10 Pa"\nsequence="F3A"\n'
    + ALARM
    + 'sequence="F3A"\n'
)


@pytest.mark.parametrize(
    ("lead_s", "group", "states"),
    [
        (0, "", ("FirstNew", "New")),
        (1, "", ("New", "FirstNew")),
        (1, 'group="other"', ("FirstNew", "FirstNew")),
    ],
)
def test_first_out_with_the_files_order_breaking_a_tie_within_one_poll_cycle(lead_s, group, states):
    rig = Running(TWO + group)  # the room is polled first, but the hall's alarm is first in the file
    rig.set("room.pressure", 20, lead_s)
    rig.set("hall.pressure", 20)
    assert (rig.state("hall"), rig.state("high")) == states


def test_silence_changes_no_state_and_ends_by_time_or_by_a_new_alarm():
    rig = Running('silence="30 s"\n' + TWO, {"room.pressure": 20})
    rig.command("silence")
    rig.run(29)
    assert (rig.buzzer(), rig.state(), rig.coil()) == ("off", "FirstNew", False)
    rig.run(1.3)
    assert rig.buzzer() == "on"
    rig.command("silence")
    rig.set("hall.pressure", 20)
    assert rig.buzzer() == "on"


def test_a_chirp_is_short_pulses_at_the_pin():
    rig, levels = Running(ROOM + ALARM + 'sequence="R"'), []
    for event in ("trip", "ack", "clear"):
        act(rig, event)
    for _ in range(200):
        rig.run(0.05)
        levels.append(rig.board.levels[20])
    assert 0.05 < sum(levels) / 200 < 0.25


@pytest.mark.parametrize("end", ["time", "command", "power cut"])
def test_a_shelved_alarm_still_runs_and_logs_and_comes_back_as_new(end):
    rig = Running(ROOM + ALARM)
    rig.command("shelve", "high", 20)
    act(rig, "trip")
    assert (rig.buzzer(), rig.coil(), rig.panel.outputs[0].why()) == ("off", True, "high shelved")
    act(rig, "ack")
    rig.run(1)
    assert "high tripped 20 Pa" in rig.log()
    {
        "time": lambda: rig.run(20),
        "command": lambda: rig.command("shelve", "high", 0),
        "power cut": rig.cycle_power,
    }[end]()
    assert (rig.state(), rig.buzzer(), rig.coil()) == ("New", "on", False)


@pytest.mark.parametrize(
    "command",
    [
        ("shelve", "high", 8 * 3600 + 1),
        ("shelve", "x", 1),
        ("force", "1", 1, 3601),
        ("force", "1", 2, 1),
        ("force", "9", 1, 1),
        ("mode", "x"),
    ],
)
def test_a_bad_command_changes_and_logs_nothing(command):
    rig = Running(ROOM + ALARM)
    with pytest.raises(CommandError):
        rig.command(*command)
    rig.run(1)
    assert rig.log() == ["panel boot"]
