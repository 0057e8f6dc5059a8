import math

import pytest

from rtupanel_tools.errors import UserError
from rtupanel_tools.site import site_from
from support import Running

SOURCES = """
device.a = { model = "dpc250", address = 1, range = ["-250 Pa", "250 Pa"] }
device.b = { model = "dpc250", address = 2, range = ["-50 Pa", "50 Pa"] }
device.m = { model = "pce-dpd", address = 3, unit = "mbar", decimals = 2, points = "value" }
[point.x]
"""
BOTH = '["a.pressure", "b.pressure"]'


@pytest.mark.parametrize(
    ("definition", "a", "b", "reading"),
    [
        (f"difference={BOTH}", 30, 45, (-15, "good")),
        (f"difference={BOTH}", 30, 99, (-20, "under")),
        (f"difference={BOTH}", 999, -99, (300, "over")),
        (f"difference={BOTH}", 999, 99, (None, "bad")),
        (f"sum={BOTH}", 30, 99, (80, "over")),
        (f"sum={BOTH}", 999, -99, (None, "bad")),
        (f"average={BOTH}", 30, 45, (37.5, "good")),
        (f"average={BOTH}\ndecimals=0", 1, 1, (1, "good")),
        ('average=["a.pressure", "a.pressure", "b.pressure"]', 1, 1, (1, "good")),
        ('sum=["m.value", "m.value"]\ndecimals=0', 0, 0, (3, "good")),
        (f"lowest={BOTH}", 30, 45, (30, "good")),
        (f"lowest={BOTH}", 30, 99, (30, "good")),
        (f"lowest={BOTH}", 80, 99, (50, "over")),
        (f"lowest={BOTH}", -80, -99, (-80, "under")),
        (f"highest={BOTH}", 30, 45, (45, "good")),
        (f"highest={BOTH}", 80, 99, (80, "over")),
        ('difference=["a.pressure", "m.value"]', 200, 0, (75, "good")),
        ('sum=["m.value", "a.pressure"]', 200, 0, (3.25, "good")),
        (f'sum={BOTH}\nunit="inH2O"', 249, 0, (0.9996, "good")),
        ('linear="b.pressure"\nscale=[["-50 Pa","20 mA"],["50 Pa","4 mA"]]', 0, 25, (8, "good")),
        ('linear="b.pressure"\nscale=[["-50 Pa","20 mA"],["50 Pa","4 mA"]]', 0, 99, (4, "under")),
        ('flow="a.pressure"\nk="200 m3/h"', 225, 0, (3000, "good")),
        ('flow="a.pressure"\nk="200 m3/h"', 2, 0, (283, "good")),
        ('flow="a.pressure"\nk="200 m3/h"', -5, 0, (0, "good")),
        ('flow="a.pressure"\nk="200 m3/h"', 999, 0, (3162, "over")),
        ('flow="m.value"\nk="36 m3/h"\nunit="L/s"', 0, 0, (111.8, "good")),  # 10 x the root of 125
    ],
)
def test_value_and_direction(definition, a, b, reading):
    assert (
        Running(SOURCES + definition, {"a.pressure": a, "b.pressure": b, "m.value": 1.25}).point("x")
        == reading
    )


def test_bad_is_inherited_with_its_reason():
    rig = Running(SOURCES + f"highest={BOTH}")
    rig.plant.instruments["b"].conditions = {"zeroing"}
    rig.run(1)
    assert (rig.point("x"), rig.panel.points["x"].reason) == ((None, "bad"), "zeroing")


def test_smoothing_is_a_first_order_lag_that_gets_all_the_way():
    rig = Running(SOURCES + 'smooth="a.pressure"\ntime="20 s"', {"a.pressure": 0})
    rig.set("a.pressure", 100, 20)
    assert rig.point("x")[0] == pytest.approx(100 * (1 - 1 / math.e), abs=1.5)
    rig.run(250)
    assert rig.point("x") == (100, "good")


@pytest.mark.parametrize(("kind", "kept"), [("maximum", 40), ("minimum", -30)])
def test_a_memory_outlasts_bad_data_until_it_is_reset(kind, kept):
    rig = Running(SOURCES + f'{kind}="a.pressure"')
    for pascals in (40, -30, 5):
        rig.set("a.pressure", pascals)
    rig.plant.connect("a", False)
    rig.run(6)
    assert rig.point("x") == (None, "bad")
    rig.plant.connect("a", True)
    rig.run(2)
    assert rig.point("x") == (kept, "good")
    rig.command("forget")
    assert rig.point("x") == (5, "good")


def test_a_difference_of_temperatures_has_no_offset():
    site = """
    device.a = { model = "de43", address = 1 }
    device.b = { model = "de43", address = 2 }
    point.x = { difference = ["a.temperature", "b.temperature"] }
    alarm.high = { point = "x", above = "9 °F" }
    """
    rig = Running(site, {"a.temperature": 25, "b.temperature": 20})
    assert not rig.is_active()
    rig.set("a.temperature", 26)
    assert rig.is_active()


@pytest.mark.parametrize(
    "definition",
    ['sum=["a.pressure", "a.percent"]', 'flow="a.percent"\nk="1 L/s"', f'sum={BOTH}\nunit="m3/h"'],
)
def test_mixing_dimensions_is_refused(definition):
    with pytest.raises(UserError, match="cannot be converted"):
        site_from(SOURCES + definition)
