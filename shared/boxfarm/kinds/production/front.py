"""Cost against freshness: the ε-constraint method of section 5.3, and the fuzzy rule of 2.5.

Each point minimises the objective subject to mean age <= ε, for evenly spaced ε. Unlike the
thesis's, the limits do not depend on earlier points, so the jobs run side by side.

The compromise maximises a weighted sum over both measures, (2.15) and (2.16):

    membership = sum weight * (worst - value) / (worst - best)
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from msgspec.structs import replace

from boxfarm.client import Client
from boxfarm.errors import FarmError, InputError
from boxfarm.kinds.production.problem import Network
from boxfarm.kinds.production.schema import MAX_VALUE, AmountSeries, ProductionInstance
from boxfarm.kinds.production.verifier import AGE_TOLERANCE
from boxfarm.models.options import Options
from boxfarm.models.result import Number, Result

SAME_AGE = 1e-5
"""In periods. Mean ages closer than this differ only by the solvers' tolerances."""
TIE_DECIMALS = 9
"""Memberships that agree to so many decimals are a tie, which the cheaper plan wins."""


class Weights(NamedTuple):
    cost: float
    """The weight of the objective, from 0 to 1."""
    freshness: float
    """The weight of the mean age; the two add up to 1."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Two numbers, scaled to a sum of 1."""
        with suppress(ValueError):
            cost, freshness = map(float, text.split(","))
            if min(cost, freshness) >= 0 and 0 < (total := cost + freshness) < math.inf:
                return cls(cost / total, freshness / total)
        cause = f"{text[:60]!r} should be the weights of cost and freshness, such as 0.8,0.2"
        raise InputError(cause, "--weights")


class FrontPoint(NamedTuple):
    objective: Number
    """The plan's cost less its revenue."""
    mean_age: Number
    """Of all the units sold, in periods."""
    bound: Number | None
    """A lower bound on the objective under this job's limit on age, if there is one."""
    job: str
    """The id of the job that holds the plan."""


@dataclass(frozen=True)
class Front:
    points: list[FrontPoint]
    """From the cheapest to the freshest, and none dominated."""
    has_prices: bool = False
    """Whether objectives are shown as profits."""
    is_infeasible: bool = False
    """Whether the front is empty because the instance is proven to have no plan."""

    def compromise(self, weights: Weights) -> tuple[FrontPoint, float]:
        """The point with the highest membership, and that membership."""
        values = np.array([(point.objective, point.mean_age) for point in self.points], float)
        span = np.ptp(values, axis=0)
        memberships = (1 - (values - values.min(axis=0)) / np.where(span, span, 1)) @ weights
        best = int(memberships.round(TIE_DECIMALS).argmax())
        return self.points[best], float(memberships[best])


def nondominated(points: Sequence[FrontPoint]) -> list[FrontPoint]:
    kept: list[FrontPoint] = []
    for point in sorted(points, key=lambda each: each[:2]):
        if not kept or point.mean_age < kept[-1].mean_age - SAME_AGE:
            kept.append(point)
    return kept


def trace_front(
    client: Client,
    instance: ProductionInstance,
    num_points: int,
    options: Options,
    note: Callable[[str], None],
) -> Front:
    """One batch finds the two ends, and a second the cheapest plan at even limits between them."""
    network = Network.of(instance)
    if not network.goods.perishes:
        raise InputError("no product has a shelf life, so there is no freshness", "products")
    note("Looking for the cheapest plan and for the freshest.")
    cheapest, freshest = _run(client, [instance, _priced_for_freshness(instance, network)], options)
    if (first := cheapest[1]).solution is None:
        note(f"{'Infeasible' if first.status == 'infeasible' else 'No solution'}: {first.reason}")
        return Front([], is_infeasible=first.status == "infeasible")
    high, low = first.metrics["mean_age"], freshest[1].metrics.get("mean_age", 0)
    # A stated age is rounded, and may lie just below the least that can be had.
    limits = np.linspace(high, low and low + AGE_TOLERANCE, num_points)[1:].tolist()
    found = [cheapest]
    if high > low + SAME_AGE:
        note(f"The mean age runs from {high:.3f} to {low:.3f}. Limits to try: {len(limits)}.")
        found += _run(client, [replace(instance, max_mean_age=age) for age in limits], options)
    for limit, (_, result) in zip(limits, found[1:], strict=False):
        if result.solution is None:
            note(f"There is no plan for a mean age of {limit:.3f}: {result.reason}.")
    points = [
        FrontPoint(result.objective, result.metrics["mean_age"], result.bound, job)
        for job, result in found
        if result.objective is not None
    ]
    return Front(nondominated(points), network.has_prices)


def _priced_for_freshness(instance: ProductionInstance, network: Network) -> ProductionInstance:
    """With prices under which one unit's being a period fresher is worth a setup and a trip."""
    goods = network.goods
    outlays = network.setup_cost, network.unit_cost, 2 * network.travel_cost, goods.package_cost
    step = min(1 + sum(each.max() for each in outlays), MAX_VALUE // (1 + goods.age.max()))
    prices: dict[str, AmountSeries] = {
        name: tuple(float(step * left) for left in range(ages)[::-1])
        for name, ages in zip(goods.product_ids, np.bincount(goods.product).tolist(), strict=True)
    }
    return replace(instance, customers=tuple(replace(c, price=prices) for c in instance.customers))


def _run(
    client: Client, instances: Sequence[ProductionInstance], options: Options
) -> list[tuple[str, Result]]:
    batch = client.submit_batch(instances, **options.model_dump(exclude_unset=True))
    try:
        return [(job.id, client.result(job)) for job in client.wait_batch(batch).jobs]
    except KeyboardInterrupt:
        with suppress(FarmError):
            client.cancel_batch(batch)
        raise
