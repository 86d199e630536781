"""The whole `boxfarm plan` command on a horizon of large days, from CSV files."""

from pathlib import Path

from benchmarks.measuring import command, heading, row
from boxfarm.kinds.allocation.horizon.scenarios import LEAD_DAYS, SCENARIOS
from boxfarm.reporting.blocks import Table
from boxfarm.reporting.csv_file import write_csv

ORDERS = 100_000


def measure(scratch: Path) -> None:
    scenario = SCENARIOS["fixed"]
    days = [scratch / f"day_{lead_day}.csv" for lead_day in LEAD_DAYS]
    for path, day in zip(days, scenario.days(ORDERS, seed=0), strict=True):
        orders = [(order.id, _listed(order.recipes), order.real) for order in day.orders]
        path.write_bytes(write_csv(Table("", ("order_id", "recipes", "real"), orders)))
    factories = [
        (factory.id, str(factory.capacity or ""), _listed(factory.recipes or ()))
        for factory in scenario.factories(LEAD_DAYS[0], ORDERS)
    ]
    table = scratch / "factories.csv"
    table.write_bytes(write_csv(Table("", ("factory", "capacity", "recipes"), factories)))

    heading("Horizon", "days", "orders a day", "process s", "peak MB")
    row([len(days), ORDERS, *command("plan", *days, "--factories", table, "--out", scratch / "p")])


def _listed(recipes: tuple[str | int, ...]) -> str:
    return ";".join(map(str, recipes))
