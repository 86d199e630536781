"""A first plan with no search, by cheapest insertion."""

import numpy as np

from boxfarm.kinds.delivery.problem import ANY_DEPOT, Integers, Plan, Routes, Week
from boxfarm.kinds.routing.insertion import Insertion


def first_plan(week: Week) -> Plan | None:
    """Each order goes out on its first day that has room. None if some order finds none.

    The farthest go first, which gives better routes; failing that, the largest or the most urgent.
    """
    for keys in -week.roads.legs(0, np.arange(week.size)), -week.demands, week.roads.closes:
        if routes := _inserted(week, keys):
            return Plan(routes)
    return None


def _inserted(week: Week, keys: Integers) -> Routes | None:
    routes: Routes = [[] for _ in week.fleets]
    waiting: list[int] = []
    for day in range(week.num_days):
        own, left = week.on(day), []
        waiting += week.released(day).tolist()
        insertion = Insertion(week.roads, week.fleets[own], len(waiting))
        depots = np.array([fleet.depot for fleet in week.fleets[own]])
        for place in sorted(waiting, key=lambda each: (week.due[each], keys[each])):
            may_serve = (depots == week.depot[place]) | (week.depot[place] == ANY_DEPOT)
            if not insertion.insert(place, week.demands[place], may_serve):
                if week.due[place] == day:
                    return None
                left.append(place)
        for tour in insertion.tours:
            routes[own.start + tour.fleet].append(tour.stops)
        waiting = left
    return routes
