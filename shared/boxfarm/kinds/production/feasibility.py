"""Quick proofs that there is no plan, each of which names a period and a capacity."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from boxfarm.kinds.production.goods import Numbers
from boxfarm.kinds.production.problem import Network, unmet
from boxfarm.kinds.routing.feasibility import out_of_reach, unpackable

Infeasibilities = Iterator[tuple[int, str]]
"""Each as its period and its cause."""


def infeasibility(network: Network) -> str | None:
    """The earliest infeasibility found. An instance without one may still have no plan."""
    checks = (
        _overfull,
        _unreachable,
        _vehicle_too_small,
        _production_too_small,
        _fleet_too_small,
        _no_packing,
    )
    found = chain.from_iterable(check(network) for check in checks)
    period, cause = min(found, key=lambda each: each[0], default=(0, None))
    return cause and f"in period {period + 1}, {cause}"


def _overfull(network: Network) -> Infeasibilities:
    """Initial stock that can neither be sold, shipped nor stored in the first period."""
    customers = network.num_customers
    initial = network.goods.by_product(network.initial_stock)
    kept = np.maximum(0, initial[:customers] - network.demand[0]).sum(axis=1)
    unshipped = initial[customers:].sum(axis=1) - network.fleet_room
    left = np.concatenate([kept, unshipped])
    for site in np.flatnonzero(left > network.storage):
        stock = f"at least {left[site]:,.0f} of its initial stock"
        limit = f"its storage is {network.storage[site]:,.0f}"
        yield 0, f"{network.site_ids[site]} still holds {stock}, but {limit}"


def _unreachable(network: Network) -> Infeasibilities:
    """A customer that needs a delivery, but that no vehicle can serve in time or within reach."""
    needs = _own_demand(network) > 0
    places, causes = np.flatnonzero(needs.any(axis=0)), dict[int, str]()
    for fleet in network.all_fleets if network.has_limits else ():
        causes = out_of_reach(network.roads, fleet, places)
        places = np.array(sorted(causes), np.int64)
    for customer, cause in causes.items():
        yield (
            int(needs[:, customer].argmax()),
            f"{network.site_ids[customer]} needs a delivery, but {cause}",
        )


def _vehicle_too_small(network: Network) -> Infeasibilities:
    limit = f"one visit a period with a vehicle capacity of {network.vehicle_capacity:,}"
    supply = np.full(network.num_periods, float(network.vehicle_capacity))
    for customer, needs in enumerate(_own_demand(network).T):
        if needs.max() > network.vehicle_capacity:
            name = network.site_ids[customer]
            for period, lack in _shortfall(network, needs, supply, network.storage[customer]):
                yield period, f"{name} is {lack}, given {limit}"


def _production_too_small(network: Network) -> Infeasibilities:
    own = ~network.goods.can_outsource
    needs = unmet(network.net_demand.sum(axis=1), network.plant_stock)[:, own].sum(axis=1)
    supply = network.capacity.sum(axis=1)
    for period, lack in _shortfall(network, needs, supply, network.storage.sum()):
        yield period, f"production is {lack}, given a production capacity of {supply[period]:,.0f}"


def _fleet_too_small(network: Network) -> Infeasibilities:
    vehicles, each = network.vehicles.sum(), network.vehicle_capacity
    supply = np.full(network.num_periods, network.fleet_room.sum())
    needs, storage = _own_demand(network).sum(axis=1), network.storage[: network.num_customers]
    limit = f"a fleet of {vehicles} with a vehicle capacity of {each:,}"
    if vehicles * each != supply[0]:
        limit = f"a fleet of {vehicles} that holds {supply[0]:,.0f}"
    for period, lack in _shortfall(network, needs, supply, storage.sum()):
        yield period, f"deliveries are {lack}, given {limit}"


def _no_packing(network: Network) -> Infeasibilities:
    """Nothing can come before the first period, and then each customer has one visit."""
    needs, fleets = _own_demand(network)[0].astype(np.int64), network.all_fleets
    if count := unpackable(needs, [(fleet.vehicles, fleet.capacity) for fleet in fleets]):
        least = np.sort(needs)[-count]
        yield (
            0,
            f"{count:,} deliveries of {least:,} or more cannot be packed whole into the vehicles",
        )


def _own_demand(network: Network) -> Numbers:
    """By period and customer: what neither initial stock nor outsourcing can cover."""
    demand: Numbers = network.net_demand[:, :, ~network.goods.can_outsource].sum(axis=2)
    return demand


def _shortfall(
    network: Network, needs: Numbers, supply: Numbers, storage: float
) -> Infeasibilities:
    """The first period that runs short even if everything comes as early as it can be kept.

    ``needs`` and ``supply`` are by period. The stock that is carried over is at most
    min(stock + supply - need, storage, the supply of the last shelf life).
    """
    life = int(min(network.goods.shelf_life.max(), network.num_periods))
    stock, limit = 0.0, ""
    for period, (need, arriving) in enumerate(zip(needs.tolist(), supply.tolist(), strict=True)):
        if (stock := stock + arriving - need) < 0:
            yield period, f"{-stock:,.0f} short of demand{limit}"
            return
        fresh = supply[max(0, period + 1 - life) : period + 1].sum()
        if stock > min(storage, fresh):
            kept = f"storage of {storage:,.0f}" if storage <= fresh else f"shelf life of {life}"
            stock, limit = min(storage, fresh), f" even with the {kept} used to the full"
