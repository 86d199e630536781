"""The headers that are understood, and the columns that may not go unread."""

from boxfarm.io.tables.headers import Field, without
from boxfarm.io.tables.unread import Bearing
from boxfarm.kinds.routing.reading import bearings
from boxfarm.kinds.routing.reading.bearings import PAST, are_amounts, cannot_keep
from boxfarm.kinds.routing.reading.fields import Measured
from boxfarm.kinds.routing.reading.measures import LOADS

_KIND = "production"

FIELDS = {
    "customer": Field("customer,customer id,customer no", "shop,shop id,store,store id"),
    "plant": Field("plant,plant id", "factory,factory id"),
    "id": Field("id,site,site id", "name"),
    "product": Field("product,product id", "item,sku"),
    "period": Field("period", "day,week,date"),
    "demand": Field("demand", "quantity,qty,units"),
    "capacity": Field("capacity,vehicle capacity,production capacity", "payload"),
    "storage": Field("storage,storage capacity,max stock,maximum stock,stock limit"),
    "initial_stock": Field("initial stock,opening stock,starting stock", "stock,on hand,inventory"),
    "holding_cost": Field("holding cost,storage cost", "holding"),
    "unit_cost": Field("unit cost,production cost,cost per unit"),
    "setup_cost": Field("setup cost,set up cost", "setup"),
    "price": Field("price,selling price,unit price"),
    "shelf_life": Field("shelf life", "life"),
    "outsourcing_cost": Field("outsourcing cost,buy in cost,purchase cost"),
    "package": Field("package,packaging", "pack"),
    "package_cost": Field("package cost,packaging cost"),
}
MEASURED = dict.fromkeys(("demand", "storage", "initial_stock"), Measured(LOADS))


def _may_be(holds: str, words: str, field: str) -> Bearing:
    return Bearing(holds, without(PAST, words), are_amounts, field, (field,))


_OF_SITES = (
    _may_be(
        "a limit on stock", r"\b(storage|(max\w*|limit) (stock|inventory))\b(?! cost)", "storage"
    ),
    _may_be("a cost of holding stock", r"\b(holding|carrying|inventory cost)\b", "holding_cost"),
    Bearing(
        "a least stock",
        r"\b(safety|min\w*) (stock|inventory)\b",
        are_amounts,
        remedy=cannot_keep(
            _KIND, "it; add it to the first period's demand, and take it off the storage"
        ),
    ),
    *bearings.of_times(_KIND),
)
OF_CUSTOMERS = (
    *_OF_SITES,
    *bearings.of_stops(_KIND),
    Bearing("a limit on stock", r"capac", are_amounts, "storage", ("storage",)),
    Bearing(
        "the plant that serves each customer",
        r"\b(plant|factory|depot)\b",
        bearings.varies,
        remedy=cannot_keep(_KIND, "to that; any plant may serve any customer"),
    ),
)
OF_PLANTS = (
    *_OF_SITES,
    _may_be("a limit on production", r"capac|\b(max\w*|limit) (output|production)\b", "capacity"),
    _may_be("the cost of a setup", r"\b(set ?up|changeover|fixed cost)\b", "setup_cost"),
    _may_be("the number of vehicles", bearings.VEHICLE_COUNT, "vehicles"),
)
OF_DEMAND = (
    Bearing(
        "the demand of one more period",
        r"\b(period|week|wk|day|month) ?[0-9]",
        are_amounts,
        unless=("period",),
        remedy="If so, head it with its number alone",
    ),
)
OF_PRODUCTS = (_may_be("a shelf life", r"\b(shelf|expir\w+|use by|keeps)\b", "shelf_life"),)
OF_FLEET = bearings.of_vehicles(_KIND, "If so, head it plant")
