"""Some of a week's customers and fleets, as PyVRP takes them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from boxfarm.kinds.delivery.problem import ANY_DEPOT, Integers, Routes, Week
from boxfarm_worker.solvers.routing.search import Tour, model_of


class Part:
    """``fleets`` and ``places`` say what each of the model's stands for in the week.

    With ``bars_days``, a fleet is barred from the customers who cannot go out on its day.
    """

    def __init__(
        self, week: Week, customers: Integers, fleets: Iterable[int], *, bars_days: bool = False
    ) -> None:
        self._week, self.places = week, np.r_[: week.num_depots, customers]
        useful = {at: int(np.isin(week.candidates(at), customers).sum()) for at in fleets}
        self.fleets = [index for index, count in useful.items() if count]
        own = [week.fleets[index] for index in self.fleets]
        own = [
            fleet._replace(vehicles=min(fleet.vehicles, useful[index]))
            for index, fleet in zip(self.fleets, own, strict=True)
        ]
        depot = week.depot[self.places, None]
        barred = (depot != ANY_DEPOT) & (depot != [fleet.depot for fleet in own])
        if bars_days:
            days = np.take(week.day_of, self.fleets)
            barred |= (week.release[self.places, None] > days) | (
                week.due[self.places, None] < days
            )
        model = model_of(week.roads, own, self.places, week.demands[self.places], week.num_depots)
        self.model = replace(model, barred=barred)

    def routes_of(self, tours: Iterable[Tour]) -> Routes:
        routes: Routes = [[] for _ in self._week.fleets]
        for tour in tours:
            routes[self.fleets[tour.fleet]].append(self.places[tour.stops].tolist())
        return routes

    def tours_of(self, routes: Routes) -> list[Tour]:
        """The routes of its fleets must hold only its customers."""
        return [
            Tour(at, np.searchsorted(self.places, route).tolist())
            for at, index in enumerate(self.fleets)
            for route in routes[index]
        ]
