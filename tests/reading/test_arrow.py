"""Parquet and Arrow files as inputs, and their size before they are read."""

import io
import random
from contextlib import suppress
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest

from boxfarm import InputError, read_instance
from boxfarm.io.arrow import reading
from boxfarm.io.unpacking import unpacked_size
from tests.reading.files import EXAMPLES, WRITERS, clean, column_of, read, refusal, saved

each_form = pytest.mark.parametrize("form", WRITERS)


@each_form
def test_every_table_of_a_costed_day_reads_as_its_csv_does(form):
    paths = {path.stem: path for path in (EXAMPLES / "kitchen").glob("*.csv")}
    paths["previous"] = paths.pop("yesterday")
    files = {name: saved(pl.read_csv(path), form) for name, path in paths.items()}
    expected = read_instance(paths.pop("orders"), **paths)
    assert read_instance(files.pop("orders"), **files) == expected


@pytest.mark.parametrize(
    "recipes",
    [
        pl.Series([[1, 2], [3, 3]], dtype=pl.List(pl.UInt8)),
        pl.Series([[1, 2], [3, 3]], dtype=pl.Array(pl.Int64, 2)),
        pl.Series([[1.0, 2.0], [3.0, 3.0]]),
        pl.Series([["1", "2"], ["3", "3"]], dtype=pl.List(pl.Categorical)),
        pl.Series(["1, 2", "3;3"], dtype=pl.Categorical),
        pl.Series([b"1, 2", b"3;3"]),
    ],
    ids=lambda series: str(series.dtype),
)
def test_a_list_may_be_of_any_type(recipes):
    instance = clean(saved({"order": [Decimal("7.0"), Decimal("8.0")], "recipes": recipes}))
    assert column_of(instance, "recipes") == {"7": ["1", "2"], "8": ["3", "3"]}


def test_a_missing_list_is_no_limit_and_an_empty_one_allows_nothing():
    columns = {"order": [1, 2, 3], "recipes": [[1]] * 3, "eligible": [None, [], ["F1"]]}
    assert column_of(clean(saved(columns)), "factories") == {"1": None, "2": [], "3": ["F1"]}


def test_blank_rows_and_an_unnamed_index_are_passed_over():
    columns = {"order": ["A", None], "recipes": [[1], None], "real": [False, None]}
    assert column_of(clean(saved(columns)), "real") == {"A": False}
    instance, warnings = read(saved({"order": [1], "recipe": [1], "__index_level_0__": [5]}))
    assert (len(instance["orders"]), warnings) == (1, [])


def test_pandas_lists_may_be_empty():
    frame = pd.DataFrame({"order": [1, 2, 3], "recipes": [[7], [], [8, 9]]})
    with pytest.raises(InputError, match="row 1: order '2' has no recipes"):
        read_instance(frame, capacity={"F1": 3})


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"order": [1, 1]}, "orders, row 1: order '1' is also in row 0"),
        ({"order": [1, None]}, "orders, row 1, column 'order': it is blank"),
        ({"order": ["A", "NULL"]}, "row 1, column 'order': 'NULL' stands for a missing value"),
        ({"order": ["A", "B" * 257]}, "is over 256 characters"),
        ({"recipes": [[1], [2, None]]}, "orders, row 1, column 'recipes': '' is an empty id"),
        ({"recipes": [[1], None]}, "orders, row 1: order 'B' has no recipes"),
        ({"recipes": [[1], [1] * 1001]}, "orders, row 1: order 'B' has over 1,000 recipes"),
        ({"real": [True, None]}, "orders, row 1, column 'real': it is blank"),
        ({"real": [1, 2]}, "orders, row 1, column 'real': '2' is neither yes nor no"),
        ({"eligible": [["F1"], ["F9"]]}, "row 1, column 'eligible': unknown factory 'F9'"),
        ({"order": [], "recipes": []}, "orders: there are no orders"),
    ],
)
def test_an_error_names_the_row_and_column(changes, error):
    assert error in refusal(saved({"order": ["A", "B"], "recipes": [[1], [2]]} | changes))


def test_a_text_that_starts_as_parquet_does_is_text():
    assert len(read("PAR1,order,recipes\nx,A,1\n")[0]["orders"]) == 1


@each_form
def test_a_damaged_file_is_bad_input(form):
    data = saved({"order": ["A", "B"], "recipes": [[1], [2]]}, form)
    assert "damaged or cut short" in refusal(data[: len(data) // 2])
    draw = random.Random(0)
    for _ in range(100):
        damaged = bytearray(data)
        damaged[draw.randrange(8, len(data))] = draw.randrange(256)
        with suppress(InputError):
            unpacked_size(bytes(damaged), 1_000_000)


@each_form
@pytest.mark.parametrize(
    "column",
    [
        pl.repeat(0, 500_000, eager=True),
        pl.repeat(None, 500_000, dtype=pl.Int8, eager=True),
        pl.repeat(0, 500_000, eager=True).implode(),
        pl.Series(["x" * 2_000_000]),
        pl.Series([None] * 500, dtype=pl.Array(pl.Int8, 1_000)),
    ],
    ids=["rows", "missing", "list", "text", "arrays"],
)
def test_a_file_that_unpacks_to_too_much_is_not_read(form, column, monkeypatch):
    monkeypatch.delattr(reading, "read_arrow")
    assert len(data := saved({"order": column}, form)) < 200_000
    assert unpacked_size(data, 1_000_000) >= 1_000_000


@each_form
def test_a_text_counts_for_each_row_that_shares_it(form):
    shared = pl.Series(["x" * 10_000], dtype=pl.Categorical).gather([0] * 200)
    assert unpacked_size(saved({"order": shared}, form), 1_000_000) >= 1_000_000
    assert unpacked_size(saved({"order": shared[:2]}, form), 1_000_000) < 30_000


def test_a_column_of_arrays_adds_only_its_own_size():
    orders = pl.DataFrame({"order_id": range(1_000), "recipes": ["a"] * 1_000})
    wider = orders.with_columns(pl.Series("codes", [[1] * 32] * 1_000, pl.Array(pl.Int8, 32)))
    wider.write_parquet(file := io.BytesIO())
    assert unpacked_size(file.getvalue(), 10**9) < 1_000_000


def test_whole_floats_keep_their_digits_and_endless_times_do_no_harm():
    endless = pl.Series("until", [2**63 - 1] * 2).cast(pl.Datetime("us"))
    ids = pl.Series("order_id", [123456792, 0.1], pl.Float32)
    orders = pl.DataFrame([endless, ids, pl.Series("recipes", ["a", "b"])])
    factories = pl.DataFrame({"factory": ["F1"], "capacity": [2]})
    with pytest.warns(UserWarning, match="until"):
        instance = read_instance(orders, factories=factories)
    assert [order["id"] for order in instance["orders"]] == ["123456792", "0.1"]
