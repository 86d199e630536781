"""Production instances from users' files: JSON, tables, or the `.prp` format."""

import re
from typing import Any

import msgspec
from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.documents import as_utf8
from boxfarm.io.json import decode
from boxfarm.io.tables.encodings import decoded
from boxfarm.io.uploads import Extras, Reading, Upload, blaming
from boxfarm.kinds.production.reading.prp import read_prp
from boxfarm.kinds.production.schema import ProductionInstance, Travel
from boxfarm.kinds.routing.reading.flags import (
    Units,
    Warn,
    capacity_in,
    fleet_terms,
    limits_in,
    travel_with,
    types_with,
    vehicles_in,
)
from boxfarm.kinds.routing.reading.measures import refuse_table_flags
from boxfarm.kinds.routing.schema import VehicleType

_TABLES = "customers", "plants", "products", "stock", "fleet", "distances", "durations", "column"
_TABLE_FILE = re.compile(r"(?i)\.(csv|tsv|xls[xmb]?|ods|parquet|arrow|feather)(\.gz)?$")
_PRP_HEADER = re.compile(rb"(?im)^\W*Type[ \t]+\S+\s*$")


def read(file: Upload, extras: Extras) -> Reading:
    warnings: list[str] = []
    if _is_table(file, extras):
        # This loads Polars.
        from boxfarm.kinds.production.reading.tables import read_tables

        instance, units, warnings = read_tables(file, extras)
        document = msgspec.json.encode(instance)
    else:
        refuse_table_flags(extras, file.name, _TABLES)
        with blaming(file.name):
            document = as_utf8(file.data) if file.is_json else _from_prp(file, warnings.append)
            instance = decode(document, ProductionInstance)
        has_times = any(site.window for site in (*instance.plants, *instance.customers))
        units = Units.of(instance.travel or Travel(), has_times=has_times)
    changed = _with_flags(instance, extras, units, warnings.append)
    # A worker learns the kind from the instance alone. All else stays as it was written.
    fields = decode(document, dict[str, Any]) | {"kind": "production"}
    for name in "vehicle_capacity", "vehicle_types", "travel":
        if getattr(changed, name) != getattr(instance, name):
            fields[name] = getattr(changed, name)
    for written, before, after in zip(
        fields["plants"], instance.plants, changed.plants, strict=True
    ):
        if after.vehicles != before.vehicles:
            written["vehicles"] = after.vehicles
    return Reading(file.name, msgspec.json.encode(fields), warnings)


def _is_table(file: Upload, extras: Extras) -> bool:
    if file.frame is not None or _TABLE_FILE.search(file.name):
        return True
    is_prp = file.name.lower().endswith(".prp") or _PRP_HEADER.search(file.data[:2000])
    return not (file.is_json or is_prp) and ("plants" in extras or file.data.startswith(b"PK"))


def _from_prp(file: Upload, warn: Warn) -> bytes:
    # Only comments can hold more than ASCII, so any code page will do.
    return msgspec.json.encode(read_prp(decoded(file.data, "latin-1", warn), warn))


def _with_flags(
    instance: ProductionInstance, extras: Extras, units: Units, warn: Warn
) -> ProductionInstance:
    terms = fleet_terms(vehicles_in(extras), capacity_in(extras), units, warn)
    if terms.get("capacity", 0) % 1:
        raise InputError("it should be a whole number of units", "vehicle_capacity")
    limits, types = limits_in(extras, units, warn), instance.vehicle_types
    if not types:
        plants = [
            replace(each, vehicles=terms.get("count", each.vehicles)) for each in instance.plants
        ]
        capacity = terms.get("capacity", instance.vehicle_capacity)
        instance, terms = replace(instance, plants=tuple(plants), vehicle_capacity=capacity), {}
        if limits and capacity:
            # Only a vehicle type has limits.
            types = tuple(
                VehicleType("vehicle", capacity, each.id, count=each.vehicles) for each in plants
            )
            plants = [replace(each, vehicles=None) for each in plants]
            instance = replace(instance, plants=tuple(plants), vehicle_capacity=None)
    travel = travel_with(instance.travel or Travel(), extras, units, warn)
    types = types_with(types, terms | limits)
    return replace(instance, vehicle_types=types, travel=None if travel == Travel() else travel)
