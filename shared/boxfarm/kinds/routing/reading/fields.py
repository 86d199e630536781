"""The headers that every kind that routes understands. A kind's own come after, and overrule."""

from collections.abc import Sequence
from typing import NamedTuple

from boxfarm.io.tables.headers import Field
from boxfarm.io.tables.units import LENGTH, TIME
from boxfarm.kinds.routing.reading.measures import LOADS


class Measured(NamedTuple):
    """A field whose header may end in a unit."""

    dimensions: Sequence[str]
    unless: Sequence[str] = ()
    """Fields of the tables in which such a header means something else."""


FIELDS = {
    "x": Field("x,x coord,x coordinate,easting"),
    "y": Field("y,y coord,y coordinate,northing"),
    "latitude": Field("latitude,lat"),
    "longitude": Field("longitude,lon,lng,long"),
    "opens": Field("opens,open,earliest,ready time,window start,tw start,opening time,time from"),
    "closes": Field("closes,close,latest,due time,window end,tw end,closing time,time to", "until"),
    "service": Field("service,service time,service duration"),
    "from": Field("from,from id,origin,origin id", "source,start"),
    "to": Field("to,to id,destination,destination id", "target,end,dest"),
    "distance": Field("distance,dist", "km,kilometres,kilometers,miles,metres,meters,length"),
    "duration": Field("duration,travel time,driving time,drive time", "time,minutes,seconds,hours"),
    "vehicle_type": Field("vehicle type,type of vehicle", "type,vehicle,model"),
    "vehicles": Field("vehicles,fleet size,fleet,vans,trucks", "count,available,lorries"),
    "capacity": Field("capacity,vehicle capacity", "payload"),
    "fixed_cost": Field("fixed cost,cost per route,cost per trip,cost per day,daily cost"),
    "distance_cost": Field(
        "distance cost,cost per distance,unit distance cost,cost per km,cost per mile,cost km",
        "variable cost,cost mile",
    ),
    "max_length": Field(
        "max length,max distance,route length,route length limit,length limit",
        "max km,max miles,max route length,max route distance,maximum distance,distance limit",
    ),
    "max_duration": Field(
        "max duration,shift,max shift,longest shift,shift length,shift duration",
        "max hours,max time,max route time,max route duration,maximum duration",
    ),
    "depot": Field("depot,depot id"),
}
MEASURED = {
    **dict.fromkeys(("x", "y", "max_length", "distance"), Measured([LENGTH])),
    **dict.fromkeys(("opens", "closes", "service", "max_duration", "duration"), Measured([TIME])),
    "capacity": Measured(LOADS),
}
