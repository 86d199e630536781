"""All that is in a routing kind's files is used, harmless, or named."""

import json
import warnings
from pathlib import Path

import pytest

from boxfarm import InputError, read_instance
from boxfarm.io.documents import document_of
from boxfarm.kinds.registry import kind_named
from tests.delivery.tiny import vrp

EXAMPLES = Path(__file__).parents[2] / "examples"
PLANE = "id,x,y,demand\ndepot,0,0,\nA,3,4,2\nB,6,8,5\n"
DEGREES = "id,lat,lon,demand\ndepot,52.905,-1.400,\nA,52.750,-1.470,2\nB,52.600,-1.100,5\n"
BARE = "id,demand\nA,2\nB,5\n"
FLEET = "vehicles,capacity\n2,10\n"
SHOPS = "customer,x,y\ndepot,0,0\nA,30,40\nB,60,80\n"
LAYOUTS = "configuration,temperature,capacity\nvan,cold,10\nlorry,cold,30\n"
POINTS = [(0, 0), (3, 4), (6, 8)]


def read(kind, main, **extras):
    """The instance and its warnings. A text of several lines is a file."""

    def file(value):
        return value.encode() if isinstance(value, str) and "\n" in value else value

    with warnings.catch_warnings(record=True, action="always") as said:
        instance = read_instance(file(main), kind=kind, **{k: file(v) for k, v in extras.items()})
    return instance, " ".join(str(each.message) for each in said)


def week(orders=PLANE, fleet=FLEET, **extras):
    return read("delivery", orders, fleet=fleet, **extras)


def day(customers=SHOPS, lines="customer,product,size\nA,milk,2\nB,milk,5\n", **extras):
    tables = {"products": "product,temperature\nmilk,cold\n", "configurations": LAYOUTS}
    return read("compartments", lines, customers=customers, **tables | extras)


def beside(table, header, *cells):
    return "".join(f"{a},{b}\n" for a, b in zip(table.split("\n"), [header, *cells], strict=False))


def quietly(reading):
    instance, said = reading
    assert not said
    return instance


@pytest.mark.parametrize(
    ("orders", "header", "cell", "limit"),
    [
        (PLANE, "max_length", '"1,200"', 1200),
        (PLANE, "Max distance (km)", "60", 60),
        (DEGREES, "Max distance (miles)", "100", 160.9344),
        (DEGREES, "Max distance miles", "100", 160.9344),
        (DEGREES, "max_miles", "100", 160.9344),
        (DEGREES, "max_length", "100 mi", 160.9344),
        (DEGREES, "Route length (m)", '"90,000"', 90),
        (PLANE.replace("x,y", "x (m),y (m)"), "max_distance_km", "2", 2000),
    ],
)
def test_a_limit_is_in_the_unit_of_the_distances(orders, header, cell, limit):
    assert quietly(week(orders, beside(FLEET, header, cell)))["days"][0]["max_length"] == limit


def test_flags_take_marks_and_units():
    assert quietly(week(max_length="1,200"))["days"][0]["max_length"] == 1200
    assert quietly(week(DEGREES, max_length="100 miles"))["days"][0]["max_length"] == 160.9344
    in_kg = PLANE.replace("demand", "Demand (kg)")
    assert quietly(week(in_kg, vehicle_capacity="1.5t"))["days"][0]["capacity"] == 1500
    assert "it is in miles" in week(max_length="60mi")[1]
    with pytest.raises(InputError, match="no whole number of the loads' unit"):
        week(vehicle_capacity="3.5t")
    assert "it is in miles" in week(fleet=beside(FLEET, "Max distance (miles)", 60))[1]


def test_a_point_may_group_thousands():
    square = "from;depot;A;B\ndepot;0;950;1.200\nA;950;0;800\nB;1.200;800;0\n"
    assert quietly(week(BARE, distances=square))["distances"][0] == [0, 950, 1200]
    with pytest.raises(InputError, match=r"row 4, column 'depot': '1.200' could be 1.2 or 1200"):
        week(BARE, distances=square.replace(";", ","))


def test_degrees_have_no_thousands():
    for orders in DEGREES, DEGREES.replace(",", ";"), DEGREES.replace(",", "\t").replace(".", ","):
        assert quietly(week(orders))["depot"] == {"x": -1.4, "y": 52.905}
    named = DEGREES.replace("lat,lon", "Shop lat,Shop lon")
    assert quietly(week(named, column={"x": "Shop lat", "y": "Shop lon"})) == week(DEGREES)[0]


def test_loads_are_in_the_smaller_unit():
    orders, fleet = PLANE.replace("demand", "weight_kg"), "vehicles,Capacity (tonnes)\n2,3.5\n"
    past = "id,x,y,Demand (t)\nA,1,1,0.25\n"
    instance = quietly(week(orders, fleet, history=past))
    assert (instance["days"][0]["capacity"], instance["customers"][0]["demand"]) == (3500, 2)
    assert instance["history"][0]["orders"] == [[1, 1, 250]]
    lines = "customer,product,Size (t)\nA,milk,0.5\n"
    layouts = LAYOUTS.replace("capacity", "capacity kg")
    assert quietly(day(lines=lines, configurations=layouts))["customers"][0]["suborders"] == [
        {"id": "row 2", "product": "milk", "size": 500}
    ]
    with pytest.raises(InputError, match="it is in pallets, but the loads are in kg"):
        week(orders, "vehicles,Capacity (pallets)\n2,9\n")


def test_distances_may_be_a_list_or_a_square():
    matrix = [[0, 950, 1200], [950, 0, 800], [1200, 800, 0]]
    square = 'm,depot,A,B,C\ndepot,0,950,"1,200",1\nA,950,0,800,1\nB,"1,200",800,0,1\nC,1,1,1,0\n'
    pairs = 'Origin,Destination,distance_m\nDepot,A,950\nDepot,B,"1,200"\nA,B,800\nA,C,1\n'
    for distances in square, pairs:
        instance = quietly(week(BARE, distances=distances, max_length="3km"))
        assert (instance["distances"], instance["days"][0]["max_length"]) == (matrix, 3000)
    instance, said = week(BARE, distances=f"{pairs}B,A,700\n")
    assert instance["distances"][2] == [1200, 700, 0]
    assert "from 'A' to 'depot' is not listed" in said
    with pytest.raises(InputError, match="no distance from 'A' to 'B'"):
        week(BARE, distances=pairs.replace("A,B,800\n", ""))
    with pytest.raises(InputError, match="row 4 has another distance"):
        week(BARE, distances=f"{pairs}A,B,700\n")


@pytest.mark.parametrize(
    ("header", "first", "second", "fleet_day"),
    [
        ("release", "11/12/2026", "12/12/2026", "13/12/2026"),
        ("release", "12/11/26", "12/12/26", "12/13/26"),
        ("Release (dd/mm)", "11/12/2026", "12/12/2026", "2026-12-13"),
        ("release", "46367", "46368.5", "46369"),
        ("release", "20261211", "2026-12-12T00:15:00+01:00", "13 Dec 2026"),
    ],
)
def test_the_dates_of_all_tables_are_read_together(header, first, second, fleet_day):
    instance = quietly(
        week(beside(PLANE, header, "", first, second), beside(FLEET, "day", fleet_day))
    )
    assert [each["name"] for each in instance["days"]] == [f"2026-12-{n}" for n in (11, 12, 13)]


@pytest.mark.parametrize(
    ("header", "cells", "advice"),
    [
        ("Time window", ("", "08:00-10:00", "9am - 1pm"), "time windows"),
        ("Slot", ("", "AM", "PM"), "time windows"),
        ("Deliver by", ("", "10:00", "12:00"), "--column 'closes=Deliver by'"),
        ("Deliver by", ("", "0", "2"), "--column 'due=Deliver by'"),
        ("Ready date", ("", "21/12/2026", "22/12/2026"), "--column 'release=Ready date'"),
        ("Hub", ("", "North", "South"), "several depots"),
        ("Type", ("depot", "depot", "shop"), "several depots"),
        ("Pickup", ("", "0", "3"), "goods to collect"),
    ],
)
def test_an_unread_column_of_customers_stops_the_run(header, cells, advice):
    orders = beside(PLANE, header, *cells)
    with pytest.raises(InputError, match=advice):
        week(orders)
    assert quietly(week(orders, ignore=header)) == week()[0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Order time", ("", "08:00", "09:12")),
        ("Window", ("", "00:00-23:59", "00:00-23:59")),
        ("Delivery date", ("", "21/12/2026", "21/12/2026")),
        ("Depot", ("", "North", "North")),
        ("Service", ("", "Express", "Standard")),
        ("Latest", ("", "Smith", "Jones")),
        ("Ship to", ("", "12 High St", "3 Mill Lane")),
        ("Type", ("depot", "shop", "shop")),
        ("Amount due", ("", "12.50", "9.00")),
        ("Deliver to", ("", "Store 12", "Store 3")),
        ("Stop time", ("", "5", "10")),
        ("Open", ("", "1", "1")),
        ("Account opened", ("", "2019", "2021")),
        ("Days to pay", ("", "30", "60")),
    ],
)
def test_a_column_that_cannot_change_the_routes_does_not(header, cells):
    assert week(beside(PLANE, header, *cells))[0] == week()[0]


@pytest.mark.parametrize(
    ("header", "cell"), [("Lease end", "2027-01-01"), ("Weight", 3500), ("CO2 g/km", 180)]
)
def test_a_fact_about_a_van_is_no_limit(header, cell):
    instance, said = week(fleet=beside(FLEET, header, cell))
    assert (instance, header in said) == (week()[0], True)


@pytest.mark.parametrize(
    ("extras", "advice"),
    [
        ({"fleet": beside(FLEET, "Range", 90)}, "--column max_length=Range"),
        ({"fleet": beside(FLEET, "Working time", 8)}, "--column 'max_duration=Working time'"),
        ({"fleet": beside(FLEET, "Break", 45)}, "the hours of a shift, or a break"),
        ({"fleet": beside(FLEET, "Max stops", 8)}, "a limit on a route's stops"),
        ({"fleet": beside(FLEET, "Payload", 800)}, "a second capacity"),
        ({"fleet": f"{FLEET}2,10\n"}, "row 2 has the same vehicles"),
        ({"orders": beside(PLANE, "Unloading", "", 5, 5), "max_duration": 50}, "service times"),
        ({"history": beside(PLANE, "Shipped day", "", 1, 2)}, "--column 'release=Shipped day'"),
    ],
)
def test_what_deliveries_cannot_keep_is_refused(extras, advice):
    with pytest.raises(InputError, match=advice):
        week(**extras)


def test_rows_are_chosen_but_the_depot_stays():
    orders = beside(PLANE, "status", "", "paid", "cancelled")
    chosen = quietly(week(orders, where="status=paid"))
    assert ([each["id"] for each in chosen["customers"]], chosen["depot"]["x"]) == (["A"], 0)
    instance, said = week(orders)
    assert instance == chosen
    assert "row 4 is cancelled" in said


@pytest.mark.parametrize(
    ("opens", "closes", "header", "service"),
    [
        ("07.00", "11.30", "service", "30"),
        ("0700", "1130", "Service time (hours)", "0.5"),
        ("7am", "11h30", "service_hours", "0.5"),
        ("7:00", "11:30", "Service (s)", "1800"),
        ("7:00", "11:30", "service", "0.5 h"),
        ("7:00", "11:30", "service", "00:30:00"),
        ("0.291666667", "0.479166667", "service", "0.020833333"),
    ],
)
def test_times_become_minutes(opens, closes, header, service):
    shops = beside(SHOPS, f"opens,closes,{header}", ",,", f"{opens},{closes},{service}", ",,")
    shop = quietly(day(shops))["customers"][0]
    assert (shop["opens"], shop["closes"], shop["service"]) == (420, 690, 30)


def test_times_in_doubt_are_named():
    def shops(header, cells):
        return beside(SHOPS, header, ",", cells, ",")

    assert "was read as minutes" in day(shops("closes,service", "11:00,0.5"))[1]
    assert "it is in hours" in day(shops("closes,Service (h)", "660,0.5"))[1]
    shop = quietly(day(shops("Closes (hours),Service (min)", "11,30")))["customers"][0]
    assert (shop["closes"], shop["service"]) == (11, 0.5)


def test_speed_beside_clock_times():
    shops = beside(SHOPS, "closes", "18:00", "", "")
    for speed in "0.8", "48/h", "48 km/h", "48kph":
        assert quietly(day(shops, speed=speed))["fleet"]["speed"] == 0.8
    assert "--speed 48/h" in day(shops, speed=48)[1]
    degrees = beside("customer,lat,lon\ndepot,50,0\nA,51,0\nB,50,1\n", "closes", "18:00", "", "")
    assert quietly(day(degrees, speed="60mph"))["fleet"]["speed"] == 1.609344
    instance, said = day(degrees, speed=48)
    assert (instance["fleet"]["speed"], "km an hour" in said) == (0.8, True)


def test_degrees_are_kept_or_are_queried():
    shops = "customer,latitude,longitude\nA,51,0.25\ndepot,50,0.25\nB,50,0.5\n"
    instance = quietly(day(shops))
    assert (instance["customers"][0]["y"], instance["travel"]) == (51, {"geographic": True})
    assert quietly(day(shops, column={"x": "longitude", "y": "latitude"})) == instance
    assert "look like degrees" in day(shops.replace("latitude,longitude", "x,y"))[1]


@pytest.mark.parametrize(
    ("extras", "advice"),
    [
        ({"configurations": beside(LAYOUTS, "How many", 6, 1)}, "'vehicles=How many'"),
        ({"configurations": beside(LAYOUTS, "Range", 90, 300)}, "max_length=Range"),
        ({"customers": beside(SHOPS, "Unloading", "", 5, 9)}, "--column service=Unloading"),
        ({"customers": beside(SHOPS, "Not before", "", "9:00", "")}, "'opens=Not before'"),
        ({"customers": beside(SHOPS, "Deliver by", "", "9:00", "")}, "'closes=Deliver by'"),
        ({"customers": beside(SHOPS, "Window", "", "9:00-11:00", "")}, "opens and closes"),
        ({"customers": beside(SHOPS, "opens,opens2", ",", "9:00,14:00", ",")}, "second time"),
        ({"customers": f"{SHOPS}depot 2,5,5\n"}, "second depot"),
        ({"lines": "customer,product,size,qty\nA,milk,2,3\n"}, "a row of its own"),
        (
            {"products": "product,temperature,Not with\nmilk,cold,fish\nfish,cold,\n"},
            "contaminates=",
        ),
    ],
)
def test_what_compartments_would_drop_is_refused(extras, advice):
    with pytest.raises(InputError, match=advice):
        day(**extras)


def test_a_far_place_is_queried_in_json_too():
    instance, said = week(f"{DEGREES}C,0,0,1\n")
    assert "'C', at latitude 0 and longitude 0, is 5,8" in said
    assert "'C', at latitude 0" in read("delivery", instance)[1]
    assert "may be swapped" in week(DEGREES, depot="-1.4,52.9")[1]
    assert "'C', at x 60000" in day(f"{SHOPS}C,60000,80\n")[1]
    network = json.loads((EXAMPLES / "production.json").read_text())
    assert not read("production", network)[1]
    network["customers"][0]["x"] = 500_000
    assert "from the rest" in read("production", network)[1]


def test_names_that_only_look_alike_are_queried():
    assert "'a' differs from 'A' only in spelling" in week(f"{PLANE}a,1,1,1\n")[1]


def test_each_kind_counts_what_it_holds():
    def counts(name, instance):
        kind = kind_named(name)
        return list(kind.counts(kind.parse(document_of(instance))).values())

    assert counts("delivery", week()[0]) == [2, 7, 1, 20]
    assert counts("compartments", day(vehicles=3)[0]) == [2, 2, 1, 2, 3]
    network = read("production", EXAMPLES / "production.prp")[0]
    assert counts("production", network) == [len(network["customers"]), 1, 1, network["periods"]]


@pytest.mark.parametrize("kind", ["delivery", "compartments"])
def test_every_vrplib_key_is_accounted_for(kind):
    def file(extra, **more):
        return read(kind, vrp(POINTS, extra=f"{extra}\nVEHICLES : 2\n"), **more)

    plain = quietly(file("TYPE : CVRP"))
    assert quietly(file("BEST_KNOWN : 20\nNODE_COORD_TYPE : TWOD_COORDS")) == plain
    assert "'COLOUR' is not known" in file("COLOUR : red")[1]
    assert "TYPE 'XYZ' is not known" in file("TYPE : XYZ")[1]
    for line, cause in [
        ("TYPE : OVRP", "do not return"),
        ("TYPE : VRPSPD", "goods to collect"),
        ("VEHICLES_MAX_RELOADS : 2", "line 5: 'VEHICLES_MAX_RELOADS' may change"),
    ]:
        with pytest.raises(InputError, match=cause):
            file(line)
    exact = quietly(read(kind, vrp(POINTS).replace("EUC_2D", "EXACT_2D"), vehicles=2))
    assert (exact["travel"] or exact)["decimals"] == 3


def test_a_duration_with_no_service_is_a_length():
    text = vrp(POINTS, extra="DISTANCE : 50\nVEHICLES_MAX_DURATION : 30\n")
    assert quietly(read("delivery", text, vehicles=2))["days"][0]["max_length"] == 30
