import pytest

from boxfarm.errors import InputError
from boxfarm.kinds.allocation import schema
from boxfarm.kinds.allocation.menu import Menu
from boxfarm.kinds.allocation.validation import parse
from tests.allocation.tiny import day_of

FACTORY = {"id": "F1"}
ORDER = {"id": "A", "recipes": ["a"]}


@pytest.mark.parametrize(
    ("change", "place", "cause"),
    [
        ({"factories": []}, "factories", "length >= 1"),
        ({"factories": [FACTORY, FACTORY]}, "factories[1].id", "duplicate id 'F1'"),
        ({"factories": [FACTORY | {"capacity": -1}]}, "factories[0].capacity", ">= 0"),
        ({"factories": [FACTORY | {"capacity": 1.5}]}, "factories[0].capacity", "got `float`"),
        (
            {"factories": [FACTORY | {"capacity": {"min": 3, "max": 2}}]},
            "factories[0].capacity",
            "min of 3, above its max of 2",
        ),
        ({"orders": [ORDER | {"id": 7}, ORDER | {"id": "7"}]}, "orders[1].id", "duplicate id '7'"),
        ({"orders": [ORDER | {"recipes": []}]}, "orders[0].recipes", "has no recipes"),
        ({"orders": [ORDER | {"factories": ["F9"]}]}, "orders[0].factories", "factory 'F9'"),
        ({"orders": [ORDER | {"colour": "red"}]}, "orders[0]", "unknown field `colour`"),
        ({"orders": [{"id": "A"}]}, "orders[0]", "missing field `recipes`"),
        ({"previous": {"counts": {"F1": {"a": -1}}}}, "previous.counts", ">= 0"),
    ],
)
def test_an_error_names_its_place_and_cause(change, place, cause):
    with pytest.raises(InputError) as caught:
        day_of({"factories": [FACTORY], "orders": [ORDER]} | change)
    assert caught.value.place.startswith(place)
    assert cause in caught.value.cause


def test_malformed_json_is_placed_by_line():
    with pytest.raises(InputError, match=r"not valid JSON.*line 2"):
        parse(b'{"factories":\n[}')


def test_a_number_and_its_string_are_one_id():
    orders = [{"id": 1, "recipes": [30, "30"], "factories": ["2"]}]
    day = day_of({"factories": [{"id": 2, "recipes": [30]}], "orders": orders})
    assert (day.order_ids, day.factory_ids, day.recipe_ids) == (["1"], ["2"], ["30"])
    assert day.eligible.all()


def test_a_recipe_counts_once_however_it_is_spelt(monkeypatch):
    monkeypatch.setattr(schema, "MAX_RECIPE_FACTORY_PAIRS", 2)
    instance = {"factories": [FACTORY], "previous": {"counts": {"F1": {"5": 1, "6": 1}}}}
    assert day_of(instance | {"orders": [ORDER | {"recipes": [5, "5", 6]}]}).num_recipes == 2
    with pytest.raises(InputError, match="recipes times factories exceeds 2"):
        day_of(instance | {"orders": [ORDER | {"recipes": [7]}]})


@pytest.mark.parametrize("change", [{"id": 10**256}, {"recipes": [10**256]}])
def test_a_number_is_no_longer_than_its_string_may_be(change):
    with pytest.raises(InputError, match="257 characters, of 256 at most"):
        day_of({"factories": [FACTORY], "orders": [ORDER | change]})


def test_factories_that_are_gone_cannot_multiply_the_tables(monkeypatch):
    """Each is a few bytes of the instance, and a whole row of recipes or ingredients."""
    counts = {f"G{number}": {"a": 1} for number in range(9_000)}
    instance = {"factories": [FACTORY], "orders": [ORDER], "previous": {"counts": counts}}
    menu = [{"recipe": r, "ingredients": {f"{r}{i}": 1 for i in range(200)}} for r in "ab"]
    monkeypatch.delattr(Menu, "use")
    with pytest.raises(InputError, match="ingredients times factories that are gone"):
        day_of(instance | {"menu": menu})
    counts["G0"] = dict.fromkeys(map(str, range(2_000)), 1)
    with pytest.raises(InputError, match="recipes times factories that are gone"):
        day_of(instance)
