"""A week from VRPLIB files, one for each day."""

import math
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.tables.encodings import code_page_named
from boxfarm.io.uploads import Upload
from boxfarm.kinds.delivery.reading.flags import Flags
from boxfarm.kinds.delivery.schema import (
    DEPOT,
    LEG_MARGIN,
    MAX_LEG,
    MAX_NAME_LENGTH,
    DeliveryDay,
    DeliveryDepot,
    DeliveryInstance,
    DeliveryOrder,
)
from boxfarm.kinds.routing.schema import Travel
from boxfarm.kinds.routing.vrplib_file import (
    EXACT_DECIMALS,
    SOLOMON_TRAVEL,
    VrplibFile,
    read_vrplib,
)


def read_days(files: Sequence[Upload], flags: Flags, warnings: list[str]) -> DeliveryInstance:
    """Every day starts from the first file's depots."""
    code_page = flags.encoding and code_page_named(flags.encoding)
    contents = [read_vrplib(file, code_page) for file in files]
    first, customers, days = contents[0], [], []
    travel = first.travel(Travel(0) if first.windows is None else SOLOMON_TRAVEL)
    if any(each.is_exact for each in contents) or first.vehicle_types:
        travel = replace(travel, decimals=_decimals(contents))
    for day, (file, content) in enumerate(zip(files, contents, strict=True)):
        if fault := _fault(content, first, is_alone=len(files) == 1):
            raise InputError(fault, file.name)
        doubts = content.warnings(is_fleet_given=flags.vehicles is not None)
        is_stated = content.fleet_doubt or content.vehicle_types
        if content.vehicles is None and flags.vehicles is None and not is_stated:
            doubts.append("with no VEHICLES or -kN, the fleet is unlimited")
        if content.distances is not None and (content.distances % 1).any() and not travel.decimals:
            doubts.append("its distances have decimals, and were rounded to whole numbers")
        warnings += [f"{file.name}: {doubt}" for doubt in doubts]
        name = PurePath(file.name.removesuffix(".gz")).stem[:MAX_NAME_LENGTH]
        days.append(replace(_fleet(content), name=name))
        for index, node in enumerate(content.nodes[content.depots :], content.depots):
            x, y, *hours = _site(content, index)
            demand = int(content.demands[index])
            customers.append(DeliveryOrder(f"{day}:{node}", demand, x, y, day, None, *hours))
    depots = [
        replace(DeliveryDepot(*_site(first, at)), id=first.nodes[at]) for at in range(first.depots)
    ]
    instance = DeliveryInstance(
        tuple(customers),
        tuple(days),
        distances=travel.distances,
        decimals=travel.decimals or 0,
        travel=Travel(rounding=travel.rounding),
    )
    if first.depots > 1:
        return replace(instance, depots=tuple(depots))
    depot = replace(depots[0], id=DEPOT)
    return replace(instance, depot=None if depot == DeliveryDepot() else depot)


def _is_timed(content: VrplibFile) -> bool:
    has_limit = content.max_length or content.max_duration or content.vehicle_types
    has_service = content.service_times is not None and content.service_times.any()
    return content.windows is not None or bool(has_limit and has_service)


def _site(content: VrplibFile, index: int) -> tuple[Any, ...]:
    """Its x, y, opening, closing and service time. Service that can bind nothing is left out."""
    point = (None, None) if content.points is None else content.points[index].tolist()
    window = (0, None) if content.windows is None else content.windows[index].tolist()
    services = content.service_times if _is_timed(content) else None
    return *point, *window, 0 if services is None else float(services[index])


def _fleet(content: VrplibFile) -> DeliveryDay:
    length, shift = content.max_length, content.max_duration
    least = min(filter(None, [length, shift]), default=None)
    if not _is_timed(content):
        # With no service or waiting, a route lasts as long as it is.
        length, shift = least, None
    elif content.windows is None and content.is_length_timed:
        length, shift = None, least
    day = DeliveryDay(max_length=length, max_duration=shift)
    if not content.vehicle_types:
        return replace(day, capacity=content.capacity, vehicles=content.vehicles)
    types = [
        replace(t, depot=t.depot if content.depots > 1 else None) for t in content.vehicle_types
    ]
    return replace(day, vehicle_types=tuple(types))


def _decimals(contents: Sequence[VrplibFile]) -> int:
    """Exact distances are kept to as many as fit."""
    points = [each.points for each in contents if each.points is not None]
    farthest = LEG_MARGIN * math.hypot(*np.ptp(np.concatenate(points), axis=0)) if points else 0
    return max((n for n in range(EXACT_DECIMALS + 1) if farthest * 10**n <= MAX_LEG), default=0)


def _fault(content: VrplibFile, first: VrplibFile, *, is_alone: bool) -> str | None:
    if content.distances is not None and not is_alone:
        return "it lists its distances, so those to the other days' customers are unknown"
    if content.rounding != first.rounding:
        return "its EDGE_WEIGHT_TYPE rounds distances in another way than the first day's"
    if (
        max(content.depots, first.depots) > 1
        and content.nodes[: content.depots] != first.nodes[: first.depots]
    ):
        return "its depots are not those of the first day"
    if not content.capacity:
        return "CAPACITY has to be at least 1"
    return None
