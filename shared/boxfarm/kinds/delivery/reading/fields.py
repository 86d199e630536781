"""The headers that are understood, beside those of every kind that routes."""

from boxfarm.io.tables.headers import Field
from boxfarm.io.tables.table import InputTable
from boxfarm.kinds.routing.reading.fields import Measured
from boxfarm.kinds.routing.reading.measures import LOADS

FIELDS = {
    "id": Field("id,order,order id,order number,customer id", "customer,name,node,stop,ref"),
    "demand": Field("demand", "quantity,qty,boxes,load,weight,volume"),
    "release": Field("release,release day,release date,order day,order date", "day,date"),
    "due": Field("due,due day,due date,deadline"),
}
MEASURED = {"demand": Measured(LOADS, unless=("capacity", "vehicles"))}


def holds_customers(table: InputTable) -> bool:
    return table.has("demand")
