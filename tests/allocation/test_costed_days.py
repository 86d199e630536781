"""Costed days that are too large for brute force: endings, shortages, repeats and the polish."""

import copy

import pytest

import boxfarm
from boxfarm.io.documents import document_of
from boxfarm.kinds.allocation.feasibility import first_plan
from boxfarm.kinds.allocation.kind import KIND
from boxfarm.kinds.allocation.prices import opening_prices
from boxfarm_worker.solvers.allocation.exchange_search import ExchangeSearch, Schedule
from tests.support import day, verified


def chicken(leeds, derby):
    """Ten boxes need 20 of it, and Leeds must take at least four."""
    return {
        "menu": [{"recipe": "curry", "ingredients": {"chicken": 1, "rice": 0.5}}],
        "factories": [
            {"id": "Leeds", "capacity": {"min": 4}, "stock": {"chicken": leeds, "rice": 99}},
            {"id": "Derby", "stock": {"chicken": derby}},
        ],
        "orders": [{"id": n, "recipes": ["curry"], "portions": 2} for n in range(10)],
    }


@pytest.mark.parametrize(
    ("leeds", "derby", "where", "shortfall"),
    [(5, 99, "Leeds (5 in stock)", 3), (8, 6, "Leeds and Derby (14 in stock)", 6)],
)
def test_a_shortage_names_the_ingredient_the_factories_and_the_shortfall(
    leeds, derby, where, shortfall
):
    result = boxfarm.solve(chicken(leeds, derby))
    assert (result.status, result.reason) == (
        "infeasible",
        f"there is too little chicken at {where}: every plan is short by at least {shortfall}",
    )
    assert boxfarm.check(chicken(leeds, derby), result) is None
    with pytest.raises(boxfarm.VerificationError):
        boxfarm.check(chicken(8, 12), result)


def test_a_stock_that_only_split_boxes_would_fit_is_found_short():
    assert "chicken at Leeds and Derby (20 in stock)" in boxfarm.solve(chicken(9, 11)).reason


def test_a_farm_proves_a_shortage(client):
    result = client.wait(client.submit(chicken(8, 6)))
    assert result.status == "infeasible"
    assert boxfarm.check(chicken(8, 6), result) is None


def test_a_farm_ends_a_race_that_has_stalled_unless_it_was_given_a_limit(client):
    instance = day(1500, "menu-short")
    result = client.wait(client.submit(instance))
    assert result.provenance.ended_by == "stalled"
    assert 0.9 * result.objective < verified(instance, result) < result.objective
    limited = client.wait(client.submit(instance, time_limit=2))
    assert limited.provenance.ended_by == "time_limit"


def test_a_plan_is_found_within_many_stocks_that_leave_little_room():
    instance = day(1500, "menu-priced")
    first_day = {name: value for name, value in instance.items() if name != "previous"}
    use = boxfarm.solve(first_day, portfolio=["swap"], iterations=3).solution["ingredients"]
    for factory in instance["factories"]:
        most_used = sorted(use[factory["id"]].items(), key=lambda pair: -pair[1])[:20]
        factory["stock"] = {name: round(1.02 * amount, 2) for name, amount in most_used}
    result = boxfarm.solve(instance, portfolio=["swap"], iterations=3)
    assert result.status == "feasible"
    assert verified(instance, result) <= result.objective


@pytest.mark.parametrize("solver", ["swap", "dual"])
def test_a_seed_and_a_count_of_iterations_repeat_a_run(solver):
    instance = day(400, "menu-short")
    first, second = (
        boxfarm.solve(instance, portfolio=[solver], iterations=10, seed=3) for _ in range(2)
    )
    assert first.solution == second.solution


def two_equal_boxes():
    """Either box may go to either factory at no cost, as their recipes need the same."""
    return {
        "menu": [{"recipe": name, "ingredients": {"rice": 1}} for name in "ab"],
        "factories": [{"id": name, "capacity": 1} for name in "FG"],
        "orders": [{"id": name, "recipes": [name.lower()]} for name in "AB"],
        "previous": {"counts": {"F": {"a": 1}, "G": {"b": 1}}},
    }


@pytest.mark.parametrize("wanted", [{"A": "F", "B": "G"}, {"A": "G", "B": "F"}])
def test_of_equal_plans_the_steadiest_or_the_nearest_to_the_outlook_is_chosen(wanted):
    steady, looking_ahead = two_equal_boxes(), two_equal_boxes()
    steady["previous"]["assignment"] = wanted
    looking_ahead["outlook"] = {factory: {name.lower(): 1} for name, factory in wanted.items()}
    for instance in steady, looking_ahead:
        result = boxfarm.solve(instance)
        assert (result.objective, result.solution["assignment"]) == (0, wanted)


def test_a_plain_day_is_a_special_case_of_a_costed_one():
    plain = day(200)
    costed = copy.deepcopy(plain) | {"move_cost": 0}
    optimum = boxfarm.solve(plain).objective
    result = boxfarm.solve(costed, time_limit=60)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert result.metrics["wmape_ingredients"] == result.metrics["wmape_site"]


def test_the_general_search_counts_a_plain_days_deviation():
    problem = KIND.prepare(KIND.parse(document_of(day(200))))
    start = first_plan(problem)
    search = ExchangeSearch(problem, start, opening_prices(problem), Schedule(3), seed=0)
    search.run(lambda: False)
    assert search.best_cost == problem.deviation(search.best) < problem.deviation(start)


def changed(path, value):
    instance = owner = chicken(8, 12)
    for step in path[:-1]:
        owner = owner[step]
    owner[path[-1]] = value
    return instance


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["move_cost"], -1, "move_cost: -1 is negative"),
        (["unplaced_cost"], 2e9, "unplaced_cost: .* over the limit of 1,000,000,000"),
        (["menu", 0, "ingredients", "rice"], -0.5, r"menu\[0\].ingredients.rice: -0.5 is negative"),
        (["menu", 0, "portions"], 4, r"orders\[0\].recipes: .* for 4 portions, but not for 2"),
        (["orders", 3, "recipes"], ["stew"], r"orders\[3\].recipes: .*'stew' has no entry"),
        (["orders", 3, "portions"], 0, r"orders\[3\].portions"),
        (["factories", 1, "stock"], {"chiken": 1}, r"stock.chiken: unknown ingredient .*chicken"),
        (["ingredients"], [{"id": "tofu"}], r"ingredients\[0\].id: unknown ingredient 'tofu'"),
        (["ingredients"], [{"id": n} for n in range(20_001)], "ingredients: .*20,?000"),
    ],
    ids=lambda each: str(each)[:30],
)
def test_bad_input_is_named(path, value, message):
    with pytest.raises(boxfarm.InputError, match=message):
        boxfarm.solve(changed(path, value))


def test_a_list_of_one_dict_is_an_entry_of_a_menu_or_else_that_dict():
    instance = chicken(8, 12)
    menu, previous = instance.pop("menu"), {"counts": {"Leeds": {"curry": 4}}}
    read = boxfarm.read_instance(instance, menu=menu, previous=[previous])
    assert (read["menu"], read["previous"]["counts"]) == (menu, previous["counts"])


@pytest.mark.parametrize("solver", ["highs", "cbc", "lns"])
def test_a_soft_minimum_may_be_above_the_number_of_orders(solver):
    instance = {
        "factories": [{"id": "A", "capacity": {"min": 10, "idle_cost": 2}}, {"id": "B"}],
        "orders": [{"id": n, "recipes": ["a"]} for n in range(3)],
    }
    result = boxfarm.solve(instance, portfolio=[solver])
    assert (result.status, result.objective) == ("optimal", 14)


@pytest.mark.parametrize(
    ("need", "stock", "shown"),
    [(1.001, 1, "0.001"), (12346.1, 0.5, "12,345"), (1 / 3, 0, "0.3333")],
)
def test_a_shortfall_is_proven_beside_many_other_stocks_and_never_overstated(need, stock, shown):
    others = {f"other {n}": 1 for n in range(1200)}
    names = list(others)
    menu = [{"recipe": f"r{n}", "ingredients": dict.fromkeys(names[n::6], 1)} for n in range(6)]
    instance = {
        "menu": [*menu, {"recipe": "curry", "ingredients": {"chicken": need}}],
        "factories": [{"id": "F", "stock": {"chicken": stock, **others}}],
        "orders": [{"id": 1, "recipes": ["curry", *(entry["recipe"] for entry in menu)]}],
    }
    result = boxfarm.solve(instance)
    assert result.reason.endswith(f"every plan is short by at least {shown}")
    assert boxfarm.check(instance, result) is None


def test_a_first_menu_is_noticed_though_an_ingredient_is_named_as_a_recipe():
    counts = {"F": {"rice": 1, "curry": 1}}
    instance = {
        "menu": [{"recipe": name, "ingredients": {"rice": 100}} for name in counts["F"]],
        "factories": [{"id": "F"}],
        "orders": [{"id": 1, "recipes": ["rice", "curry"]}],
        "previous": {"counts": counts, "ingredients": counts},
    }
    with pytest.raises(boxfarm.InputError, match="yesterday's ingredients are recipes"):
        boxfarm.solve(instance)
