"""A plan's metrics, and a result in a planner's words."""

from typing import Any

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch, Plan
from boxfarm.kinds.compartments.verifier import trips_of
from boxfarm.kinds.routing.schema import stated_units
from boxfarm.models.result import Result


def metrics(dispatch: Dispatch, plan: Plan) -> dict[str, Any]:
    """The ``metrics`` of a result; docs/compartments.md defines each."""
    distance = dispatch.in_units(sum(trip.length for trip in trips_of(dispatch, plan)))
    return {
        **({"distance": distance} if dispatch.has_costs else {}),
        **stated_units(dispatch.travel),
        "vehicles": len(plan.configuration),
        "visits": len(plan.place),
        "most_visits": int(np.bincount(plan.place).max()),
        "customers": len(np.unique(dispatch.place)),
        "suborders": len(dispatch.size),
        "fill": float(dispatch.size.sum() / dispatch.capacities[plan.configuration].sum()),
    }


def sentences(result: Result) -> list[str]:
    figures = result.metrics
    vehicles = (result.solution or {})["vehicles"]
    divided = sum(len(vehicle["compartments"]) > 1 for vehicle in vehicles)
    distance = (
        f"{figures.get('distance', result.objective):,} {figures.get('distance_unit', '')}".strip()
    )
    total = (
        f"cost is {result.objective:,} for a distance of"
        if "distance" in figures
        else "distance is"
    )
    return [
        f"The total {total} {distance}, which is not proven to be the least.",
        f"Lorries used: {figures['vehicles']:,} ({divided:,} with bulkheads), "
        f"{figures['fill']:.0%} full.",
        f"Suborders delivered: {figures['suborders']:,}. Customers: {figures['customers']:,}. "
        f"Visits: {figures['visits']:,}, at most {figures['most_visits']:,} to one customer.",
    ]
