"""Delivery instances from users' files. Polars is loaded only if one of them is a table."""

from collections.abc import Sequence
from itertools import groupby

from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.documents import as_utf8, document_of, read_result
from boxfarm.io.uploads import Extras, Reading, Upload, blaming, files_in
from boxfarm.kinds.delivery import carryover, schema
from boxfarm.kinds.delivery.reading.flags import Flags
from boxfarm.kinds.delivery.reading.vrplib_days import read_days
from boxfarm.kinds.delivery.schema import DeliveryInstance, PastDay
from boxfarm.kinds.routing.vrplib_file import is_vrplib

_FOR_TABLES = ("fleet", "distances", "depot")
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
    if main.is_json or is_vrplib(main):
        if unfit := [name for name in _FOR_TABLES if name in extras]:
            raise InputError("it goes with a table of customers, not JSON or VRPLIB", unfit[0])
        instance = _parsed(main) if main.is_json else read_days(files, flags, warnings)
    else:
        from boxfarm.kinds.delivery.reading.tables import read_week

        instance = read_week(main, flags, warnings)
    instance = flags.applied_to(instance)
    past = [_past(file, instance, flags, warnings) for file in files_in(extras, "history")]
    instance = replace(instance, history=sum(past, instance.history))
    for file in files_in(extras, "previous"):
        instance = _following(file, instance, warnings)
    return Reading(main.name, document_of(instance), warnings)


def _parsed(file: Upload) -> DeliveryInstance:
    with blaming(file.name):
        return schema.parse(as_utf8(file.data))


def _past(
    file: Upload, today: DeliveryInstance, flags: Flags, warnings: list[str]
) -> tuple[PastDay, ...]:
    """The past days in one of the files given as `history`."""
    if file.is_json:
        past = _parsed(file)
    elif is_vrplib(file):
        past = read_days([file], flags, warnings)
    else:
        from boxfarm.kinds.delivery.reading.tables import read_past

        past = read_past(file, today, flags, warnings)
    with blaming(file.name):
        if past.geographic != today.geographic:
            raise InputError("either it or the orders have x and y where the other has degrees")
        return (*past.history, *carryover.as_history(flags.applied_to(past)))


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
