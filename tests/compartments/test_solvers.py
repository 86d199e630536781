import json
from random import Random

import numpy as np
import pytest

from boxfarm import solve
from boxfarm.io.documents import document_of
from boxfarm.kinds.compartments import generate
from boxfarm.kinds.compartments.consolidation import per_product_orders
from boxfarm.kinds.compartments.kind import KIND
from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.mixing import mixed_orders
from boxfarm_worker.solvers.compartments.plans import orders_and_routes_of
from boxfarm_worker.solvers.compartments.search import removal
from boxfarm_worker.solvers.compartments.search.segments import Alns, RouletteWheels
from tests.compartments.tiny import build, example, optimum, prepared, random_instance
from tests.support import verified


def solved(instance, *portfolio, **options):
    document = document_of(instance)
    result = solve(document, portfolio=portfolio or None, **options)
    assert [each.faults for each in result.provenance.entrants if each.faults] == []
    verified(document, result)
    return result


@pytest.mark.parametrize("seed", range(12))
def test_the_portfolio_finds_the_optimum_of_a_tiny_instance(seed):
    instance = random_instance(Random(seed))
    assert solved(instance).objective == optimum(prepared(instance))


def test_bulkheads_save_distance_and_visits():
    instance = generate.retail(25)
    apart = solved(instance, "per-product", iterations=200)
    for solver in "alns", "alns-mixed":
        together = solved(instance, solver, iterations=2000)
        assert together.objective < apart.objective
        assert together.metrics["visits"] < apart.metrics["visits"]
    products = {each.id: each.product for shop in instance.customers for each in shop.suborders}
    for vehicle in apart.solution["vehicles"]:
        assert len({products[name] for stop in vehicle["stops"] for name in stop["suborders"]}) == 1


@pytest.mark.parametrize("solver", KIND.solvers)
def test_a_seed_and_a_number_of_iterations_give_one_plan(solver):
    first, again = (solved(generate.retail(12), solver, iterations=150, seed=3) for _ in range(2))
    assert first.solution == again.solution


@pytest.mark.parametrize("solver", KIND.solvers)
def test_a_customer_who_needs_more_than_a_lorry_is_visited_again(solver):
    result = solved(build([(3, 4, [("p", 6)] * 3), (9, 9, [])], [[("t", 12)]]), solver)
    assert (result.objective, result.solution["visits"]) == (20, {"c0": 2, "c1": 0})


@pytest.mark.parametrize("solver", ["alns", "strings"])
def test_orders_are_split_when_the_fleet_is_too_small_for_them_whole(solver):
    shops = [(10, y, [("p", 1), ("p", 1)]) for y in range(3)]
    result = solved(build(shops, [[("t", 3)]], fleet={"vehicles": 2}), solver)
    assert (result.metrics["vehicles"], result.metrics["visits"]) == (2, 4)


def test_each_configuration_keeps_to_its_count_among_several_products():
    instance = json.loads(document_of(generate.retail(12)))
    for configuration in instance["configurations"]:
        configuration |= (
            {"count": 1} if len(configuration["compartments"]) < 3 else {"fixed_cost": 500}
        )
    result = solved(instance, "strings", iterations=3000)
    used = [vehicle["configuration"] for vehicle in result.solution["vehicles"]]
    assert len(used) == len(set(used)) > 3
    assert result.objective == result.metrics["distance"]


def test_a_configuration_of_which_there_are_none_is_not_loaded():
    instance = build([(3, 4, [("p", 6)] * 3)], [[("t", 100)], [("t", 10), ("t", 10)]])
    instance["configurations"][0]["count"] = 0
    assert solved(instance, "strings").objective == 20


def test_a_retail_day_has_a_plan_with_no_search():
    dispatch = KIND.prepare(generate.retail())
    assert KIND.verify(dispatch, KIND.first_solution(dispatch)) > 0


def test_a_fleet_that_cannot_do_the_job_gives_no_plan_rather_than_part_of_one():
    lorry = [("t", 3), ("t", 3)]
    result = solve(build([(1, 1, [("p", 2)] * 3)], [lorry], fleet={"vehicles": 1}))
    assert (result.status, result.solution) == ("unknown", None)
    assert not any(each.faults for each in result.provenance.entrants)


@pytest.mark.parametrize("solver", KIND.solvers)
def test_tables_of_travel_may_be_one_way_and_quicker_by_a_detour(solver):
    travel = {
        "distances": [[0, 1, 1], [1, 0, 7], [2, 1, 0]],
        "durations": [[0, 1, 50], [1, 0, 1], [1, 1, 0]],
    }
    instance = build([(1, 0, [("p", 1)]), (2, 0, [("p", 1)])], [[("t", 9)]], travel=travel)
    instance["customers"][1]["closes"] = 5
    assert solved(instance, solver).objective == 10


def test_a_search_starts_from_a_plan_made_of_other_orders():
    instance = generate.retail(15)
    dispatch, start = Dispatch.of(instance), solved(instance, "per-product", iterations=50)
    loader = Loader(dispatch)
    orders = mixed_orders(dispatch, loader, per_product_orders(dispatch), lambda: False)
    pieces, sequences = orders_and_routes_of(KIND.read_solution(dispatch, start.solution), orders)
    search = Alns(dispatch, loader, pieces, sequences, RouletteWheels([0]))
    search.insert_unrouted(lambda: False)
    assert KIND.verify(dispatch, search.plan()) == start.objective


@pytest.mark.parametrize("chosen", removal.REMOVALS)
def test_each_removal_improves_on_the_greedy_start(chosen, monkeypatch):
    def select(wheels, count):
        return [np.full(count, chosen), np.arange(count) % 5, np.arange(count) % 2]

    monkeypatch.setattr(RouletteWheels, "select", select)
    dispatch = Dispatch.of(generate.retail(30))
    search = Alns(dispatch, Loader(dispatch), per_product_orders(dispatch), [], RouletteWheels([0]))
    search.insert_unrouted(lambda: False)
    greedy = KIND.verify(dispatch, search.plan())
    search.run_segment(0, 100, lambda: False)
    assert KIND.verify(dispatch, search.plan()) < greedy


def test_a_job_runs_on_the_farm(client):
    job = client.submit(example(), iterations=500)
    result = client.wait(job)
    verified(example(), result)
    assert result.objective == optimum(prepared(example()))
    assert client.download(job, "csv").count(b"\n") == 1 + result.metrics["suborders"]
    assert b"Lorry 1" in client.download(job, "html")
