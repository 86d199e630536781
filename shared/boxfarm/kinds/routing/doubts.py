"""What looks wrong in a valid instance of any kind that routes."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from boxfarm.io.tables.values import listed, quoted
from boxfarm.kinds.routing.geometry import Points, great_circle, lengths
from boxfarm.kinds.routing.roads import Hours, Roads, points_of
from boxfarm.kinds.routing.schema import Coordinates, Travel
from boxfarm.kinds.spelling import doubts_of_spelling, lookalikes

_FAR = 1_000
"""Kilometres, or units of a plane. A place that is nearer to the rest is never queried."""
_FAR_RATIO = 20
"""How many times farther from the middle a place must be than half of them are."""
_NOTABLE = 0.05
"""The share by which rounding may lengthen a service time without a word."""
_TOWN = 3
"""Degrees. Places that span less, far from the origin, are hardly on a plane of their own."""


def of_places(names: Sequence[str], places: Iterable[Coordinates], travel: Travel) -> list[str]:
    """The first is a depot, or a plant."""
    points, are_degrees = points_of(places), travel.geographic
    if points is None or len(points) < 2 or travel.distances is not None:
        return []
    if not are_degrees and _look_like_degrees(points):
        return [
            "x and y look like degrees, but distances were measured as on a plane. In a table, "
            "head them latitude and longitude; in JSON, set travel.geographic"
        ]
    # Of two places, the customer counts as the rest.
    middle = np.median(points if len(points) > 2 else points[1:], axis=0)[None, :]
    away = (great_circle if are_degrees else lengths)(points, middle)
    if not (usual := np.quantile(away, 0.5, method="lower")) and not are_degrees:
        return []
    far = np.flatnonzero(away > max(_FAR, _FAR_RATIO * usual))
    if not far.size:
        return []
    first, (x, y) = far[0], points[far[0]]
    place, unit = f"x {x:.10g} and y {y:.10g}", ""
    if are_degrees:
        place, unit = f"latitude {y:g} and longitude {x:g}", " km"
    doubt = f"{quoted(names[first])}, at {place}, is {away[first]:,.0f}{unit} from the rest"
    swapped = (great_circle if are_degrees else lengths)(points[first, None, ::-1], middle)[0]
    if swapped < away[first] / _FAR_RATIO:
        doubt += f"; its {'latitude and longitude' if are_degrees else 'x and y'} may be swapped"
    others = [names[each] for each in far[1:]]
    return [doubt + (f". Also far off: {listed(others, 5)}" if others else "")]


def of_hours(names: Sequence[str], hours: Sequence[Hours], travel: Travel) -> list[str]:
    """Times are rounded against the route, which matters if they are as fine as a tick."""
    roads = Roads.in_ticks(travel, None, hours)
    stated = roads.ticks * np.array([service for *_, service in hours])
    is_changed = (roads.opens > roads.closes) | (roads.service > (1 + _NOTABLE) * stated)
    if not (changed := [names[at] for at in np.flatnonzero(is_changed).tolist()]):
        return []
    return [
        f"times are kept to {1 / roads.ticks:g}, which shuts the window or notably lengthens the "
        f"service of {listed(changed, 5)}; use a smaller unit, or raise travel.decimals"
    ]


def of_names(names: Mapping[str, Iterable[object]]) -> list[str]:
    """``names`` are by their noun."""
    return doubts_of_spelling({noun: lookalikes(map(str, own)) for noun, own in names.items()})


def _look_like_degrees(points: Points) -> bool:
    size = np.abs(points).max(axis=0)
    is_fine = np.abs(points - points.round(1)).max() > 1e-9
    is_small = np.ptp(points, axis=0).max() < _TOWN
    return bool(is_fine and is_small and size.min() <= 90 and 5 * _TOWN < size.max() <= 180)
