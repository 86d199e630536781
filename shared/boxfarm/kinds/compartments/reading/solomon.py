"""Solomon's files, in his own layout or VRPLIB's: one product and one compartment."""

import re
from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.tables.encodings import decoded
from boxfarm.io.tables.values import Convention, quoted
from boxfarm.io.uploads import Upload
from boxfarm.kinds.compartments.schema import (
    Compartment,
    CompartmentsInstance,
    Configuration,
    Customer,
    Depot,
    Fleet,
    Product,
    Suborder,
)
from boxfarm.kinds.routing.schema import MAX_AMOUNT, Travel, VehicleTerms, VehicleType
from boxfarm.kinds.routing.vrplib_file import SOLOMON_TRAVEL, VrplibFile, is_vrplib, read_vrplib

_SIGNATURE = re.compile(rb"(?i)\bVEHICLE\s+NUMBER\s+CAPACITY\b")
_SIGNATURE_BYTES = 2_000
"""How far into a file the signature is looked for."""
_COLUMNS = "number", "x", "y", "demand", "ready time", "due date", "service time"

Row = Sequence[float]
"""A value for each of the columns."""


def is_solomon(file: Upload) -> bool:
    return is_vrplib(file) or _is_classic(file)


def read_solomon(file: Upload, *, is_fleet_given: bool) -> tuple[CompartmentsInstance, list[str]]:
    """The instance, and the warnings about it."""
    if _is_classic(file):
        instance, doubts = _read_classic(file)
    else:
        read = read_vrplib(file)
        instance, doubts = _from_vrplib(read), read.warnings(is_fleet_given=is_fleet_given)
    return instance, [f"{file.name}: {doubt}" for doubt in doubts]


def _is_classic(file: Upload) -> bool:
    return bool(_SIGNATURE.search(file.data[:_SIGNATURE_BYTES].replace(b"\0", b"")))


def _from_vrplib(read: VrplibFile) -> CompartmentsInstance:
    if read.points is None:
        raise InputError("it needs a NODE_COORD_SECTION")
    if read.depots > 1:
        raise InputError("it has several depots, which only the kind delivery can plan")
    count = len(read.nodes)
    windows = [(0, MAX_AMOUNT)] * count if read.windows is None else read.windows.tolist()
    services = [0] * count if read.service_times is None else read.service_times.tolist()
    columns = read.nodes, read.points.tolist(), read.demands.tolist(), windows, services
    rows = [
        (node, *point, demand, *window, service)
        for node, point, demand, window, service in zip(*columns, strict=True)
    ]
    is_timed = read.is_length_timed and read.windows is None and any(services)
    limits = {"max_length": read.max_length, "max_duration": read.max_duration}
    if is_timed:
        limits = {"max_duration": min(filter(None, limits.values()), default=None)}
    types = read.vehicle_types or (VehicleType("open", read.capacity),)
    given: dict[str, Any] = {name: limit for name, limit in limits.items() if limit}
    fleet = [replace(each, **given) for each in types]
    return _instance(rows, read.vehicles, fleet, read.travel(SOLOMON_TRAVEL))


def _read_classic(file: Upload) -> tuple[CompartmentsInstance, list[str]]:
    """A title, then the fleet under its heading, then the depot and the customers under theirs."""
    text = decoded(file.data, None, lambda _warning: None)
    rows: list[Row] = []
    has_begun = False
    for count, line in enumerate(text.splitlines(), 1):
        words = line.upper().split()
        has_begun |= words == ["VEHICLE"]
        if not has_begun or not words or words[0].startswith(("VEHICLE", "NUMBER", "CUST")):
            continue
        columns = _COLUMNS if rows else ("number", "capacity")
        try:
            if len(words) != len(columns):
                raise InputError(f"{quoted(line.strip())} should hold: {', '.join(columns)}")
            rows.append([_value(*cell) for cell in zip(words, columns, strict=True)])
        except InputError as error:
            raise error.within(f"line {count}") from None
    if len(rows) < 3:
        raise InputError("it should list the fleet, the depot and at least one customer")
    (vehicles, capacity), *sites = rows
    demand = sites[0][_COLUMNS.index("demand")]
    doubts = [f"the depot's demand of {demand:,.0f} was not used"] if demand else []
    return _instance(
        sites, int(vehicles), [VehicleType("open", int(capacity))], SOLOMON_TRAVEL
    ), doubts


def _value(word: str, column: str) -> float:
    value = Convention(" ").measure(word)
    if column not in ("x", "y") and value < 0:
        raise InputError(f"the {column} {word} is negative")
    if column in ("number", "demand", "capacity") and value != int(value):
        raise InputError(f"the {column} {word} is not a whole number")
    return float(value)


def _instance(
    rows: Sequence[Row], vehicles: int | None, types: Sequence[VehicleType], travel: Travel
) -> CompartmentsInstance:
    (_, x, y, _, opens, closes, service), *others = rows
    return CompartmentsInstance(
        "compartments",
        Depot(x, y, opens, closes, service),
        tuple(map(_customer, others)),
        (Product("goods", "ambient"),),
        tuple(map(_configuration, types)),
        fleet=Fleet(vehicles),
        travel=travel,
    )


def _configuration(vehicle: VehicleType) -> Configuration:
    terms = {name: getattr(vehicle, name) for name in VehicleTerms.__struct_fields__}
    return Configuration(vehicle.id, (Compartment("ambient", int(vehicle.capacity)),), **terms)


def _customer(row: Row) -> Customer:
    node, x, y, demand, opens, closes, service = row
    suborders = (Suborder(int(node), "goods", int(demand)),) if demand else ()
    return Customer(int(node), x, y, suborders, opens, closes, service)
