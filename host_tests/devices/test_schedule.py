"""The schedule alone: it has no bus and no clock."""

from types import SimpleNamespace

from rtupanel.polling.schedule import Schedule
from rtupanel.polling.station import Station, Timing


def polls(periods_ms, until_ms, dead=()):
    """Each poll takes 10 ms, and a dead unit's its whole timeout."""
    stations = [
        Station(
            name,
            SimpleNamespace(address=at, asks_for_rest=False, only_listens=False),
            Timing(None, period_ms),
        )
        for at, (name, period_ms) in enumerate(periods_ms.items())
    ]
    schedule, now_ms, starts = Schedule(stations, 0), 0, {name: [] for name in periods_ms}
    while now_ms < until_ms:
        if station := schedule.choose(now_ms):
            schedule.book(station, now_ms)
            starts[station.name].append(now_ms)
            is_dead = station.name in dead
            now_ms += station.timing.timeout_ms if is_dead else 10
            schedule.settle(station, is_dead, not is_dead, now_ms)
        else:
            now_ms = schedule.soonest_ms(now_ms)
    return starts, schedule.is_overloaded


def test_deadlines_lie_on_a_grid_so_that_a_late_poll_makes_no_other_late():
    assert polls({"a": 100, "b": 250}, 600) == (
        {"a": [0, 100, 200, 300, 400, 510], "b": [10, 250, 500]},
        False,
    )


def test_a_bus_that_is_asked_for_too_much_slows_evenly_and_says_so():
    starts, is_overloaded = polls(dict.fromkeys("abc", 10), 300)
    assert ([len(each) for each in starts.values()], is_overloaded) == ([10, 10, 10], True)


def test_a_dead_unit_backs_off_to_about_one_try_a_second():
    starts, _ = polls({"a": 100, "dead": 100}, 20_000, dead={"dead"})
    assert 9 <= sum(each >= 10_000 for each in starts["dead"]) <= 11
