"""Multi-compartment instances from JSON, from tables and from Solomon's files."""

import msgspec
from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.documents import as_utf8
from boxfarm.io.uploads import Extras, Reading, Upload, blaming
from boxfarm.kinds.compartments import schema
from boxfarm.kinds.compartments.reading.solomon import is_solomon, read_solomon
from boxfarm.kinds.compartments.schema import CompartmentsInstance, Fleet
from boxfarm.kinds.routing.reading.flags import Units, Warn, limits_in, travel_with, vehicles_in
from boxfarm.kinds.routing.reading.measures import refuse_table_flags
from boxfarm.kinds.routing.schema import Travel

_FOR_TABLES = "customers", "products", "configurations", "distances", "durations", "column"


def read(file: Upload, extras: Extras) -> Reading:
    warnings: list[str] = []
    if not (file.is_json or is_solomon(file)):
        # This loads Polars.
        from boxfarm.kinds.compartments.reading.tables import read_tables

        instance, units, warnings = read_tables(file, extras)
    else:
        refuse_table_flags(extras, file.name, _FOR_TABLES)
        with blaming(file.name):
            if file.is_json and not extras:
                return Reading(file.name, as_utf8(file.data))
            if file.is_json:
                instance = schema.parse(as_utf8(file.data))
            else:
                instance, warnings = read_solomon(file, is_fleet_given="vehicles" in extras)
        ends = [instance.depot.closes, *(each.closes for each in instance.customers)]
        has_times = any(end is not None for end in ends)
        units = Units.of(instance.full_travel, has_times=has_times)
    instance = _with_flags(instance, extras, units, warnings.append)
    return Reading(file.name, msgspec.json.encode(instance), warnings)


def _with_flags(
    instance: CompartmentsInstance, extras: Extras, units: Units, warn: Warn
) -> CompartmentsInstance:
    if (vehicles := vehicles_in(extras)) == 0:
        raise InputError("there must be at least one", "vehicles")
    limits = limits_in(extras, units, warn)
    travel = travel_with(instance.full_travel, extras, units, warn)
    fleet = Fleet(vehicles or (instance.fleet or Fleet()).vehicles, travel.speed or 1)
    travel = replace(travel, speed=None)
    return replace(
        instance,
        configurations=tuple(replace(each, **limits) for each in instance.configurations),
        fleet=fleet,
        travel=None if travel == Travel() else travel,
    )
