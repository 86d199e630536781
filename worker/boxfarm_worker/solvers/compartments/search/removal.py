"""The six removal operators: section 4.2 of van der Hagen (2018).

Four of them rank the n routed orders and take the one at floor(y^p * n), with y uniform on [0, 1):

- BY_DISTANCE ranks by distance from a random one of the orders removed so far.
- BY_TIME ranks the orders near a random seed order by |start - the seed's start|.
- BY_CONTENTS ranks the same orders by the mean of |a_z - b_z| / max(a_z, b_z), where a_z and b_z
  are the sizes of the order and the seed at each temperature z that either needs (eq. 3).
- WORST ranks by the distance that removal saves, the most first, and anew after each removal.

AT_RANDOM takes any orders. BY_CUSTOMER takes all those of one customer after another; unlike the
thesis, it draws a customer by drawing one of the orders.
"""

from boxfarm_worker.jit.compiling import inlined, signed
from boxfarm_worker.jit.primitives import (
    INDEX_BITS,
    INDEX_MASK,
    Integers,
    Records,
    Rng,
    sort,
    uniform,
)
from boxfarm_worker.solvers.compartments.search.data import RoutingData
from boxfarm_worker.solvers.compartments.search.routes import UNROUTED, unlink

REMOVALS = BY_DISTANCE, BY_TIME, BY_CONTENTS, AT_RANDOM, WORST, BY_CUSTOMER = range(6)
RELATED_POWER, WORST_POWER = 6.0, 3.0
"""The power p for the first three operators, and for WORST, as in section 7.3 of the thesis."""
NEAR_SHARE = 0.7
"""The share of the orders, nearest first, that BY_TIME and BY_CONTENTS rank: the thesis's tau."""


@inlined(refcount=False)
def _biased_rank(rng: Rng, count: int, power: float) -> int:
    """A rank below ``count``; the higher the power, the likelier the first."""
    return signed(uniform(rng) ** power * count)


@inlined(refcount=False)
def _list_nearest(
    data: RoutingData, nodes: Records, order: int, count: int, found: Integers
) -> None:
    """The ``count`` routed orders nearest to this one, of which there must be as many."""
    index = 0
    for rank in range(len(data.places)):
        place = data.places[data.nearest[nodes[order].place, rank]]
        for other in range(place.first, place.first + place.count):
            found[index] = other
            index += nodes[other].route != UNROUTED
            if index == count:
                return


@inlined(refcount=False)
def _dissimilarity(profiles: Integers, order: int, other: int) -> int:
    """The measure of BY_CONTENTS, scaled from [0, 1] to [0, INDEX_MASK]."""
    total, count = 0.0, 0
    for temperature in range(profiles.shape[1]):
        mine, theirs = profiles[order, temperature], profiles[other, temperature]
        if mine or theirs:
            total += abs(mine - theirs) / max(mine, theirs)
            count += 1
    return int(INDEX_MASK * total / count)


@inlined(refcount=False)
def _rank_by_saving(arcs: Records, nodes: Records, ranking: Integers, count: int) -> None:
    """Give each order of the ranking minus the distance that its removal saves as its key."""
    for index in range(count):
        order = ranking[index] & INDEX_MASK
        node = nodes[order]
        before, after = nodes[node.previous].place, nodes[node.next].place
        detour = arcs[before, node.place].cost + arcs[node.place, after].cost
        ranking[index] = round(arcs[before, after].cost - detour) << INDEX_BITS | order


@inlined(refcount=False)
def _insertion_sort(ranking: Integers, count: int) -> None:
    """It is quick on a ranking that is nearly sorted."""
    for index in range(1, count):
        value, position = ranking[index], index
        while position and ranking[position - 1] > value:
            ranking[position] = ranking[position - 1]
            position -= 1
        ranking[position] = value


@inlined(refcount=False)
def remove(
    data: RoutingData,
    nodes: Records,
    routes: Records,
    removal: int,
    wanted: int,
    scratch: Integers,
    rng: Rng,
) -> None:
    """Take out ``wanted`` orders, or all if there are fewer. The routes are left stale.

    ``removal`` is one of REMOVALS, and ``scratch`` has room for twice the orders.
    """
    ranking, removed = scratch[: len(data.orders)], scratch[len(data.orders) :]
    count = signed(0)
    for order in range(len(data.orders)):
        ranking[count] = order
        count += nodes[order].route != UNROUTED
    wanted = min(wanted, count)
    if not wanted:
        return
    seed = ranking[int(uniform(rng) * count)]

    is_related = removal in (BY_TIME, BY_CONTENTS)
    if is_related:
        count = max(int(NEAR_SHARE * count), wanted)
        _list_nearest(data, nodes, seed, count, ranking)
        for index in range(count):
            other = ranking[index]
            gap = abs(nodes[other].start - nodes[seed].start)
            key = gap if removal == BY_TIME else _dissimilarity(data.profiles, seed, other)
            ranking[index] = (key if other != seed else -1) << INDEX_BITS | other
    elif removal == WORST:
        _rank_by_saving(data.arcs, nodes, ranking, count)
    if is_related or removal == WORST:
        sort(ranking, count)

    order = seed
    for step in range(wanted):
        if removal == BY_DISTANCE:
            if step:
                rank = _biased_rank(rng, count, RELATED_POWER)
                reference = removed[int(uniform(rng) * step)]
                _list_nearest(data, nodes, reference, rank + 1, ranking)
                order = ranking[rank]
        elif removal in (AT_RANDOM, BY_CUSTOMER):
            # BY_CUSTOMER stays with a customer while it has routed orders.
            place, order = data.places[nodes[order].place], UNROUTED
            for other in range(place.first, place.first + place.count * (removal == BY_CUSTOMER)):
                order = other if nodes[other].route != UNROUTED else order
            while order == UNROUTED or nodes[order].route == UNROUTED:
                order = int(uniform(rng) * len(data.orders))
        else:
            if removal == WORST and step:
                _rank_by_saving(data.arcs, nodes, ranking, count)
                _insertion_sort(ranking, count)
            power = RELATED_POWER if is_related else WORST_POWER
            rank = _biased_rank(rng, count, power) if step or not is_related else 0
            order = ranking[rank] & INDEX_MASK
            for index in range(rank, count - 1):
                ranking[index] = ranking[index + 1]
        unlink(nodes, routes, order)
        removed[step] = order
        count -= 1
