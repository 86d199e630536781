"""Delivery instances from users' files. Polars is loaded only if one of them is a table."""

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.documents import as_utf8, document_of, read_result
from boxfarm.io.uploads import Extras, Reading, Upload, blaming, files_in
from boxfarm.kinds.delivery import carryover, schema
from boxfarm.kinds.delivery.reading.flags import Flags
from boxfarm.kinds.delivery.reading.vrplib_days import read_days
from boxfarm.kinds.delivery.schema import DeliveryInstance, PastDay
from boxfarm.kinds.routing.reading.flags import Units, travel_with
from boxfarm.kinds.routing.reading.measures import refuse_table_flags
from boxfarm.kinds.routing.schema import Travel
from boxfarm.kinds.routing.vrplib_file import is_vrplib

if TYPE_CHECKING:
    from boxfarm.kinds.delivery.reading.tables import Tables

_FOR_TABLES = ("fleet", "distances", "durations", "depot")
"""The extras that only a table of customers can take."""


def read(files: Sequence[Upload], extras: Extras) -> list[Reading]:
    """VRPLIB files in a row are the days of one job. Any other file is a job of its own."""
    jobs: list[list[Upload]] = []
    for are_days, alike in groupby(files, is_vrplib):
        run = list(alike)
        jobs += [run] if are_days else [[file] for file in run]
    return [_read(job, extras) for job in jobs]


def _read(files: list[Upload], extras: Extras) -> Reading:
    flags, main = Flags(extras), files[0]
    warnings: list[str] = []
    history = files_in(extras, "history")
    tables = _tables(main, history, flags)
    if tables and _is_table(main):
        instance, units = tables.week()
    else:
        if unfit := [name for name in _FOR_TABLES if name in extras]:
            raise InputError("it goes with a table of customers, not JSON or VRPLIB", unfit[0])
        instance = _parsed(main) if main.is_json else read_days(files, flags, warnings)
        has_times = any(
            site.closes is not None for site in instance.all_depots + instance.customers
        )
        units = Units.of(instance.full_travel, has_times=has_times)
    instance = flags.applied_to(instance, units, warnings.append)
    full = travel_with(instance.full_travel, extras, units, warnings.append)
    stated = {name: getattr(full, name) for name in ("speed", "distance_unit", "time_unit")}
    travel = replace(instance.travel or Travel(), **stated)
    instance = replace(instance, travel=None if travel == Travel() else travel)
    past = []
    for file in history:
        if tables and _is_table(file):
            days = tables.past(file, instance, units)
        else:
            days = _parsed(file) if file.is_json else read_days([file], flags, warnings)
        past.append(_as_history(file, flags.applied_to(days, units, warnings.append), instance))
    warnings += tables.warnings() if tables else []
    instance = replace(instance, history=sum(past, instance.history))
    for file in files_in(extras, "previous"):
        instance = _following(file, instance, warnings)
    return Reading(main.name, document_of(instance), list(dict.fromkeys(warnings)))


def _is_table(file: Upload) -> bool:
    return not (file.is_json or is_vrplib(file))


def _tables(main: Upload, history: Sequence[Upload], flags: Flags) -> "Tables | None":
    if not any(map(_is_table, [main, *history])):
        refuse_table_flags(flags.extras, main.name)
        return None
    from boxfarm.kinds.delivery.reading.tables import Tables

    return Tables(main if _is_table(main) else None, list(filter(_is_table, history)), flags)


def _parsed(file: Upload) -> DeliveryInstance:
    with blaming(file.name):
        return schema.parse(as_utf8(file.data))


def _as_history(
    file: Upload, past: DeliveryInstance, today: DeliveryInstance
) -> tuple[PastDay, ...]:
    with blaming(file.name):
        if past.full_travel.geographic != today.full_travel.geographic:
            raise InputError("either it or the orders have x and y where the other has degrees")
        return (*past.history, *carryover.as_history(past))


def _following(file: Upload, instance: DeliveryInstance, warnings: list[str]) -> DeliveryInstance:
    """The instance with the orders that the result given as `previous` postponed."""
    with blaming(file.name):
        result = read_result(as_utf8(file.data))
        if result.kind != instance.kind or result.solution is None:
            raise InputError("it holds no plan of deliveries")
        orders = carryover.postponed_in(result.solution)
    if both := {str(each.id) for each in orders} & {str(each.id) for each in instance.customers}:
        warnings.append(
            f"{file.name}: ids such as {min(both)!r} are in today's orders too; both orders are "
            f"delivered, the postponed one as {carryover.POSTPONED_PREFIX + min(both)!r}"
        )
    return carryover.with_orders(instance, orders)
