import pytest

from boxfarm.errors import InputError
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
