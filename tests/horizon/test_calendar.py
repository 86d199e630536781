from pathlib import Path

import pytest

from boxfarm import InputError
from boxfarm.kinds.allocation.horizon import calendar


@pytest.mark.parametrize(
    ("name", "lead_day"),
    [
        ("orders_lead_day_10.csv", 10),
        ("7.xlsx", 7),
        ("week52_LD3_v2.csv", 3),
        ("2026-12-01 orders 12.json.gz", 12),
        ("orders 20261201.csv", None),
        ("orders.csv", None),
    ],
)
def test_the_lead_day_comes_from_the_name(name, lead_day):
    assert calendar.lead_day_in(Path("folder 5", name)) == lead_day


def test_lead_days_count_down_as_numbers():
    paths = [Path(f"day_{number}.csv") for number in (9, 10, 2)]
    assert list(calendar.by_lead_day(paths)) == [10, 9, 2]


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["a_3.csv", "b_03.csv"], "also for lead day 3"),
        (["orders.csv"], "needs its lead day"),
        (["site4_7.csv"], "several numbers"),
    ],
)
def test_an_unclear_name_is_refused(names, cause):
    with pytest.raises(InputError, match=cause):
        calendar.by_lead_day([Path(name) for name in names])


def test_factories_hold_from_their_day_and_eligibility_only_on_it():
    usual, cut = paths = [Path("usual.csv"), Path("day_10.csv")]
    days = 11, 10, 9
    assert [calendar.file_in_force(paths, day) for day in days] == [usual, cut, cut]
    assert [calendar.file_of_day(paths, day) for day in days] == [usual, cut, usual]


def test_a_dated_capacity_replaces_the_standing_one():
    settings = ["F1=1000@10", "f1=3000", "F2=50%"]
    assert calendar.capacities_in_force(settings, 11) == ["f1=3000", "F2=50%"]
    assert calendar.capacities_in_force(settings, 10) == ["F1=1000", "F2=50%"]
