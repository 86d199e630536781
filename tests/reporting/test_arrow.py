"""Results as Parquet and Arrow."""

import polars as pl
import pytest

import boxfarm
from boxfarm.reporting.blocks import Table
from boxfarm.reporting.table_file import write_table
from tests.reading.files import EXAMPLES
from tests.support import two_orders

READERS = {"parquet": pl.read_parquet, "arrow": pl.read_ipc}
each_form = pytest.mark.parametrize("form", READERS)


@each_form
def test_a_result_has_typed_columns_and_serves_as_yesterday(form, tmp_path):
    orders = [{"id": "=A", "recipes": ["a, b", "30.0"]}, {"id": 7, "recipes": [1], "real": False}]
    day = {"factories": [{"id": "F1"}], "orders": orders}
    boxfarm.save(day, result := boxfarm.solve(day), path := tmp_path / f"plan.{form}")
    assert READERS[form](path).to_dict(as_series=False) == {
        "order_id": ["=A", "7"],
        "factory": ["F1", "F1"],
        "recipes": [["a, b", "30.0"], ["1"]],
        "real": [True, False],
    }
    assert boxfarm.read_instance(day, previous=path)["previous"] == result.solution


def test_an_order_that_is_left_out_has_no_factory(tmp_path):
    day = boxfarm.read_instance(EXAMPLES / "kitchen" / "day.json", unplaced_cost=0)
    result = boxfarm.solve(
        day, portfolio=["swap"], iterations=1, capacity={f["id"]: 1 for f in day["factories"]}
    )
    boxfarm.save(day, result, path := tmp_path / "plan.parquet")
    left_out = pl.read_parquet(path).filter(pl.col("factory").is_null())
    assert left_out["order_id"].to_list() == result.solution["unplaced"] != []
    assert left_out.columns[4:] == ["portions", "zone"]


@each_form
def test_any_kinds_table_keeps_its_values(form):
    table = Table("", ["amount", "mixed", "blank"], [(2, 1, None), (2.5, "a", None)])
    assert READERS[form](write_table(table, form)).rows() == [(2, "1", None), (2.5, "a", None)]


@each_form
def test_the_farm_gives_them(form, client):
    result = client.wait(job := client.submit(two_orders()))
    frame = READERS[form](client.download(job, form))
    assert dict(frame.select("order_id", "factory").rows()) == result.solution["assignment"]
