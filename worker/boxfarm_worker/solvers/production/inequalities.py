"""Valid inequalities for lot sizing: stock must last until the next visit, or the next setup.

Let a..b be a span of periods, and D[a..b] a customer's demand in it, for all products together.

(A) What the customer carries into the span, buys in or may be brought covers that demand:

        stock[a-1] + sum_t outsourced[t] + sum_t min(D[t..b], largest_drop[t]) visits[t] >= D[a..b]

    Sums run over t in a..b. It strengthens (6.32) of the thesis, in which every visit has the
    coefficient D[a..b].

(B) If storage or shelf life keeps stock from lasting through a..b, then sum_t visits[t] >= 1.
    This is (6.33), extended to storage.

(C) is our counterpart of (A) for a product. With N its demand net of all initial stock,
    bought[t] what is outsourced in t, and supplied[t] all that is made or bought up to t:

        supplied[a-1] + sum_t bought[t] + sum_t,p min(N[t..b], capacity[t,p]) setup[t,p] >= N[0..b]
"""

from collections.abc import Iterator

import numpy as np

from boxfarm.kinds.production.goods import Integers, Numbers
from boxfarm.kinds.production.problem import Network, unmet
from boxfarm_worker.milp.builder import Block, MilpBuilder

MAX_SPAN = 10
"""The most periods that one inequality covers."""
MAX_VISIT_ROWS = 5_000
"""More rows than this slow a solver by more than they tighten the relaxation."""


def cover_by_visits(
    builder: MilpBuilder,
    network: Network,
    customers: Integers,
    *,
    visits: Block,
    stock: Block,
    outsourced: Block,
    largest_drop: Numbers,
) -> None:
    """Add (A) and (B) for ``customers``, by which ``visits`` is indexed after the period.

    The other tables are those of ``LotSizing``, and cover all customers.
    """
    demand, (lasting, _) = network.demand[:, customers].sum(axis=2), network.goods.ageing
    initial = network.initial_stock[customers].sum(axis=1)
    longest = min(MAX_SPAN, MAX_VISIT_ROWS // max(1, visits.size))
    for first, end in _spans(network, longest):
        remaining = _remaining(demand[first:end])
        rows = builder.rows(len(customers), remaining[0] - (0 if first else initial))
        builder.add(
            rows, visits[first:end], np.minimum(remaining, largest_drop[first:end, customers])
        )
        builder.add(rows[:, None], outsourced[first:end, customers])
        if first:
            builder.add(rows[:, None], stock[first - 1, customers][:, lasting])

    for last in range(network.num_periods):
        since = _visit_due(network, last)[customers]
        due = np.flatnonzero(since >= 0)
        in_span = np.arange(last + 1)[:, None] >= since[due]
        builder.add(builder.rows(len(due), 1), visits[: last + 1, due], in_span)


def cover_by_setups(
    builder: MilpBuilder, network: Network, *, setup: Block, made: Block, outsourced: Block
) -> None:
    """Add (C), over the columns of ``LotSizing`` that have these names."""
    product = network.goods.package_product
    needs = unmet(network.net_demand.sum(axis=1), network.plant_stock)
    bought, supplied = builder.columns((2, *needs.shape))
    buying, supplying = builder.rows((2, *needs.shape), 0, 0)
    builder.add(buying, bought, -1)
    builder.add(buying[:, None], outsourced)
    builder.add(supplying, supplied, -1)
    builder.add(supplying[1:], supplied[:-1])
    builder.add(supplying, bought)
    builder.add(supplying[:, None, product], made)
    for first, end in _spans(network, MAX_SPAN):
        rows = builder.rows(needs.shape[1], needs[:end].sum(axis=0))
        most = np.minimum(
            _remaining(needs[first:end])[:, None], network.capacity[first:end, :, None]
        )
        builder.add(rows, setup[first:end], most)
        builder.add(rows, bought[first:end])
        if first:
            builder.add(rows, supplied[first - 1])


def _spans(network: Network, longest: int) -> Iterator[tuple[int, int]]:
    """Every run of up to ``longest`` periods, as its first and the one after its last."""
    for first in range(network.num_periods):
        for end in range(first + 1, min(first + longest, network.num_periods) + 1):
            yield first, end


def _remaining(demand: Numbers) -> Numbers:
    """The demand from each period to the last."""
    return demand[::-1].cumsum(axis=0)[::-1]


def _visit_due(network: Network, last: int) -> Integers:
    """For each customer, the latest period such that it needs a visit from then to ``last``.

    The limit is its storage or a shelf life. It is -1 if the customer can do without.
    """
    goods = network.goods
    own, customers = ~goods.can_outsource, network.num_customers
    remaining = _remaining(network.demand[1 : last + 1, :, own].sum(axis=2))
    overflowing = (remaining > network.storage[:customers]).sum(axis=0)
    oldest = np.maximum(0, last - goods.shelf_life[own])
    is_short = network.net_demand[last][:, own] > 0
    has_spoiled = (network.demand[last][:, own] > 0) & (oldest > 0)
    spoiling = np.where(is_short | has_spoiled, oldest, -1).max(axis=1, initial=-1)
    due: Integers = np.maximum(spoiling, np.where(overflowing, overflowing, -1)).astype(np.int64)
    return due
