"""The tables of docs/alarms.md, a row to a case, on the parts alone: no bus, no job and no clock."""

import pytest

from rtupanel.blocks.alarm import Alarm
from rtupanel.blocks.condition import Condition
from rtupanel.blocks.relay import Relay
from rtupanel.model.limits import Limits
from rtupanel.model.point import OVER, UNDER, Point
from rtupanel.model.sink import Sink
from rtupanel.panel.annunciator import Annunciator
from rtupanel.storage.journal import Journal

ABOVE = Limits(high=10, clear_high=8)
BELOW = Limits(low=10, clear_low=12)
OUTSIDE = Limits(low=0, high=10, clear_low=2, clear_high=8)
INSIDE = Limits(low=0, high=10, clear_low=-2, clear_high=12, is_inside=True)


def read(condition, reading, now_ms=0):
    if reading == "bad":
        condition.point.spoil("no reply")
    else:
        value, *quality = reading if isinstance(reading, tuple) else (reading,)
        condition.point.set(value, now_ms, *quality)
    condition.step(now_ms)


@pytest.mark.parametrize(
    ("limits", "delays_s", "readings", "active"),
    [
        # One reading a second. "#" is active.
        (ABOVE, (0, 0), [10, 11, 9, 8], ".##."),
        (BELOW, (0, 0), [10, 9, 11, 12], ".##."),
        (OUTSIDE, (0, 0), [0, -1, 1, 2, 10, 11, 9, 8], ".##..##."),
        (INSIDE, (0, 0), [0, 1, -1, -2, 10, 9, 11, 12], ".##..##."),
        (ABOVE, (0, 0), [(5, OVER), (5, OVER), 5], "##."),
        (BELOW, (0, 0), [(50, UNDER), (50, UNDER), 50], "##."),
        (ABOVE, (2, 0), [11, 11, 11], "..#"),
        (ABOVE, (2, 0), [11, 11, 10, 11, 11, 11], ".....#"),  # one reading zeroes the delay
        (ABOVE, (0, 2), [11, 8, 8, 8], "###."),
        (ABOVE, (0, 2), [11, 8, 9, 8, 8, 8], "#####."),
        (ABOVE, (0, 0), ["bad", 11, "bad", 8], ".##."),  # bad data neither trips nor clears
        (ABOVE, (2, 0), [11, "bad", "bad", "bad", 11, 11], ".....#"),  # it freezes an on-delay
        (ABOVE, (0, 2), [11, 8, "bad", 8, 8, 8], "#####."),  # and zeroes an off-delay
    ],
)
def test_condition(limits, delays_s, readings, active):
    condition, seen = Condition("c", Point("p"), limits, *(1000 * each for each in delays_s)), ""
    for second, reading in enumerate(readings):
        read(condition, reading, 1000 * second)
        seen += ".#"[condition.is_active]
        assert condition.number() == (None if reading == "bad" else condition.is_active)
    assert seen == active


@pytest.mark.parametrize(
    ("sequence", "events", "state", "sound"),
    [
        ("A", "", "Normal", "off"),
        ("A", "trip", "New", "on"),
        ("A", "trip clear", "New", "on"),
        ("A", "trip reset", "New", "on"),
        ("A", "trip ack", "Acked", "off"),
        ("A", "trip ack clear", "Normal", "off"),
        ("A", "trip clear ack", "Normal", "off"),
        ("M", "trip ack clear", "Latched", "off"),
        ("M", "trip ack reset clear", "Latched", "off"),
        ("M", "trip ack clear reset", "Normal", "off"),
        ("M", "trip ack clear bad reset", "Latched", "off"),
        ("M", "trip ack clear trip", "Acked", "off"),
        ("R", "trip ack clear", "Ringback", "chirp"),
        ("R", "trip ack clear reset", "Normal", "off"),
        ("R", "trip ack clear trip", "New", "on"),
        ("F3A", "trip", "FirstNew", "on"),
        ("F3A", "trip reset", "New", "on"),
        ("F3A", "trip ack", "FirstAcked", "off"),
        ("F3A", "trip ack clear", "FirstAcked", "off"),
        ("F3A", "trip ack reset", "Acked", "off"),
        ("F3A", "trip ack reset clear", "Normal", "off"),
        ("A", "trip silence", "New", "off"),
        ("R", "trip silence ack clear trip", "New", "on"),
    ],
)
def test_annunciator(sequence, events, state, sound):
    alarm = Alarm(sequence, name="a", point=Point("p"), limits=ABOVE)
    annunciator = Annunciator([alarm], Journal(1, None), silence_ms=1000)
    actions = {"ack": annunciator.acknowledge, "reset": annunciator.reset, "silence": annunciator.silence}
    for event in events.split():
        if event in actions:
            actions[event](1)
        else:
            read(alarm, {"trip": 11, "clear": 0, "bad": "bad"}[event])
            if event != "bad":
                annunciator.follow(alarm, 0)
    assert (alarm.state, annunciator.sound()) == (state, sound)


@pytest.mark.parametrize(
    ("history", "on_bad_data", "in_alarm", "why"),
    [
        ([0], "alarm", False, "all clear"),
        ([0, 11], "alarm", True, "a active"),
        ([0, 11, 0, "latch"], "alarm", True, "a latched"),
        ([0, "bad"], "alarm", True, "a no data"),
        ([0, "bad"], "hold", False, "a no data: held"),
        ([0, 11, "bad"], "hold", True, "a active"),
        ([0, 11, "bad"], "off", False, "a no data"),
        ([0, 11, "shelve"], "alarm", False, "a shelved"),
    ],
)
@pytest.mark.parametrize("fail_safe", [False, True])
def test_relay(history, on_bad_data, in_alarm, why, fail_safe):
    alarm, pin = Alarm("M", name="a", point=Point("p"), limits=ABOVE), []
    relay = Relay("1", Sink(pin.append), [alarm], fail_safe, on_bad_data)
    for event in history:
        if event == "latch":
            alarm.state = "Latched"
        elif event == "shelve":
            alarm.shelved_until_ms = 1000
        else:
            read(alarm, event)
        relay.drive(0)
    assert (pin[-1], relay.why()) == (in_alarm != fail_safe, why)


@pytest.mark.parametrize(
    ("reading", "forced_to", "coil", "why"),
    [
        (None, None, 0, "starting"),
        (11, None, 0, "a not yet healthy"),
        (0, None, 1, "all clear"),
        (11, 1, 1, "forced"),
        (0, 0, 0, "forced"),
    ],
)
def test_a_fail_safe_relay_at_the_start(reading, forced_to, coil, why):
    alarm, pin = Alarm(name="a", point=Point("p"), limits=ABOVE, on_ms=9000), []
    relay = Relay("1", Sink(pin.append), [alarm], True, "alarm")
    if forced_to is not None:
        relay.forced_to, relay.forced_until_ms = forced_to, 1000
    if reading is not None:
        read(alarm, reading)
    relay.drive(0)
    assert (pin[-1], relay.why()) == (coil, why)
