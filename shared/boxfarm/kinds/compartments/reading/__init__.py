"""Multi-compartment instances from JSON, from tables and from Solomon's files."""

import msgspec
from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.documents import as_utf8
from boxfarm.io.tables.values import number, whole_number
from boxfarm.io.uploads import Extras, Reading, Upload, blaming, text_in
from boxfarm.kinds.compartments import schema
from boxfarm.kinds.compartments.reading.solomon import is_solomon, read_solomon
from boxfarm.kinds.compartments.schema import CompartmentsInstance, Fleet

TABLES = "customers", "products", "configurations"


def read(file: Upload, extras: Extras) -> Reading:
    warnings: list[str] = []
    if not (file.is_json or is_solomon(file)):
        # This loads Polars.
        from boxfarm.kinds.compartments.reading.tables import read_tables

        instance, warnings = read_tables(file, extras)
    elif unused := [name for name in (*TABLES, "column") if name in extras]:
        raise InputError(f"{file.name} is a whole instance; this goes with tables", unused[0])
    else:
        with blaming(file.name):
            if file.is_json and not extras:
                return Reading(file.name, as_utf8(file.data))
            instance = schema.parse(as_utf8(file.data)) if file.is_json else read_solomon(file)
    return Reading(file.name, msgspec.json.encode(_with_fleet(instance, extras)), warnings)


def _with_fleet(instance: CompartmentsInstance, extras: Extras) -> CompartmentsInstance:
    fleet = instance.fleet or Fleet()
    for name, parse in ("vehicles", _vehicles), ("speed", _speed):
        if (text := text_in(extras, name)) is not None:
            try:
                fleet = replace(fleet, **{name: parse(text.strip())})
            except InputError as error:
                raise error.within(name) from None
    return replace(instance, fleet=fleet)


def _vehicles(text: str) -> int:
    if not (count := whole_number(text, schema.MAX_COUNT)):
        raise InputError("there must be at least one")
    return count


def _speed(text: str) -> float:
    if not schema.MIN_SPEED <= (speed := float(number(text))) <= schema.MAX_SPEED:
        raise InputError(f"it should be from {schema.MIN_SPEED} to {schema.MAX_SPEED:,}")
    return speed
