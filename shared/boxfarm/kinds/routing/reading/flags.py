"""The flags on travel and vehicles, in the units of an instance."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self, TypeVar

from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.tables.clocks import duration_in
from boxfarm.io.tables.units import HOURS, KILOMETRES, LENGTH, MINUTES, TIME, Unit, in_header, named
from boxfarm.io.tables.values import whole_number
from boxfarm.io.uploads import Extras
from boxfarm.kinds.routing.reading.measures import (
    LOADS,
    Measure,
    flag_in,
    measure,
    mismatch,
    within,
)
from boxfarm.kinds.routing.reading.speed import speed_in
from boxfarm.kinds.routing.schema import MAX_AMOUNT, Travel, VehicleType, stated_units

AnyTravel = TypeVar("AnyTravel", bound=Travel)
Warn = Callable[[str], None]

_LONGEST_SHIFT = 24
"""Hours. A bare number up to this is hardly meant as minutes."""


@dataclass
class Units:
    """Those of an instance's numbers, as far as its files have told so far."""

    distance: Unit | None = None
    time: Unit | None = None
    load: Unit | None = None
    has_plain_times: bool = False
    """Whether it has times that name no unit."""
    bare_load: Unit | None = None
    """The demands' own unit, which any load or cost that names none shares."""

    def per_load(self, header: str = "") -> Decimal:
        """The factor from a cost per the header's unit, or the demands', to one per ``load``."""
        per = in_header(header, *LOADS) or self.bare_load
        is_alike = per and self.load and per.dimension == self.load.dimension
        return self.load.size / per.size if per and self.load and is_alike else Decimal(1)

    @classmethod
    def of(cls, travel: Travel, *, has_times: bool) -> Self:
        units = stated_units(travel)
        time = named(units.get("time_unit", ""), TIME)
        distance = named(units.get("distance_unit", ""), LENGTH)
        return cls(distance, time, has_plain_times=has_times and not time)

    def length(self, own: Measure, warn: Warn) -> float:
        if doubt := mismatch(own.unit, self.distance, "the distances"):
            warn(doubt)
        return float(own.to(self.distance))

    def shift(self, own: Measure, warn: Warn) -> float:
        """The first time to name a unit makes it minutes, unless others name none."""
        if not own.unit and self.time == MINUTES and own.value <= _LONGEST_SHIFT:
            warn(f"{own.value} was read as hours; write {own.value}h or {own.value}min")
            own = own._replace(unit=HOURS)
        if own.unit and not self.time:
            if self.has_plain_times and (doubt := mismatch(own.unit, None, "the other times")):
                warn(doubt)
            self.time = own.unit if self.has_plain_times else MINUTES
        return float(own.to(self.time))


def vehicles_in(extras: Extras) -> int | None:
    return flag_in(extras, "vehicles", lambda text: whole_number(text, MAX_AMOUNT))


def capacity_in(extras: Extras) -> Measure | None:
    def capacity(text: str) -> Measure:
        if not (own := measure(text, MAX_AMOUNT, *LOADS)).value:
            raise InputError("a vehicle has to hold at least 1")
        return own

    return flag_in(extras, "vehicle_capacity", capacity)


def fleet_terms(
    vehicles: int | None, capacity: Measure | None, units: Units, warn: Warn
) -> dict[str, Any]:
    """The fields of a vehicle type that --vehicles and --vehicle-capacity set."""
    terms: dict[str, Any] = {} if vehicles is None else {"count": vehicles}
    if capacity:
        try:
            if doubt := mismatch(capacity.unit, units.load, "the loads"):
                warn(f"--vehicle-capacity: {doubt}")
            if (room := capacity.to(units.load)) % 1 and capacity.unit and not units.load:
                raise InputError(
                    "it is no whole number of the loads' unit; name that in their header"
                )
        except InputError as error:
            raise InputError(error.cause, "vehicle_capacity") from None
        terms["capacity"] = float(room) if room % 1 else int(room)
    return terms


def types_with(types: Sequence[VehicleType], terms: Mapping[str, Any]) -> tuple[VehicleType, ...]:
    """With the flags' terms in place of their own."""
    for field, flag in ("count", "vehicles"), ("capacity", "vehicle_capacity"):
        if field in terms and len(types) > 1:
            raise InputError(
                f"there are {len(types)} vehicle types; change each one's {field}", flag
            )
    return tuple(replace(each, **terms) for each in types)


def limits_in(extras: Extras, units: Units, warn: Warn) -> dict[str, Any]:
    """Those of `max_length` and `max_duration` that were given."""

    def length(text: str) -> float:
        return units.length(measure(text, MAX_AMOUNT, LENGTH), lambda t: warn(f"--max-length: {t}"))

    def shift(text: str) -> float:
        minutes = duration_in(text)
        own = measure(text, MAX_AMOUNT, TIME) if minutes is None else Measure(minutes, MINUTES)
        within(own.value, text, 0, MAX_AMOUNT)
        return units.shift(own, lambda doubt: warn(f"--max-duration: {doubt}"))

    parsers = {"max_length": length, "max_duration": shift}
    return {name: flag_in(extras, name, parse) for name, parse in parsers.items() if name in extras}


def travel_with(travel: AnyTravel, extras: Extras, units: Units, warn: Warn) -> AnyTravel:
    """With the speed and the units. It comes last, once every other time has been read."""
    if "speed" in extras and travel.durations is not None:
        raise InputError("the table of durations leaves it nothing to decide", "speed")
    clock = units.time or (None if units.has_plain_times else MINUTES)
    if read := flag_in(
        extras, "speed", lambda t: speed_in(t, units.distance, units.time, clock, warn)
    ):
        speed, units.time = read
        travel = replace(travel, speed=speed)
    elif (
        units.distance and units.time and not (travel.speed or travel.durations or travel.time_unit)
    ):
        pace = f"1 {units.distance.name.removesuffix('s')} a {units.time.name.removesuffix('s')}"
        if units.distance.dimension == LENGTH:
            warn(
                f"with no --speed or --durations, vehicles drive {pace}; add such as --speed 40km/h"
            )
    is_length = units.distance and units.distance.dimension == LENGTH
    is_implied = units.distance == KILOMETRES and travel.geographic and travel.distances is None
    stated: dict[str, Any] = {"time_unit": units.time and units.time.name}
    if units.distance and is_length and not is_implied:
        stated["distance_unit"] = units.distance.name
    return replace(travel, **stated)
