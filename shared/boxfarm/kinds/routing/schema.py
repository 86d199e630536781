"""Travel and vehicles as users write them, in the same words for every kind that routes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Literal

from msgspec import Meta

from boxfarm.errors import InputError
from boxfarm.kinds.routing.geometry import Rounding
from boxfarm.kinds.schema import Id, Strict, check_unique

MAX_AMOUNT = 1_000_000_000
"""The largest count, load, length, time or cost, in the user's units."""
MAX_PLACES = 5_100
"""Of any kind, with its depots."""
MAX_VEHICLE_TYPES = 100
MAX_DECIMALS = 4
MIN_SPEED, MAX_SPEED = 0.001, 1_000_000
"""In distance per unit of time."""
MAX_DISTANCE_COST = 10_000
"""With more, a route's cost in ticks might not fit 64 bits."""

Count = Annotated[int, Meta(ge=0, le=MAX_AMOUNT)]
Amount = Annotated[float, Meta(ge=0, le=MAX_AMOUNT)]
Capacity = Annotated[int, Meta(ge=1, le=MAX_AMOUNT)] | Annotated[float, Meta(gt=0, le=MAX_AMOUNT)]
Speed = Annotated[float, Meta(ge=MIN_SPEED, le=MAX_SPEED)]
Row = Annotated[tuple[Amount, ...], Meta(max_length=MAX_PLACES)]
Matrix = Annotated[tuple[Row, ...], Meta(max_length=MAX_PLACES)]
DistanceUnit = Literal["km", "metres", "miles", "feet"]
TimeUnit = Literal["hours", "minutes", "seconds"]

Coordinates = tuple[float | None, float | None]
"""An x and a y, which a place may lack if there is a table of distances."""


class Travel(Strict):
    """Straight lines, unless there are tables, which list the depots and then the customers."""

    decimals: Annotated[int, Meta(ge=0, le=MAX_DECIMALS)] | None = None
    """To how many each distance and time is kept. Each kind has its own default."""
    rounding: Rounding = "nearest"
    """How distances and travel times are brought to those decimals."""
    distances: Matrix | None = None
    """(places, places): from the row to the column."""
    durations: Matrix | None = None
    """(places, places): travel times; by default, the distances over the speed."""
    geographic: bool = False
    """Whether x is longitude and y is latitude. Straight lines are then great circles."""
    speed: Speed | None = None
    """Distance per unit of time; by default 1."""
    distance_unit: DistanceUnit | None = None
    """Of every length. With degrees it is by default km."""
    time_unit: TimeUnit | None = None
    """Of every time."""


class VehicleTerms(Strict, kw_only=True):
    """How many vehicles of a sort there are, what they cost, and how far they may go."""

    count: Count | None = None
    """How many may be used in a day or period. None is as many as are needed."""
    fixed_cost: Amount = 0
    """For each route."""
    distance_cost: Annotated[float, Meta(ge=0, le=MAX_DISTANCE_COST)] = 1
    """For each unit of distance."""
    max_length: Amount | None = None
    """The longest route, in distance."""
    max_duration: Amount | None = None
    """The longest shift, from leaving the depot to being back, with waiting and service."""


class VehicleType(VehicleTerms):
    id: Id
    """Unique among the types of a depot."""
    capacity: Capacity
    """What one vehicle holds."""
    depot: Id | None = None
    """The id of the depot or plant where they are. By default, each has ``count`` of them."""


VehicleTypes = Annotated[tuple[VehicleType, ...], Meta(max_length=MAX_VEHICLE_TYPES)]


def stated_units(travel: Travel) -> dict[str, str]:
    """Those that are known, for a result's metrics."""
    is_in_km = travel.geographic and travel.distances is None
    units = {
        "distance_unit": travel.distance_unit or "km" * is_in_km,
        "time_unit": travel.time_unit,
    }
    return {name: unit for name, unit in units.items() if unit}


def check_travel(travel: Travel, places: Mapping[str, Coordinates], order: str) -> None:
    """``places`` are by where they stand in the instance. ``order`` names the tables' rows."""
    for field, table in ("distances", travel.distances), ("durations", travel.durations):
        check_matrix(table, len(places), order, f"travel.{field}")
    if travel.speed is not None and travel.durations is not None:
        raise InputError("`durations` leave it nothing to decide; give one of them", "travel.speed")
    check_coordinates(travel, places)


def check_matrix(table: Matrix | None, size: int, order: str, place: str) -> None:
    wanted = f"{order} make {size:,}"
    if table is not None and len(table) != size:
        raise InputError(f"it has {len(table):,} rows, but {wanted}", place)
    for index, row in enumerate(table or ()):
        if len(row) != size:
            raise InputError(f"it has {len(row):,} entries, but {wanted}", f"{place}[{index}]")


def check_coordinates(travel: Travel, places: Mapping[str, Coordinates]) -> None:
    for place, (x, y) in places.items():
        if x is None or y is None:
            if travel.distances is None:
                raise InputError("it needs an x and a y, as there are no `distances`", place)
        elif travel.geographic and (abs(x) > 180 or abs(y) > 90):
            raise InputError(f"there is no place at longitude {x:g} and latitude {y:g}", place)


def check_window(opens: float, closes: float | None, place: str) -> None:
    if closes is not None and closes < opens:
        raise InputError(f"it closes at {closes:.15g}, before it opens at {opens:.15g}", place)


def check_vehicle_types(types: Sequence[VehicleType], depots: Iterable[Id], place: str) -> None:
    known = set(map(str, depots))
    for at, each in enumerate(types):
        check_depot(each.depot, known, f"{place}[{at}].depot")
    for depot in sorted(known):
        here = [
            at for at, each in enumerate(types) if each.depot is None or str(each.depot) == depot
        ]
        check_unique((f"{place}[{at}]", types[at].id) for at in here)


def check_depot(depot: Id | None, known: set[str], place: str) -> None:
    if depot is not None and str(depot) not in known:
        names = ", ".join(map(repr, sorted(known)[:8]))
        raise InputError(f"vehicles start from {names}, and not from {depot!r}", place)
