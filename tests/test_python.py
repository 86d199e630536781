"""The functions of `import boxfarm`."""

import gzip
import json
import pkgutil
import subprocess
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pytest

import boxfarm
from boxfarm import BoxfarmError, InputError, VerificationError
from boxfarm.models.options import OptionValues
from tests import support

EXAMPLES = Path(__file__).parent.parent / "examples"
ORDERS = EXAMPLES / "orders.csv"
TABLES = {"factories": EXAMPLES / "factories.csv", "previous": EXAMPLES / "yesterday.csv"}


@pytest.fixture(scope="module")
def solved():
    return boxfarm.solve(support.two_orders())


@pytest.mark.parametrize("read", [str, Path.read_bytes, pl.read_csv, pd.read_csv, lambda p: [p]])
def test_solve_takes_whatever_read_instance_takes(read):
    expected = boxfarm.solve(boxfarm.read_instance(ORDERS, **TABLES))
    result = boxfarm.solve(read(ORDERS), **TABLES)
    assert (result.status, result.objective) == ("optimal", expected.objective)
    assert boxfarm.check(read(ORDERS), result, **TABLES) <= expected.objective


def test_solve_applies_extras_to_json_and_takes_a_result_as_yesterday(solved):
    assert boxfarm.solve(support.two_orders(), previous=solved).objective == 0
    assert boxfarm.solve(support.two_orders(), capacity={"F1": 3}).status == "infeasible"


def test_solve_has_a_keyword_for_every_option():
    options = set(boxfarm.Options.model_fields)
    assert options == set(OptionValues.__annotations__)
    assert options <= set(boxfarm.solve.__annotations__)


def test_a_doubt_points_at_the_callers_line():
    with pytest.warns(UserWarning, match="colour") as caught:
        boxfarm.solve(b"order,recipe,colour\nA,1,red\n", capacity={"F1": 1})
    assert caught[0].filename == __file__


def test_check_takes_a_result_in_any_form(solved, tmp_path):
    (file := tmp_path / "result.json").write_text(solved.model_dump_json())
    for form in solved, solved.model_dump(), file.read_bytes(), file, str(file):
        assert boxfarm.check(support.two_orders(), form) == 1


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"objective": 0}, "objective is given as 0, but is 1"),
        ({"objective": 0, "metrics": {"objective": 1}}, "objective is given as 0"),
        ({"solution": {"assignment": {"A": "F1"}, "counts": {}}}, "order B has no factory"),
        ({"status": "infeasible"}, "nothing rules a solution out"),
    ],
)
def test_check_raises_on_a_fault(solved, change, fault):
    with pytest.raises(VerificationError, match=fault):
        boxfarm.check(support.two_orders(), solved.model_copy(update=change))


@pytest.mark.parametrize(
    ("kind", "sizes"),
    [
        ("allocation", {"orders": 50}),
        ("delivery", {"customers": 12, "past_days": 2}),
        ("compartments", {"customers": 3}),
        ("production", {"periods": 2}),
    ],
)
def test_generate_gives_what_the_command_writes(kind, sizes):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in sizes.items()]
    written = support.boxfarm("generate", "--kind", kind, "--seed", 4, *flags).stdout
    instance = boxfarm.generate(kind=kind, seed=4, **sizes)
    assert instance == json.loads(written)
    assert instance.get("kind", "allocation") == kind


def test_save_writes_each_format(solved, tmp_path):
    for extension in "json", "json.gz", "csv", "xlsx", "html":
        boxfarm.save(support.two_orders(), solved, tmp_path / f"plan.{extension}")
    assert boxfarm.check(support.two_orders(), tmp_path / "plan.json") == 1
    assert json.loads(gzip.decompress((tmp_path / "plan.json.gz").read_bytes()))["objective"] == 1
    assert (tmp_path / "plan.csv").read_text().splitlines()[1] == 'B,F2,"2, 2",true'
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Allocation"]["B3"].value == "F1"
    assert "WMAPE" in (tmp_path / "plan.html").read_text()


def test_save_keeps_its_input(solved, tmp_path):
    (file := tmp_path / "day.json").write_text(text := json.dumps(support.two_orders()))
    with pytest.raises(InputError, match="is an input"):
        boxfarm.save(file, solved, file)
    assert file.read_text() == text


def test_to_frame_gives_a_table_in_either_library(solved):
    day, rows = support.two_orders(), [("B", "F2", "2, 2", True), ("A", "F1", "1", True)]
    assert boxfarm.to_frame(day, solved).rows() == rows
    in_pandas = boxfarm.to_frame(day, solved, library="pandas")
    assert list(in_pandas.itertuples(index=False, name=None)) == rows
    assert boxfarm.to_frame(day, solved, "Recipes")["total change"].to_list() == [0, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: boxfarm.solve("absent.csv"), "absent.csv: cannot be read"),
        (lambda _: boxfarm.solve(object()), "cannot be written as JSON"),
        (lambda _: boxfarm.solve(None), "instance: expected a path, a frame, a dict or bytes"),
        (lambda _: boxfarm.solve(ORDERS, vehicles=3), "vehicles: allocation has no such input"),
        (lambda _: boxfarm.solve(ORDERS, kind="alocation"), "did you mean 'allocation'"),
        (lambda _: boxfarm.solve(ORDERS, portfolio="swap"), "portfolio: should be a valid list"),
        (lambda _: boxfarm.generate(order=5), "order: allocation is generated from shape, orders"),
        (lambda _: boxfarm.solve(ORDERS, kind=3), "unknown kind '3'"),
        (lambda _: boxfarm.solve(ORDERS, on_progress=True), "on_progress: it should be a function"),
        (lambda _: boxfarm.solve("a\0b"), "cannot hold a NUL"),
        (
            lambda result: boxfarm.check(ORDERS, result.model_dump_json()),
            "^a str is taken as a path",
        ),
        (lambda result: boxfarm.save(result, "plan.csv", {}), "path: expected a path"),
        (lambda _: boxfarm.generate(5), "shape: it should be the name of a shape"),
        (lambda _: boxfarm.generate(orders="5"), "orders: must be a whole number"),
        (lambda _: boxfarm.generate(kind="delivery", days=0), "days: must be a whole number"),
        (lambda _: boxfarm.generate(kind="production", periods="2"), "periods: "),
        (lambda _: boxfarm.check(ORDERS, {}), "result: kind: missing field"),
        (lambda result: boxfarm.save(ORDERS, result, "plan.pdf"), "should end in one of"),
        (lambda result: boxfarm.to_frame(support.two_orders(), result, "Recipe"), "'Recipes'"),
        (lambda result: boxfarm.to_frame(ORDERS, result, library="os"), "unknown library"),
    ],
)
def test_a_bad_call_raises_an_input_error(solved, call, message):
    with pytest.raises(InputError, match=message):
        call(solved)


def test_every_error_of_ours_derives_from_boxfarm_error():
    for package in map(import_module, ("boxfarm", "boxfarm_worker", "boxfarm_api", "boxfarm_cli")):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for value in vars(import_module(found.name)).values():
                is_ours = isinstance(value, type) and value.__module__ == found.name
                if is_ours and issubclass(value, BaseException):
                    assert issubclass(value, BoxfarmError), value


def test_a_wait_that_runs_out_is_our_error_and_a_timeout(client):
    job = client.submit(support.day(), portfolio=["idler"])
    with pytest.raises(BoxfarmError, match="is still") as raised:
        client.wait(job, timeout=0)
    assert isinstance(raised.value, TimeoutError)


def test_every_public_name_resolves():
    for package in boxfarm, import_module("boxfarm.kinds"):
        assert all(getattr(package, name) for name in package.__all__)
        assert set(package.__all__) <= set(dir(package))
    assert boxfarm.__version__ == version("boxfarm")


def run(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_neither_the_api_nor_checking_loads_a_solver(solved):
    run(f"""
import sys, boxfarm
from boxfarm.settings import Settings
from boxfarm_api.app import create_app
create_app(Settings()).openapi()
boxfarm.generate(orders=10)
assert boxfarm.check({support.two_orders()}, {solved.model_dump_json().encode()}) == 1
assert not {{"boxfarm_worker", "numba", "highspy", "pulp", "pyvrp", "scipy"}} & set(sys.modules)
""")


def test_allocation_needs_no_scipy():
    run(f"""
import sys
sys.modules["scipy"] = None
import boxfarm
result = boxfarm.solve({support.day()}, portfolio=["swap", "dual", "lns", "highs"], isolated=True,
                       iterations=2)
assert all(each.objective and not each.faults for each in result.provenance.entrants)
""")
