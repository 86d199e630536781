"""Vehicle types, depots, windows and shifts mean the same to all three kinds."""

import copy
import json
import math

import numpy as np
import pytest

from boxfarm import BoxfarmError, InputError, VerificationError, check, generate, save, solve
from boxfarm.io.documents import document_of
from boxfarm.kinds.reading import kind_of
from boxfarm.kinds.routing.feasibility import unpackable
from tests.routing.mixed import as_compartments, as_production, mixed_day, optimum
from tests.support import boxfarm, verified

KINDS = {"delivery": lambda day: day, "compartments": as_compartments, "production": as_production}
SEARCHES = {
    "delivery": {"portfolio": ["strings"], "iterations": 5000},
    "compartments": {"portfolio": ["strings"], "iterations": 5000},
    "production": {"portfolio": ["schedules"], "iterations": 2},
}


def prepared(instance):
    kind = kind_of(document := document_of(instance))
    return kind, kind.prepare(kind.parse(document))


def day_for(kind, seed):
    day = mixed_day(seed, depots=1 if kind == "compartments" else 2)
    if kind == "production":
        day["customers"][0]["depot"], day["depots"][1]["service"] = None, 0
    return day


def cost_of(instance, **options):
    result = solve(instance, **options)
    assert not any(each.faults for each in result.provenance.entrants)
    if result.solution:
        verified(instance, result)
    return math.inf if result.objective is None else result.objective


def pair(**vehicle):
    """Two customers on one road, a van, and a bike that holds neither. `far` opens late."""
    terms = dict.fromkeys(("count", "max_length", "max_duration", "depot"))
    hours = {"closes": None, "service": 5, "depot": None, "release": 0}
    return {
        "kind": "delivery",
        "depots": [{"id": "D0", "closes": 200, "service": 0}],
        "customers": [
            {"id": "near", "demand": 4, "opens": 0, **hours, "closes": 40},
            {"id": "far", "demand": 4, "opens": 100, **hours},
        ],
        "days": [{}],
        "vehicle_types": [
            {
                "id": "van",
                "capacity": 8,
                "fixed_cost": 100,
                "distance_cost": 0.5,
                **terms,
                **vehicle,
            },
            {"id": "bike", "capacity": 1, "fixed_cost": 0, "distance_cost": 0.1, **terms},
        ],
        "travel": {"distances": [[0, 10, 40], [10, 0, 30], [40, 30, 0]], "decimals": 0},
    }


@pytest.mark.parametrize("kind", KINDS)
def test_the_search_finds_the_optimum_and_no_infeasibility_is_false(kind):
    optima = []
    for day in (day_for(kind, seed) for seed in range(16)):
        optima.append(optimum(day))
        assert cost_of(KINDS[kind](day), **SEARCHES[kind]) == optima[-1]
    assert sum(map(math.isfinite, optima)) > 8


@pytest.mark.parametrize("kind", KINDS)
def test_the_construction_is_valid_or_absent(kind):
    built = 0
    for day in (day_for(kind, seed) for seed in range(16)):
        own, problem = prepared(KINDS[kind](day))
        if plan := own.first_solution(problem):
            built += 1
            assert own.verify(problem, plan) >= optimum(day)
    assert built > 8


@pytest.mark.parametrize(("solver", "iterations"), [("strings", 8000), ("joint", 400)])
def test_a_mixed_fleet_over_two_days(solver, iterations):
    for day in (mixed_day(seed, days=2) for seed in range(6)):
        assert cost_of(day, portfolio=[solver], iterations=iterations) == optimum(day)


def test_pyvrp_keeps_every_rule_of_a_day():
    for day in map(mixed_day, range(10)):
        assert cost_of(day, portfolio=["same-day"], iterations=400) == optimum(day)


@pytest.mark.parametrize("solver", ["highs", "hybrid"])
def test_productions_models_keep_to_vehicle_types(solver):
    for day in (day_for("production", seed) for seed in range(4)):
        for each in day["vehicle_types"]:
            each |= {"count": 1} | ({"max_duration": None} if solver == "highs" else {})
        options = {"iterations": 2} if solver == "hybrid" else {}
        found = cost_of(as_production(day), portfolio=[solver], **options)
        assert optimum(day) <= found <= optimum(day) * (1 if solver == "highs" else 1.3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_van_leaves_late_to_keep_within_its_shift(kind):
    """Leaving at 30 reaches `near` as it closes, and is back at 145."""
    assert cost_of(KINDS[kind](pair(max_duration=115)), **SEARCHES[kind]) == 140
    assert cost_of(KINDS[kind](pair(max_duration=114)), **SEARCHES[kind]) == 250


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ({"count": 0}, "1 (routes|vehicles)"),
        ({"max_length": 79}, "is 80 long, over the limit of 79"),
        ({"max_duration": 114}, "lasts 1[14]5, over the longest shift of 114"),
        ({"fixed_cost": 99}, "is given as|misstates its cost"),
    ],
)
def test_the_verifier_checks_each_term(kind, terms, fault):
    result = solve(KINDS[kind](pair()), **SEARCHES[kind]).model_dump()
    for day in result["solution"].get("days", ()):
        day["trips"] = [{"vehicle_type": "van"}]
        result["solution"]["same_day"], result["metrics"] = None, {}
    with pytest.raises(VerificationError, match=fault):
        check(KINDS[kind](pair(**terms)), result)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda day: day["trips"][0].update(vehicle_type="bike", cost=None), "too small for it"),
        (lambda day: day["trips"][0].update(vehicle_type=None), "does not name one"),
        (lambda day: day["trips"][0].update(starts=[10, 99]), "misstates its starts"),
        (
            lambda day: day.update(routes=[["far", "near"]], trips=[{"vehicle_type": "van"}]),
            "after it closes",
        ),
    ],
)
def test_a_changed_trip_is_caught(change, fault):
    result = solve(pair(), **SEARCHES["delivery"]).model_dump()
    change(result["solution"]["days"][0])
    with pytest.raises(VerificationError, match=fault):
        check(pair(), result)


def test_an_order_goes_from_its_own_depot():
    day = pair() | {"travel": {"decimals": 0}}
    day["depots"] = [{"id": "D0", "x": 0, "y": 0}, {"id": "D1", "x": 20, "y": 0}]
    day["customers"] = [{"id": "a", "x": 2, "y": 0, "demand": 2}]
    free = solve(day, **SEARCHES["delivery"])
    day["customers"][0]["depot"] = "D1"
    assert (free.objective, cost_of(day, **SEARCHES["delivery"])) == (102, 118)
    with pytest.raises(VerificationError, match="from another depot than its own"):
        check(day, free)


@pytest.mark.parametrize(
    ("kind", "solver", "named"),
    [
        ("delivery", "alns", "time windows"),
        ("delivery", "highs", "several vehicle types"),
        ("delivery", "cbc", "`max_duration`"),
        ("compartments", "alns", "`fixed_cost`"),
        ("compartments", "alns-mixed", "`count`"),
        ("compartments", "per-product", "`max_duration`"),
        ("production", "anneal", "several vehicle types"),
        ("production", "highs", "`max_duration`"),
    ],
)
def test_a_solver_declines_by_name(kind, solver, named):
    result = solve(KINDS[kind](pair(max_duration=150, count=1)), portfolio=[solver])
    (fault,) = result.provenance.entrants[0].faults
    assert fault.startswith("it declines") and named in fault


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("terms", "cause"),
    [({"max_length": 79}, "only 79 long"), ({"max_duration": 80}, "may last only 80")],
)
def test_a_customer_out_of_reach_is_named(kind, terms, cause):
    day = pair(**terms)
    del day["vehicle_types"][1]
    result = solve(KINDS[kind](day))
    assert result.status == "infeasible"
    assert "far" in result.reason and cause in result.reason


@pytest.mark.parametrize("kind", KINDS)
def test_three_orders_of_15_do_not_fit_two_vehicles_of_25(kind):
    day = pair(capacity=25, count=2) | {"travel": {"distances": [[1] * 4] * 4}}
    del day["vehicle_types"][1]
    day["customers"] = [day["customers"][1] | {"id": name, "demand": 15} for name in "abc"]
    result = solve(instance := KINDS[kind](day))
    assert result.status == "infeasible"
    assert "of 15 or more" in result.reason
    verified(instance, result)


def test_only_what_cannot_be_packed_is_called_so():
    random = np.random.default_rng(0)
    verdicts = []
    for _ in range(150):
        sizes, rooms = random.integers(1, 10, 6), random.integers(8, 16, 3)
        ways = np.indices([3] * 6).reshape(6, -1)
        loads = np.array([sizes @ (ways == vehicle) for vehicle in range(3)])
        verdicts.append((loads <= rooms[:, None]).all(axis=0).any())
        assert bool(unpackable(sizes, [(1, room) for room in rooms.tolist()])) != verdicts[-1]
    assert 30 < sum(verdicts) < 120


def on_the_globe(kind):
    instance = copy.deepcopy(KINDS[kind](pair()))
    depot = instance.get("depot") or instance.get("depots", instance.get("plants"))[0]
    for site, y in zip([depot, *instance["customers"]], (53.8, 53.9, 54.2), strict=True):
        site |= {"x": -1.5, "y": y}
    return instance | {"travel": {"geographic": True, "distance_unit": "miles", "decimals": 1}}


@pytest.mark.parametrize("kind", KINDS)
def test_routes_come_out_as_geojson(kind, tmp_path):
    result = solve(instance := on_the_globe(kind), **SEARCHES[kind])
    # A degree of latitude is 69.09 miles.
    assert result.objective == pytest.approx(100 + 0.4 * 69.09, abs=0.1)
    assert result.metrics["distance_unit"] == "miles"
    save(instance, result, tmp_path / "routes.geojson")
    line, depot, *stops = json.loads((tmp_path / "routes.geojson").read_text())["features"]
    assert line["geometry"] == {
        "type": "LineString",
        "coordinates": [[-1.5, 53.8], [-1.5, 53.9], [-1.5, 54.2], [-1.5, 53.8]],
    }
    assert (line["properties"]["stops"], depot["properties"]["role"]) == (["near", "far"], "depot")
    assert [(each["properties"]["stop"], each["properties"]["start"]) for each in stops][1] == (
        2,
        100,
    )


@pytest.mark.parametrize("kind", KINDS)
def test_without_coordinates_there_are_tables_but_no_map(kind, tmp_path):
    result = solve(instance := KINDS[kind](pair()), **SEARCHES[kind])
    for extension in "csv", "xlsx", "html":
        save(instance, result, tmp_path / f"routes.{extension}")
    assert "far" in (tmp_path / "routes.csv").read_text()
    with pytest.raises(BoxfarmError, match="GeoJSON needs coordinates"):
        save(instance, result, tmp_path / "routes.geojson")


def test_an_allocation_has_no_geojson(tmp_path):
    (tmp_path / "day.json").write_bytes(document_of(generate("paper", orders=20)))
    done = boxfarm("solve", "day.json", "--out", "day.geojson", cwd=tmp_path)
    assert (done.returncode, "GeoJSON is for routes" in done.stderr) == (2, True)


def test_a_farm_gives_geojson(client):
    job = client.submit(on_the_globe("delivery"), **SEARCHES["delivery"])
    client.wait(job)
    assert len(json.loads(client.download(job, "geojson"))["features"]) == 4


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("delivery", {"days": [{"vehicles": 2}]}, r"days\[0\].vehicles: with vehicle types"),
        ("delivery", {"days": [{"capacity": 2}]}, "vehicle_types: no day uses them"),
        ("delivery", {"vehicle_types": []}, "missing field `capacity`"),
        ("delivery", {"depot": {"x": 0, "y": 0}}, "either `depot` or `depots`"),
        ("delivery", {"vehicle_types": [{"id": 1, "capacity": 2, "depot": "Z"}]}, "not from 'Z'"),
        ("production", {"vehicle_types": [{"id": 1, "capacity": 2}] * 2}, "duplicate id '1'"),
        ("production", {"vehicle_types": [{"id": 1, "capacity": 2.5}]}, "a whole number"),
        ("production", {"vehicle_capacity": 9}, "either `vehicle_capacity` or"),
        ("compartments", {"travel": {}}, "depot: it needs an x and a y"),
        ("compartments", {"travel": {"durations": [[0] * 3] * 3, "speed": 2}}, "give one of them"),
    ],
)
def test_a_fleet_that_contradicts_itself_is_refused(kind, changes, message):
    with pytest.raises(InputError, match=message):
        solve(KINDS[kind](pair()) | changes)


@pytest.mark.parametrize("kind", KINDS)
def test_a_marker_for_no_road_and_a_depot_that_never_closes_change_nothing(kind):
    day = pair(max_duration=115)
    day["travel"] |= {"durations": [[0, 10, 99_999_999], [10, 0, 30], [40, 30, 0]], "decimals": 2}
    day["depots"][0]["closes"] = 10**7
    assert cost_of(KINDS[kind](day), **SEARCHES[kind]) == 140


@pytest.mark.parametrize("kind", ["delivery", "compartments"])
def test_rounding_that_shuts_a_window_is_named(kind):
    day = pair()
    day["customers"][0] |= {"opens": 20.5, "closes": 20.5}
    with pytest.warns(UserWarning, match="times are kept to 1, which shuts the window .* 'near'"):
        assert solve(KINDS[kind](day)).status == "infeasible"
