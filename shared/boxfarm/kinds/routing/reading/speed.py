"""The flag --speed, in the units of the instance."""

import re
from collections.abc import Callable

from boxfarm.errors import InputError
from boxfarm.io.tables.units import HOURS, KILOMETRES, LENGTH, MINUTES, TIME, Unit, named
from boxfarm.kinds.routing.reading.measures import measure, mismatch
from boxfarm.kinds.routing.schema import MAX_SPEED, MIN_SPEED

_SHORT = {r"k(m?p|m)h$": "km/h", "mph$": "miles/h", " per ": "/"}
_HOURLY = range(5, 200)
"""Kilometres or miles: what a lorry drives in an hour, and not in a minute."""


def speed_in(
    text: str,
    distance: Unit | None,
    time: Unit | None,
    clock: Unit | None,
    warn: Callable[[str], None],
) -> tuple[float, Unit | None]:
    """Such as 0.8, 50/h, 50 km/h or 30 mph. It comes with the instance's unit of time.

    That is ``time`` or, if only the speed names one, ``clock``.
    """
    spelt = text.casefold()
    for short, full in _SHORT.items():
        spelt = re.sub(short, full, spelt)
    above, slash, below = (part.strip() for part in spelt.partition("/"))
    length, period = measure(above, MAX_SPEED, LENGTH), named(below, TIME)
    if (slash or length.unit) and not period:
        raise InputError("it should be a number, or such as 50km/h")
    if doubt := mismatch(length.unit, distance, "x and y"):
        warn(f"--speed: {doubt}")
    speed = length.to(distance)
    if not period and time == MINUTES and int(speed) in _HOURLY:
        if distance is None:
            warn(
                f"--speed {text} was read as {text} a minute, since times are in minutes. "
                f"Write --speed {text}/h if it is for an hour, or else --speed {text}/min"
            )
        elif distance.size >= KILOMETRES.size:
            warn(f"--speed {text} was read as {distance.name} an hour; write {text}/h")
            period = HOURS
    time = clock if period else time
    if period and time:
        speed = speed * time.size / period.size
    elif period:
        warn(f"--speed: the times name no unit, and were taken to be in {period.name}")
    if not MIN_SPEED <= float(speed) <= MAX_SPEED:
        raise InputError(f"it should be from {MIN_SPEED} to {MAX_SPEED:,}")
    return float(speed), time
