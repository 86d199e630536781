"""Production from a planner's tables."""

import pytest
import xlsxwriter

from boxfarm import InputError, read_instance, solve
from tests.production.cases import EXAMPLES
from tests.routing.test_reading import beside, quietly, read

DEMAND = "customer,period,demand\nA,1,10\nA,2,10\nB,1,5\nB,2,5\n"
CUSTOMERS = "customer,x,y,storage,holding cost\nA,3,0,10,1\nB,3,4,10,1\n"
PLANTS = "plant,x,y,unit cost,setup cost,holding cost\nP,0,0,1,50,1\n"


def network(demand=DEMAND, **extras):
    usual = {"customers": CUSTOMERS, "plants": PLANTS, "vehicle_capacity": 30}
    given = {name: value for name, value in (usual | extras).items() if value is not None}
    return read("production", demand, **given)


def test_tables_give_the_optimum_that_is_known_by_hand():
    assert solve(quietly(network()), portfolio=["highs"]).objective == 107


@pytest.mark.parametrize(
    "demand",
    [
        "customer,1,2\nA,10,10\nB,5,5\n",
        "customer,Mon,Tue\na,10,10\nB,5,5\n",
        "customer,2027-01-01,2027-02-01\nA,10,10\nB,5,5\n",
        "Store,Week 7,Week 8\nA,10,10\nB,5,5\n",
        "customer,2026-12-21,2026-12-28\nA,10,10\nB,5,5\n",
        "customer;date;qty\nB;28/12/2026;5\nA;21/12/2026;10\nA;28/12/2026;10\nB;21/12/2026;5\n",
    ],
)
def test_periods_may_be_columns_or_dates(demand):
    assert quietly(network(demand)) == network()[0]


def test_a_missing_period_is_named():
    instance, said = network(DEMAND.replace(",2,", ",3,"))
    assert instance["customers"][0]["demand"] == {"product": [10, 0, 10]}
    assert "1 of its 3 periods are not listed" in said


def test_products_packages_stock_and_a_fleet():
    demand = beside(DEMAND, "product", "soup", "soup", "rice", "soup")
    products = "product,package,shelf life,package cost,price,outsourcing cost\n"
    products += "soup,bag,0,,9,\nsoup,tin,1,2,,\nrice,,,,4,3\n"
    fleet = "type,plant,vehicles,capacity,fixed cost\nvan,P,1,20,7\n"
    stock = "site,product,stock\nP,rice,3\n"
    instance = quietly(
        network(demand, products=products, fleet=fleet, stock=stock, vehicle_capacity=None)
    )
    soup, rice = instance["products"]
    assert soup["packages"] == [
        {"id": "bag", "shelf_life": 0},
        {"id": "tin", "shelf_life": 1, "cost": 2},
    ]
    assert rice == {"id": "rice", "outsourcing_cost": 3}
    assert instance["customers"][1]["demand"] == {"rice": [5, 0], "soup": [0, 5]}
    assert instance["customers"][1]["price"] == {"soup": 9, "rice": 4}
    assert instance["plants"][0]["initial_stock"] == {"rice": 3}
    assert instance["vehicle_types"] == [{"id": "van", "capacity": 20, "count": 1, "fixed_cost": 7}]


def test_costs_and_limits_are_converted_with_the_loads():
    demand, fleet = DEMAND.replace("demand", "demand (t)"), "vehicles,capacity (kg)\n1,30000\n"
    instance = quietly(network(demand, fleet=fleet, vehicle_capacity=None))
    assert solve(instance, portfolio=["highs"]).objective == 107
    by_the_kilo = PLANTS.replace("unit cost", "unit cost (per kg)")
    assert quietly(network(demand, plants=by_the_kilo))["plants"][0]["unit_cost"] == 1000


def test_a_shelf_life_in_days_is_queried_beside_weeks():
    products = "product,shelf life (days)\np,7\n"
    assert "taken as a day" in network(DEMAND.replace("period", "week"), products=products)[1]
    quietly(network(DEMAND.replace("period", "day"), products=products))


def test_roads_and_windows():
    roads = "from,to,km,minutes\nP,A,3,30\nP,B,5,50\nA,B,4,40\n"
    tables = {"customers": "customer,closes\nA,8:30\nB,8:50\n", "plants": "plant,opens\nP,8:00\n"}
    instance = quietly(network(distances=roads, **tables))
    assert solve(instance, portfolio=["highs"]).objective == 16


def test_a_workbook_holds_them_all(tmp_path):
    sheets = {
        "Sites": CUSTOMERS,
        "Vans": "vehicles,capacity\n1,30\n",
        "Sales": DEMAND,
        "Works": PLANTS,
    }
    with xlsxwriter.Workbook(tmp_path / "all.xlsx") as book:
        for title, text in sheets.items():
            sheet = book.add_worksheet(title)
            for row, line in enumerate(text.splitlines()):
                sheet.write_row(row, 0, line.split(","))
    instance = read_instance(tmp_path / "all.xlsx", kind="production")
    assert instance["customers"] == network()[0]["customers"]
    assert instance["vehicle_types"][0]["count"] == 1


def test_flags_limit_the_routes_of_a_whole_instance():
    instance = read_instance(EXAMPLES / "production.prp", max_length=900, vehicles=2)
    assert [(each["count"], each["max_length"]) for each in instance["vehicle_types"]] == [(2, 900)]


@pytest.mark.parametrize(
    ("extras", "message"),
    [
        ({"demand": f"{DEMAND}A,2,1\n"}, "row 6: row 3 has the same customer, product and period"),
        ({"demand": f"{DEMAND}C,2,1\n"}, "row 6, column 'customer': 'C' is not among"),
        ({"demand": f"{DEMAND}A,3,\n"}, "row 6, column 'demand': it is blank"),
        ({"demand": f"{DEMAND}A,soon,1\n"}, "is no period"),
        ({"customers": f"{CUSTOMERS}P,1,1,,\n"}, "'P' is a plant too"),
        ({"customers": beside(CUSTOMERS, "Safety stock", 2, 2)}, "a least stock"),
        ({"plants": beside(PLANTS, "Max output", 20)}, "--column 'capacity=Max output'"),
        ({"products": "product,shelf life\np,1\np,2\n"}, "may recur only with another package"),
        ({"demand": "customer,W51,W52,W1\nA,1,1,1\n"}, "run into a new year"),
        ({"demand": "customer,W1,W2,Week 3 (est)\nA,1,1,1\n"}, "one more period"),
        ({"vehicle_capacity": None}, "need --fleet FILE"),
        ({"customers": None}, "needs this table too"),
    ],
)
def test_a_bad_table_names_the_place(extras, message):
    with pytest.raises(InputError, match=message):
        network(**extras)
