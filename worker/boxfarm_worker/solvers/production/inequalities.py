"""Valid inequalities on stock: (6.32) and (6.33) of the thesis, and their like for setups."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from boxfarm.kinds.production.goods import Indices, Numbers
from boxfarm.kinds.production.problem import Network, unmet

if TYPE_CHECKING:
    from boxfarm_worker.solvers.production.lot_sizing import LotSizing

LONGEST_SPAN = 10
# More rows than this slow a solver by more than they tighten the model.
MOST_VISIT_ROWS = 5_000


def cover_by_visits(model: "LotSizing") -> None:
    """A customer has at most one visit a period, and holds enough to last until the next."""
    network, builder, free = model.network, model.builder, model.free_customers
    visits = builder.columns((network.num_periods, len(free)), upper=1)
    counted = builder.rows(visits.shape, 0, 0)
    is_free = np.isin(model.call_customer, free)
    cell = model.call_period[is_free], np.searchsorted(free, model.call_customer[is_free])
    builder.add(counted[cell], model.called[is_free])
    builder.add(counted, visits, -1)

    demand, (lasting, _) = network.demand[:, free].sum(axis=2), network.goods.ageing
    initial = network.initial_stock[free].sum(axis=1)
    longest = min(LONGEST_SPAN, MOST_VISIT_ROWS // max(1, visits.size))
    for first, end in _spans(network, longest):
        rest = _rest(demand[first:end])
        rows = builder.rows(len(free), rest[0] - (0 if first else initial))
        builder.add(rows, visits[first:end], np.minimum(rest, model.largest_drop[first:end, free]))
        builder.add(rows[:, None], model.outsourced[first:end, free])
        if first:
            builder.add(rows[:, None], model.stock[first - 1, free][:, lasting])

    for last in range(network.num_periods):
        since = _visit_due(network, last)[free]
        due = np.flatnonzero(since >= 0)
        in_span = np.arange(last + 1)[:, None] >= since[due]
        builder.add(builder.rows(len(due), 1), visits[: last + 1, due], in_span)


def cover_by_setups(model: "LotSizing") -> None:
    """Enough of each product has been made to last until its next setup."""
    network, builder, product = model.network, model.builder, model.network.goods.package_product
    needs = unmet(network.net_demand.sum(axis=1), network.plant_stock)
    bought, supplied = builder.columns((2, *needs.shape))
    buying, supplying = builder.rows((2, *needs.shape), 0, 0)
    builder.add(buying, bought, -1)
    builder.add(buying[:, None], model.outsourced)
    builder.add(supplying, supplied, -1)
    builder.add(supplying[1:], supplied[:-1])
    builder.add(supplying, bought)
    builder.add(supplying[:, None, product], model.made)
    for first, end in _spans(network, LONGEST_SPAN):
        rows = builder.rows(needs.shape[1], needs[:end].sum(axis=0))
        most = np.minimum(_rest(needs[first:end])[:, None], network.capacity[first:end, :, None])
        builder.add(rows, model.setup[first:end], most)
        builder.add(rows, bought[first:end])
        if first:
            builder.add(rows, supplied[first - 1])


def _spans(network: Network, longest: int) -> Iterator[tuple[int, int]]:
    for first in range(network.num_periods):
        for end in range(first + 1, min(first + longest, network.num_periods) + 1):
            yield first, end


def _rest(demand: Numbers) -> Numbers:
    """The demand from each period to the last."""
    return demand[::-1].cumsum(axis=0)[::-1]


def _visit_due(network: Network, last: int) -> Indices:
    """For each customer, the latest period such that it needs a visit from then to ``last``.

    The limit is its storage or a shelf life. It is -1 if the customer can do without.
    """
    goods = network.goods
    own, customers = ~goods.can_outsource, network.num_customers
    rest = _rest(network.demand[1 : last + 1, :, own].sum(axis=2))
    overflowing = (rest > network.storage[:customers]).sum(axis=0)
    oldest = np.maximum(0, last - goods.shelf_life[own])
    is_short = network.net_demand[last][:, own] > 0
    has_spoiled = (network.demand[last][:, own] > 0) & (oldest > 0)
    spoiling = np.where(is_short | has_spoiled, oldest, -1).max(axis=1, initial=-1)
    due: Indices = np.maximum(spoiling, np.where(overflowing, overflowing, -1)).astype(np.int64)
    return due
