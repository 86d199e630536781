"""The headers that are understood."""

from boxfarm.io.tables.headers import Field
from boxfarm.io.tables.table import InputTable

FIELDS = {
    "id": Field("id,order,order id,order number,customer id", "customer,name,node,stop,ref"),
    "x": Field("x,x coord,x coordinate,easting"),
    "y": Field("y,y coord,y coordinate,northing"),
    "latitude": Field("latitude,lat"),
    "longitude": Field("longitude,lon,lng,long"),
    "demand": Field("demand", "quantity,qty,boxes,load,weight,volume"),
    "release": Field("release,release day,release date,order day,order date", "day,date"),
    "due": Field("due,due day,due date,deadline"),
    "vehicles": Field("vehicles,fleet size,fleet,vans,trucks"),
    "capacity": Field("capacity,vehicle capacity"),
    "max_length": Field("max length,max distance,route length,route length limit,length limit"),
}


def holds_customers(table: InputTable) -> bool:
    return table.has("demand")


def holds_fleet(table: InputTable) -> bool:
    return table.has("vehicles", "capacity") and not table.has("demand")


def holds_distances(table: InputTable) -> bool:
    return any(header.casefold() == "depot" for header in table.headers)
