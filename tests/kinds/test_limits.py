"""What is over a limit is refused before it is built."""

import json
import random
import tracemalloc
from typing import Annotated

import msgspec
import pytest
from msgspec import Meta, inspect

from boxfarm.errors import InputError
from boxfarm.io import lengths
from boxfarm.io.json import decode, decode_fields
from boxfarm.io.limits import limits_of, max_values
from boxfarm.kinds.reading import kind_of
from boxfarm.kinds.registry import OWN_KINDS, kind_named

MANY = 1_100_000


class Job(msgspec.Struct):
    instance: msgspec.Raw
    tags: Annotated[dict[str, Annotated[list[str], Meta(max_length=3)]], Meta(max_length=2)] = {}


class Batch(msgspec.Struct):
    jobs: Annotated[list[Job], Meta(max_length=4)]


def refusal(action, *arguments):
    """The error, and the most bytes that were in use on the way to it."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as caught:
            action(*arguments)
        return caught.value, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def repeated(item, count=MANY):
    return ",".join([item] * count)


@pytest.mark.parametrize(
    ("kind", "template", "item", "place"),
    [
        ("allocation", '{"factories":[%s]}', '{"id":1}', "factories"),
        ("allocation", '{"factories":[%s],"factories":[]}', '{"id":1}', "factories"),
        ("allocation", '{"\\u006frders" : [{"recipes":[%s]}]}', "1000", "orders[0].recipes"),
        ("allocation", '{"orders":[{},{"factories":[%s]}]}', "1000", "orders[1].factories"),
        ("allocation", '{"factories":[{"stock":{%s}}]}', '"a":1', "factories[0].stock"),
        ("allocation", '{"previous":{"counts":{%s}}}', '"a":{}', "previous.counts"),
        (
            "allocation",
            '{"previous":{"ingredients":{"F":{%s}}}}',
            '"a":1',
            "previous.ingredients.F",
        ),
        ("delivery", '{"distances":[%s]}', "[]", "distances"),
        ("delivery", '{"distances":[[],[%s]]}', "1", "distances[1]"),
        ("compartments", '{"contamination":[%s]}', "[1,2]", "contamination"),
        ("compartments", '{"travel":{"durations":[[%s]]}}', "1", "travel.durations[0]"),
        ("production", '{"customers":[{"price":[%s]}]}', "1", "customers[0].price"),
        ("production", '{"plants":[{"unit_cost":{"a":[%s]}}]}', "1", "plants[0].unit_cost.a"),
    ],
)
def test_a_long_field_is_refused_unbuilt(kind, template, item, place):
    error, peak = refusal(kind_named(kind).parse, (template % repeated(item)).encode())
    assert error.place == place
    assert "of length <= " in error.cause
    assert peak < 5e6


def test_lists_within_their_limits_cannot_multiply():
    customer = '{{"suborders":[{}]}}'.format(repeated('{"id":1,"product":1,"size":1}', 1_000))
    document = (f'{{"customers":[{repeated(customer, 200)}]}}').encode()
    error, peak = refusal(kind_named("compartments").parse, document)
    assert (error.place, error.cause) == ("customers", "it holds over 520,000 values in all")
    assert peak < 5e6


def unlimited(info, place):
    """The places of the lists and dicts that nothing limits."""
    match info:
        case inspect.Metadata():
            if "max_values" not in (info.extra or {}):
                yield from unlimited(info.type, place)
        case inspect.UnionType(types=parts) | inspect.TupleType(item_types=parts):
            for part in parts:
                yield from unlimited(part, place)
        case inspect.StructType():
            for field in info.fields:
                yield from unlimited(field.type, f"{place}.{field.name}")
        case inspect.CollectionType(item_type=item) | inspect.DictType(value_type=item):
            yield from [place] if info.max_length is None else unlimited(item, place)
        case inspect.AnyType() | inspect.StrType(max_length=None):
            yield place


@pytest.mark.parametrize("kind", OWN_KINDS)
def test_every_field_has_a_limit(kind):
    assert not list(unlimited(inspect.type_info(kind_named(kind).instance_type), kind))


def test_raw_fields_do_not_count():
    job = '{{"instance":[{}]}}'.format(repeated("[]", 50_000))
    assert len(decode(b'{"jobs":[%b]}' % repeated(job, 4).encode(), Batch).jobs) == 4
    document = b'{"jobs":[%b]}' % repeated('{"instance":0}', 100_000).encode()
    error, peak = refusal(decode, document, Batch)
    assert (str(error), peak < 5e6) == ("jobs: expected `array` of length <= 4", True)


def test_an_instance_has_few_fields():
    document = json.dumps(dict.fromkeys(map(str, range(100_000)), 0)).encode()
    assert refusal(decode_fields, document)[1] < 5e6


def test_a_lost_bracket_is_not_taken_for_a_long_list():
    document = b'{"jobs":[{"tags":{"a":["x"%b}}]}' % repeated(', {"instance":0}', 10_000).encode()
    with pytest.raises(InputError, match="not valid JSON"):
        decode(document, Batch)


@pytest.mark.parametrize("piece", [1, 3, 7, 70])
def test_counting_agrees_with_msgspec_wherever_the_pieces_end(monkeypatch, piece):
    """With pieces of one byte every list is counted. Larger ones may leave some to msgspec."""
    monkeypatch.setattr(lengths, "PIECE_BYTES", piece)
    monkeypatch.setattr(lengths, "MAX_UNCHECKED_VALUES", 0)
    draw = random.Random(piece)

    def text():
        return "".join(draw.choices('"\\,[]{}:é', k=draw.randrange(4)))

    def job():
        tags = {text(): [text()] * draw.randrange(5) for _ in range(draw.choice([0, 1, 2, 2, 3]))}
        return {"instance": [[text()] * 5], "tags": tags}

    def is_refused(action, *arguments):
        try:
            action(*arguments)
        except InputError:
            return True
        return False

    for _ in range(20):
        document = json.dumps({"jobs": [job() for _ in range(draw.randrange(6))]}).encode()
        is_counted = is_refused(lengths.check_lengths, memoryview(document), limits_of(Batch))
        is_over = is_refused(decode, document, Batch)
        assert is_counted == is_over if piece == 1 else is_counted <= is_over


def test_a_limit_on_values_is_exact():
    model = Annotated[list[list[int]], max_values(100_000)]
    assert decode(json.dumps([[0] * 50_000] * 2).encode(), model)
    with pytest.raises(InputError, match="over 100,000 values"):
        decode(json.dumps([[0] * 50_000] * 2 + [[0]]).encode(), model)


def test_an_ordinary_day_is_not_scanned(monkeypatch):
    monkeypatch.delattr(lengths, "_marks")
    orders = [{"id": number, "recipes": [1, 2, 3, 4], "real": False} for number in range(100_000)]
    document = msgspec.json.encode({"factories": [{"id": 1}], "orders": orders})
    assert len(kind_named("allocation").parse(document).orders) == 100_000


@pytest.mark.parametrize(
    "template", ['{"kind":"%s"}', '{"%s":1}', '{"a - at `$.%s":1}', '{"orders":[{"%s":1}]}']
)
def test_a_huge_string_is_not_quoted_whole(template):
    document = (template % ("x" * 1_000_000)).encode()
    error, peak = refusal(lambda: kind_of(document).parse(document))
    assert len(str(error)) < 700
    assert peak < 10 * len(document)
