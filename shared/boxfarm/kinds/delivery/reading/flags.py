"""The extras that are plain values."""

from collections.abc import Callable
from typing import TypeVar

from msgspec.structs import replace

from boxfarm.errors import InputError
from boxfarm.io.tables.values import number, quoted, whole_number
from boxfarm.io.uploads import Extras, text_in
from boxfarm.kinds.delivery.schema import (
    MAX_AMOUNT,
    MAX_FORECAST_DAYS,
    DeliveryInstance,
    DeliveryOrder,
)

T = TypeVar("T")


class Flags:
    def __init__(self, extras: Extras) -> None:
        self.extras = extras
        self.encoding = text_in(extras, "encoding")
        self.max_delay = self._value("max_delay", amount)
        self.vehicles = self._value("vehicles", amount)
        self.capacity = self._value("vehicle_capacity", capacity)
        self.max_length = self._value("max_length", length)
        self.excess_penalty = self._value("excess_penalty", length)
        self.forecast_days = self._value("forecast_days", _forecast_days)
        self.depot = self._value("depot", _pair)

    def applied_to(self, instance: DeliveryInstance) -> DeliveryInstance:
        """A flag overrides what the files say."""
        fleet = {
            "vehicles": self.vehicles,
            "capacity": self.capacity,
            "max_length": self.max_length,
        }
        given = {name: value for name, value in fleet.items() if value is not None}
        penalty = instance.excess_penalty if self.excess_penalty is None else self.excess_penalty
        return replace(
            instance,
            days=tuple(replace(day, **given) for day in instance.days),
            customers=tuple(map(self._with_max_delay, instance.customers)),
            excess_penalty=penalty,
            forecast_days=self.forecast_days or instance.forecast_days,
        )

    def _with_max_delay(self, order: DeliveryOrder) -> DeliveryOrder:
        if self.max_delay is None:
            return order
        latest = min(order.release + self.max_delay, MAX_AMOUNT)
        return replace(order, due=latest if order.due is None else min(order.due, latest))

    def _value(self, name: str, parse: Callable[[str], T]) -> T | None:
        text = text_in(self.extras, name)
        try:
            return None if text is None else parse(text.strip())
        except InputError as error:
            raise InputError(error.cause, name) from None


def amount(text: str) -> int:
    return whole_number(text, MAX_AMOUNT)


def capacity(text: str) -> int:
    if not (value := amount(text)):
        raise InputError("a vehicle has to hold at least 1")
    return value


def coordinate(text: str) -> float:
    if abs(value := float(number(text.replace("\N{MINUS SIGN}", "-")))) > MAX_AMOUNT:
        raise InputError(f"{quoted(text)} is beyond {MAX_AMOUNT:,}")
    return value


def length(text: str) -> float:
    if (value := coordinate(text)) < 0:
        raise InputError(f"{quoted(text)} is negative")
    return value


def _forecast_days(text: str) -> int:
    if not 1 <= (value := amount(text)) <= MAX_FORECAST_DAYS:
        raise InputError(f"it should be from 1 to {MAX_FORECAST_DAYS}")
    return value


def _pair(text: str) -> tuple[float, float]:
    parts = text.split(";" if ";" in text else ",")
    if len(parts) != 2:
        raise InputError(f"{quoted(text)} should be two numbers, such as 40.5,12")
    return coordinate(parts[0].strip()), coordinate(parts[1].strip())
