"""Routes as GeoJSON (RFC 7946): a line for each route, and a point for each depot and stop."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from boxfarm.errors import BoxfarmError
from boxfarm.kinds.routing.geometry import Points

Properties = Mapping[str, Any]


class MappedRoute(NamedTuple):
    key: Properties
    """What tells it from the others, such as its day and number. Its stops carry that too."""
    figures: Properties
    depot: int
    stops: Sequence[tuple[int, Properties]]
    """Each one's place, and what is to be said of it."""


def feature_collection(
    points: Points | None, names: Sequence[str], routes: Iterable[MappedRoute]
) -> dict[str, Any]:
    """``points`` are as the instance gives them: longitude and latitude, or else x and y."""
    if points is None:
        raise BoxfarmError("GeoJSON needs coordinates, and not every place has them")
    positions: list[list[float]] = points.tolist()

    def feature(shape: str, where: object, role: str, facts: Properties) -> dict[str, Any]:
        known = {name: value for name, value in facts.items() if value is not None}
        geometry = {"type": shape, "coordinates": where}
        return {"type": "Feature", "geometry": geometry, "properties": {"role": role, **known}}

    lines, stops, depots = [], [], {}
    for key, figures, depot, visits in routes:
        path = [depot, *(place for place, _ in visits), depot]
        facts = {**key, "depot": names[depot], "stops": [names[at] for at in path[1:-1]], **figures}
        lines.append(feature("LineString", [positions[at] for at in path], "route", facts))
        depots[depot] = feature("Point", positions[depot], "depot", {"id": names[depot]})
        for number, (place, about) in enumerate(visits, 1):
            facts = {"id": names[place], **key, "stop": number, **about}
            stops.append(feature("Point", positions[place], "stop", facts))
    return {"type": "FeatureCollection", "features": [*lines, *depots.values(), *stops]}
