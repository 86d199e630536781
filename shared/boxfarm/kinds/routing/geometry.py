"""Distances in the plane and on the globe."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
"""(places, 2): an x and a y for each."""
Rounding = Literal["nearest", "down", "up"]

EARTH_RADIUS = 6371.0
"""The mean radius, in kilometres."""
ROUNDING_TOLERANCE = 1e-9
"""Keeps a distance that should be whole from being rounded to its neighbour."""


def euclidean(origins: Points, ends: Points | None = None) -> NDArray[np.float64]:
    """(origins, ends): the distance from each to each. The ends default to the origins."""
    ends = origins if ends is None else ends
    return lengths(origins[:, None], ends[None, :])


def lengths(origins: Points, ends: Points) -> NDArray[np.float64]:
    """The distance from each origin to the end of the same index."""
    across, up = origins[..., 0] - ends[..., 0], origins[..., 1] - ends[..., 1]
    distances: NDArray[np.float64] = np.sqrt(across * across + up * up)
    return distances


def kilometres(degrees: Points) -> Points:
    """Longitudes and latitudes in the equirectangular projection centred on the first of them.

    With angles in radians, x = R * (lon - lon0) * cos(lat0) and y = R * (lat - lat0).
    """
    east = (degrees[:, 0] - degrees[0, 0] + 180) % 360 - 180
    flat = np.column_stack(
        [east * np.cos(np.radians(degrees[0, 1])), degrees[:, 1] - degrees[0, 1]]
    )
    points: Points = EARTH_RADIUS * np.radians(flat)
    return points


def great_circle(origins: Points, ends: Points) -> NDArray[np.float64]:
    """As ``lengths``, in kilometres between longitudes and latitudes, by the haversine formula."""
    one, other = np.radians(origins), np.radians(ends)
    halves = np.sin((one - other) / 2) ** 2
    haversine = halves[..., 1] + np.cos(one[..., 1]) * np.cos(other[..., 1]) * halves[..., 0]
    distances: NDArray[np.float64] = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))
    return distances


def whole(distances: NDArray[np.float64], rounding: Rounding = "nearest") -> NDArray[np.int64]:
    """Halves go up, as in TSPLIB. Scale first to keep decimals: ``whole(10 * d, "down")``."""
    if rounding == "up":
        return np.ceil(distances - ROUNDING_TOLERANCE).astype(np.int64)
    return np.floor(distances + (0.5 if rounding == "nearest" else ROUNDING_TOLERANCE)).astype(
        np.int64
    )


def tour_length(distances: NDArray[np.int64], stops: Sequence[int] | NDArray[np.int64]) -> int:
    """From the depot, through the stops, and back. ``distances`` is (places, places)."""
    places = np.array([0, *stops, 0])
    return int(distances[places[:-1], places[1:]].sum())
