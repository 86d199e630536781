"""A week from VRPLIB files, one for each day."""

from collections.abc import Sequence
from pathlib import PurePath

from boxfarm.errors import InputError
from boxfarm.io.tables.encodings import code_page_named
from boxfarm.io.uploads import Upload
from boxfarm.kinds.delivery.reading.flags import Flags
from boxfarm.kinds.delivery.schema import (
    MAX_NAME_LENGTH,
    DeliveryDay,
    DeliveryDepot,
    DeliveryInstance,
    DeliveryOrder,
)
from boxfarm.kinds.routing.vrplib_file import VrplibFile, read_vrplib


def read_days(files: Sequence[Upload], flags: Flags, warnings: list[str]) -> DeliveryInstance:
    """Every day starts from the first file's depot."""
    code_page = flags.encoding and code_page_named(flags.encoding)
    contents = [read_vrplib(file, code_page) for file in files]
    customers, days = [], []
    for day, (file, content) in enumerate(zip(files, contents, strict=True)):
        if fault := _fault(content, is_alone=len(files) == 1):
            raise InputError(fault, file.name)
        if content.vehicles is None and flags.vehicles is None:
            warnings.append(f"{file.name}: with no VEHICLES or -kN, the fleet is unlimited")
        name = PurePath(file.name.removesuffix(".gz")).stem[:MAX_NAME_LENGTH]
        days.append(DeliveryDay(content.capacity, content.vehicles, content.max_length, name))
        for index, node in enumerate(content.nodes[1:], 1):
            x, y = (None, None) if content.points is None else content.points[index].tolist()
            customers.append(DeliveryOrder(f"{day}:{node}", int(content.demands[index]), x, y, day))
    first = contents[0]
    return DeliveryInstance(
        tuple(customers),
        tuple(days),
        None if first.points is None else DeliveryDepot(*first.points[0].tolist()),
        None if first.distances is None else tuple(map(tuple, first.distances.tolist())),
        decimals=0,
    )


def _fault(content: VrplibFile, *, is_alone: bool) -> str | None:
    if content.windows is not None:
        return "it has time windows, which deliveries do not keep; remove TIME_WINDOW_SECTION"
    if content.max_length and content.service_times is not None and content.service_times.any():
        return "its limit on routes counts service times, which deliveries do not have"
    if content.distances is not None and not is_alone:
        return "it lists its distances, so those to the other days' customers are unknown"
    if content.rounding != "nearest":
        return "deliveries round distances to the nearest; EDGE_WEIGHT_TYPE should be EUC_2D"
    if not content.capacity:
        return "CAPACITY has to be at least 1"
    return None
