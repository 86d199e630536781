"""Fleets, depots, times and road tables, from users' files."""

import pytest

from boxfarm import InputError, solve, to_frame
from boxfarm.io.documents import document_of
from boxfarm.kinds.delivery.kind import KIND
from boxfarm.models.options import Options
from boxfarm_worker.solvers.delivery.rolling import simulate
from tests.delivery.tiny import vrp
from tests.routing.test_reading import (
    BARE,
    DEGREES,
    FLEET,
    LAYOUTS,
    PLANE,
    POINTS,
    beside,
    day,
    quietly,
    read,
    week,
)
from tests.support import verified

QUICK = {"portfolio": ["strings"], "iterations": 500}
TYPES = "type,vehicles,capacity,Fixed cost,Cost per mile,Shift (h)\n"
TYPES += "van,2,10,£40,1.609344,8\nlorry,,30,90,,\n"
ROADS = "from,to,Distance (km),Duration (s)\ndepot,A,5,600\ndepot,B,9,900\nA,B,5,300\n"
TWO_DEPOTS = "id,x,y,demand,depot\nNorth,0,9,,\nSouth,0,0,,\nA,3,4,2,North\nB,6,8,5,South\n"


def test_a_fleet_has_a_row_for_each_type():
    instance, said = week(DEGREES, TYPES, speed="60km/h")
    assert "a blank in 'Cost per mile' was taken as a cost of 1" in said
    van, lorry = instance["days"][0]["vehicle_types"]
    assert van.pop("distance_cost") == 1
    assert van == {"id": "van", "capacity": 10, "count": 2, "fixed_cost": 40, "max_duration": 480}
    assert lorry == {"id": "lorry", "capacity": 30, "fixed_cost": 90}
    unnamed = quietly(week(fleet=f"{FLEET}1,30\n"))["days"][0]["vehicle_types"]
    assert [(each["id"], each["count"]) for each in unnamed] == [("row 2", 2), ("row 3", 1)]


def test_flags_overrule_limits_but_not_one_type_among_several():
    types = quietly(
        week(DEGREES, TYPES.replace("90,", "90,2"), speed="1km/min", max_duration="6:30")
    )["days"][0]["vehicle_types"]
    assert [each["max_duration"] for each in types] == [390, 390]
    with pytest.raises(InputError, match="there are 2 vehicle types"):
        week(DEGREES, TYPES, vehicles=3)


def test_a_shift_or_a_speed_in_doubt_is_named():
    orders = beside(DEGREES, "opens,closes,service", "6:00,18:00,", "8:00,9:00,10", ",,")
    instance, said = week(orders, beside(FLEET, "Shift", 8))
    assert "8 was read as hours" in said and "with no --speed or --durations" in said
    assert instance["days"][0]["max_duration"] == 480
    assert [instance["customers"][0][name] for name in ("opens", "closes", "service")] == [
        480,
        540,
        10,
    ]
    assert (instance["depot"]["opens"], instance["travel"]) == (360, {"time_unit": "minutes"})


def test_a_window_holds_on_every_day():
    with pytest.raises(InputError, match="give the time alone"):
        week(beside(PLANE, "closes", "", "2026-12-21 09:00", "2026-12-22 09:00"))
    orders = beside(PLANE, "From,To", ",", "8:00,9:00", "9:00,10:00")
    assert [each["closes"] for each in quietly(week(orders))["customers"]] == [540, 600]


def test_one_list_gives_distances_and_durations_to_any_kind():
    minutes = [[0, 10, 15], [10, 0, 5], [15, 5, 0]]
    stated = {"durations": minutes, "distance_unit": "km", "time_unit": "minutes"}
    delivery = quietly(week(beside(BARE, "closes", "9:00", "9:00"), distances=ROADS))
    assert (delivery["travel"], delivery["distances"][0]) == (stated, [0, 5, 9])
    shops = "customer,closes\ndepot,18:00\nA,\nB,\n"
    assert quietly(day(shops, distances=ROADS))["travel"] == stated | {
        "distances": delivery["distances"]
    }
    square = "minutes,B,A,Depot\nB,0,5,15\nA,5,0,10\nDepot,15,10,0\n"
    assert quietly(week(PLANE, durations=square))["travel"]["durations"] == minutes
    assert "were read as minutes" in day(shops, distances=ROADS.replace(" (s)", ""))[1]
    with pytest.raises(InputError, match="leaves it nothing to decide"):
        week(BARE, distances=ROADS, speed=2)


def test_rows_with_no_demand_are_depots():
    instance = quietly(week(TWO_DEPOTS, "depot,vehicles,capacity\nNorth,1,10\nSouth,2,10\n"))
    assert [each["id"] for each in instance["depots"]] == ["North", "South"]
    trips = solve(instance, **QUICK).solution["days"][0]["trips"]
    assert [(each["depot"], each["load"]) for each in trips] == [("North", 2), ("South", 5)]
    instance, said = week(f"{PLANE}Depot North,9,9,\n")
    assert len(instance["depots"]) == 2
    assert "vehicles that name no depot were counted at each of the 2" in said
    assert "'Hub 2' was taken as a depot" in week(f"{PLANE}Hub 2,9,9,0\n")[1]
    with pytest.raises(InputError, match="'West' is not among"):
        week(f"{TWO_DEPOTS}C,1,1,1,West\n")
    with pytest.raises(InputError, match="it names several depots"):
        week(fleet="depot,vehicles,capacity\nNorth,1,10\nSouth,2,10\n")


def test_demands_may_have_decimals():
    orders = "id,x,y,demand\ndepot,0,0,\nA,3,4,0.1\nB,3,4,0.2\n"
    for capacity, routes in ("0.3", 1), ("0.299", 2):
        instance = quietly(read("delivery", orders, vehicle_capacity=capacity))
        assert solve(instance, **QUICK).metrics["routes"] == routes
    instance = read("delivery", orders, vehicle_capacity="0.25", excess_penalty=20, vehicles=1)[0]
    result = solve(instance, **QUICK)
    assert (result.objective, result.metrics["excess_demand"]) == (11, 0.05)


def test_demands_finer_than_six_decimals_are_named():
    thirds = "id,x,y,demand\ndepot,0,0,\n" + "".join(f"{name},3,4,0.3333\n" for name in "ABC")
    assert solve(quietly(week(thirds, "vehicles,capacity\n1,1\n")), **QUICK).objective == 10
    assert "rounded up to 6 decimals" in week(thirds.replace("3333", "33333333"))[1]


def test_the_route_sheet_tells_the_time():
    instance = quietly(week(beside(PLANE, "opens,closes", ",", "9:05,10:00", "9:05,9:05")))
    assert to_frame(instance, solve(instance, **QUICK))["clock"].to_list() == ["09:05", "09:10"]


def test_a_customer_orders_on_several_days():
    orders = "id,x,y,demand,release,due\ndepot,0,0,,,\nA,3,4,2,0,0\nA,3,4,5,1,1\n"
    instance = quietly(week(orders))
    result = solve(instance, **QUICK)
    verified(instance, result)
    assert [each["routes"] for each in result.solution["days"]] == [[["A@0"]], [["A@1"]]]
    assert to_frame(instance, result)["customer"].to_list() == ["A", "A"]
    by_order = "order,customer,demand\n1,A,2\n2,A,3\n3,B,1\n"
    assert week(by_order, distances=ROADS)[0]["distances"][1] == [5, 0, 0, 5]


def test_a_mixed_week_with_windows_can_be_simulated():
    orders = beside(
        f"{TWO_DEPOTS}A,3,4,2.5,North\n", "release,closes", ",", ",", "0,50", "0,50", "1,50"
    )
    instance = KIND.parse(
        document_of(week(orders, "type,vehicles,capacity\nvan,1,9\nbike,1,3\n")[0])
    )
    simulation = simulate(instance, Options(**QUICK))
    served = [name for each in simulation.days for route in each.routes for name in route]
    assert sorted(served + simulation.days[-1].postponed) == ["A@0", "A@1", "B"]
    assert b"vehicle_type" in simulation.written(KIND.prepare(instance), "week.csv")


def test_a_configuration_has_a_count_and_costs():
    layouts = beside(f"{LAYOUTS}lorry,dry,5\n", "vehicles,fixed cost", "6,", "1,80", ",80")
    van, lorry = quietly(day(configurations=layouts))["configurations"]
    assert (van["count"], lorry["count"], lorry["fixed_cost"]) == (6, 1, 80)
    with pytest.raises(InputError, match="row 4, column 'vehicles': an earlier row"):
        day(configurations=layouts.replace(",,80", ",2,80"))


@pytest.mark.parametrize("kind", ["delivery", "compartments"])
@pytest.mark.parametrize(("name", "count"), [("X-n3-k1", None), ("A-n3-k1", 1), ("monday-k1", 1)])
def test_a_count_in_a_name_is_a_fleet_only_where_its_set_means_one(kind, name, count):
    instance, said = read(kind, vrp(POINTS, name=name))
    assert instance.get("fleet", instance.get("days", [{}])[0]).get("vehicles") == count
    assert ("was taken as the fleet" if count else "the fleet is unlimited") in said
    assert not read(kind, vrp(POINTS, name=name), vehicles=2)[1]


@pytest.mark.parametrize("kind", ["delivery", "compartments"])
def test_vrplib_vehicles_may_differ_and_have_shifts(kind):
    sections = (
        "CAPACITY_SECTION\n1 4\n2 4\n3 8\nVEHICLES_FIXED_COST_SECTION\n1 1\n2 1\n3 50\nDEPOT_S"
    )
    mixed = vrp(POINTS, "mixed", "VEHICLES : 3\n").replace("DEPOT_S", sections)
    assert solve(quietly(read(kind, mixed)), **QUICK).objective == 32
    shifts = vrp(POINTS, "shifts", "VEHICLES : 3\nSERVICE_TIME : 5\nVEHICLES_MAX_DURATION : 29\n")
    assert solve(quietly(read(kind, shifts)), **QUICK).objective == 30
    with pytest.raises(InputError, match="CAPACITY_SECTION lacks vehicle 3"):
        read(kind, mixed.replace("3 8\n", ""))


def test_vrplib_depots_have_their_own_vehicles():
    text = vrp([*POINTS, (6, 9)], "two", "VEHICLES : 2\n").replace("\n4 4\n", "\n4 0\n")
    text = text.replace(
        "DEPOT_SECTION\n1\n", "VEHICLES_DEPOT_SECTION\n1 1\n2 4\nDEPOT_SECTION\n1\n4\n"
    )
    result = solve(quietly(read("delivery", text)), **QUICK)
    assert result.objective == pytest.approx(1 + 5 + 34**0.5, abs=0.001)
    with pytest.raises(InputError, match="only the kind delivery"):
        read("compartments", text)


def test_a_row_may_be_one_vehicle():
    instance, said = week(fleet="type,Payload,Shift\nvan,10,Early\nlorry,30,Late\nvan,10,Late\n")
    assert [(each["id"], each["count"]) for each in instance["days"][0]["vehicle_types"]] == [
        ("van", 2),
        ("lorry", 1),
    ]
    assert "each row was taken as one" in said and "'Shift'" in said
    with pytest.raises(InputError, match="row 2 has the type 'van' too"):
        week(fleet="type,vehicles,capacity\nvan,1,20\nvan,2,50\n")


def test_depots_in_doubt_are_named():
    assert "counted at each of the 2" in week(TWO_DEPOTS)[1]
    named = PLANE.replace("depot", "Leeds depot")
    assert quietly(week(named, beside(FLEET, "depot", "leeds  Depot"))) == week(named)[0]
    with pytest.raises(InputError, match="'York depot' is not among"):
        week(named, beside(FLEET, "depot", "York depot"))


@pytest.mark.parametrize(
    "roads",
    [
        "from,to,miles,duration\nDEPOT,a,5,0:10:30\ndepot,B,9,1 hour 5 mins\nA,B,5,5 min\n",
        "from,to,miles,minutes\ndepot,A,5,10.5\ndepot,B,9,65\nA,B,5,5\n",
    ],
)
def test_a_road_table_goes_with_degrees(roads):
    instance = quietly(week(DEGREES, distances=roads))
    assert (instance["travel"]["distance_unit"], instance["travel"]["durations"][0]) == (
        "miles",
        [0, 10.5, 65],
    )
    assert solve(instance, **QUICK).objective == 19


def test_half_of_a_square_is_enough_and_depots_need_no_road_between_them():
    half = "km,North,South,A,B\nNorth,,,1,2\nSouth,,,3,4\nA,,,,5\nB,,,,\n"
    rows = week(TWO_DEPOTS, distances=half)[0]["travel"]["distances"]
    assert rows == [[0, 0, 1, 2], [0, 0, 3, 4], [1, 3, 0, 5], [2, 4, 5, 0]]


def test_a_deadline_is_not_dropped_in_silence():
    dated = beside(PLANE, "release,due", ",", *["2026-12-21,2026-12-21 10:00"] * 2)
    assert "only the days in 'due' were read" in week(dated)[1]
    solomon = quietly(week(beside(PLANE, "ready time,due date", "0,230", "161,171", "50,60")))
    assert (solomon["customers"][0]["closes"], len(solomon["days"])) == (171, 1)


def test_a_penalty_is_for_the_unit_of_the_demands():
    instance = week(
        PLANE.replace("demand", "demand (t)"), "vehicles,capacity kg\n1,6500\n", excess_penalty=10
    )[0]
    assert solve(instance, **QUICK).objective == 20 + 5
