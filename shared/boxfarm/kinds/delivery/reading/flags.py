"""The extras that are plain values."""

from collections.abc import Callable

from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.tables.values import number, quoted, whole_number
from boxfarm.io.uploads import Extras, text_in
from boxfarm.kinds.delivery.schema import (
    MAX_FORECAST_DAYS,
    DeliveryDay,
    DeliveryInstance,
    DeliveryOrder,
)
from boxfarm.kinds.routing.reading.flags import (
    Units,
    capacity_in,
    fleet_terms,
    limits_in,
    types_with,
    vehicles_in,
)
from boxfarm.kinds.routing.reading.measures import flag_in, measure, within
from boxfarm.kinds.routing.schema import MAX_AMOUNT


class Flags:
    def __init__(self, extras: Extras) -> None:
        self.extras = extras
        self.encoding = text_in(extras, "encoding")
        self.max_delay = flag_in(extras, "max_delay", amount)
        self.vehicles = vehicles_in(extras)
        self.capacity = capacity_in(extras)
        self.excess_penalty = flag_in(
            extras, "excess_penalty", lambda text: float(measure(text, MAX_AMOUNT).value)
        )
        self.forecast_days = flag_in(extras, "forecast_days", _forecast_days)
        self.depot = flag_in(extras, "depot", _pair)

    def applied_to(
        self, instance: DeliveryInstance, units: Units, warn: Callable[[str], None]
    ) -> DeliveryInstance:
        """A flag overrides what the files say."""
        limits = limits_in(self.extras, units, warn)
        terms = limits | fleet_terms(self.vehicles, self.capacity, units, warn)
        plain = {"vehicles" if name == "count" else name: value for name, value in terms.items()}

        def overruled(day: DeliveryDay) -> DeliveryDay:
            if day.capacity is not None:
                return replace(day, **plain)
            own = types_with(day.vehicle_types, terms)
            return replace(day, vehicle_types=own, **dict.fromkeys(limits))

        penalty = instance.excess_penalty
        if self.excess_penalty is not None:
            penalty = self.excess_penalty * float(units.per_load())
        return replace(
            instance,
            days=tuple(map(overruled, instance.days)),
            vehicle_types=types_with(instance.vehicle_types, terms),
            customers=tuple(map(self._with_max_delay, instance.customers)),
            excess_penalty=penalty,
            forecast_days=self.forecast_days or instance.forecast_days,
        )

    def _with_max_delay(self, order: DeliveryOrder) -> DeliveryOrder:
        if self.max_delay is None:
            return order
        latest = min(order.release + self.max_delay, MAX_AMOUNT)
        return replace(order, due=latest if order.due is None else min(order.due, latest))


def amount(text: str) -> int:
    return whole_number(text, MAX_AMOUNT)


def _forecast_days(text: str) -> int:
    if not 1 <= (value := amount(text)) <= MAX_FORECAST_DAYS:
        raise InputError(f"it should be from 1 to {MAX_FORECAST_DAYS}")
    return value


def _pair(text: str) -> tuple[float, float]:
    parts = text.split(";" if ";" in text else ",")
    if len(parts) != 2:
        raise InputError(f"{quoted(text)} should be two numbers, such as 40.5,12")
    x, y = (number(part.strip().replace("\N{MINUS SIGN}", "-")) for part in parts)
    within(max(x, y, key=abs), text, -MAX_AMOUNT, MAX_AMOUNT)
    return float(x), float(y)
