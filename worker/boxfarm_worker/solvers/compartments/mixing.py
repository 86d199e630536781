"""Orders that mix a customer's products: section 6.2 and algorithm 9 of van der Hagen (2018).

A load fills a lorry to within a margin m if some configuration takes it and
size >= capacity - m, for the one with the fewest compartments. There are three passes, of which the
last two make the thesis's second phase:

1. ``merge`` joins each customer's orders into loads that nearly fill a lorry.
2. ``pair`` settles the orders that fill one together with a neighbour's.
3. ``split`` divides the others, so long as no customer ends with more orders than it began with.

The thesis chooses neighbours by a limit on distance; we take a fixed number of the nearest.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from boxfarm.errors import BoxfarmError
from boxfarm.kinds.compartments.consolidation import Order
from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.loading.loader import Loader

FULL_MARGIN = 2
"""The margin of a full lorry, in average suborders: the thesis's beta (section 7.3)."""
NEARLY_FULL_MARGIN = 0.5
"""The margin of a nearly full lorry, in average per-product orders: the thesis's gamma."""
NEIGHBOURS = 20
"""How many of the nearest customers are looked at."""


class _StoppedError(BoxfarmError):
    """Mixing was told to stop. It never leaves this module."""


@dataclass(eq=False)
class _MixedOrder:
    suborders: Order
    """They are all for one customer."""
    num_configurations: int
    """How many configurations take it. The fewer, the sooner it is dealt with."""
    is_settled: bool
    """Whether it fills a lorry, alone or with another."""


def mixed_orders(
    dispatch: Dispatch, loader: Loader, orders: Sequence[Order], should_stop: Callable[[], bool]
) -> list[Order]:
    """By place, from per-product orders by place. If stopped, it leaves the rest as they are."""
    mixer = _Mixer(dispatch, loader, len(orders), should_stop)
    given = {
        int(place): list(own)
        for place, own in groupby(orders, lambda order: dispatch.place[order[0]])
    }
    with suppress(_StoppedError):
        for place, own in given.items():
            mixer.merge(place, own)
        for place in given:
            mixer.pair(place)
        for place in given:
            mixer.split(place)
    given |= {place: [order.suborders for order in own] for place, own in mixer.orders.items()}
    return [order for own in given.values() for order in own]


class _Mixer:
    def __init__(
        self, dispatch: Dispatch, loader: Loader, num_orders: int, should_stop: Callable[[], bool]
    ) -> None:
        self._dispatch, self._loader, self._should_stop = dispatch, loader, should_stop
        self._full_margin = FULL_MARGIN * dispatch.size.mean()
        self._nearly_full_margin = max(
            NEARLY_FULL_MARGIN * dispatch.size.sum() / num_orders, self._full_margin
        )
        self._min_capacity = dispatch.capacities.min()
        self._max_capacity = dispatch.capacities.max()
        self.orders: dict[int, list[_MixedOrder]] = {}
        # For each place, how many more orders splitting may make.
        self._splits_left: dict[int, int] = {}

    def merge(self, place: int, orders: list[Order]) -> None:
        """Pass 1. Orders that make no nearly full load are then joined wherever they fit."""
        waiting, done = _hardest_first(*map(self._mixed_order, orders)), []
        left: list[_MixedOrder] = []
        while waiting:
            order = waiting.pop(0)
            if self._fills(order.suborders, self._nearly_full_margin):
                done.append(order)
                continue
            for other, load, rest in self._top_ups(order, [*waiting, *left]):
                if self._fills(load, self._nearly_full_margin):
                    (left if other in left else waiting).remove(other)
                    done.append(self._mixed_order(load))
                    waiting = _hardest_first(
                        *waiting, *[self._mixed_order(rest)] if len(rest) else []
                    )
                    break
            else:
                left.append(order)
        while left:
            load = left.pop(0).suborders
            for other in list(left):
                self._check_stop()
                if self._loader.configuration(both := _joined(load, other.suborders)) is not None:
                    load = both
                    left.remove(other)
            done.append(self._mixed_order(load))
        self.orders[place] = _hardest_first(*done)
        self._splits_left[place] = len(orders) - len(done)

    def pair(self, place: int) -> None:
        """Pass 2. The two orders are only marked; the search may or may not route them together."""
        for order in self._unsettled(place):
            for other in self._neighbours(place):
                if self._fills(_joined(order.suborders, other.suborders), self._full_margin):
                    order.is_settled = other.is_settled = True
                    break

    def split(self, place: int) -> None:
        """Pass 3. Split off what tops up a neighbour's order, or else what is easier apart."""
        for order in self._unsettled(place):
            if not self._splits_left[place]:
                return
            is_settled = True
            for other in self._neighbours(place):
                load, rest = self._topped_up(other.suborders, order.suborders)
                if len(rest) < len(order.suborders) and self._fills(load, self._full_margin):
                    break
            else:
                rest, is_settled = self._easier_half(order), False
            if 0 < len(rest) < len(order.suborders):
                halves = [
                    self._mixed_order(rest),
                    self._mixed_order(np.setdiff1d(order.suborders, rest)),
                ]
                for half in halves:
                    half.is_settled |= is_settled
                self.orders[place].remove(order)
                self.orders[place] = _hardest_first(*self.orders[place], *halves)
                self._splits_left[place] -= 1

    def _mixed_order(self, suborders: Order) -> _MixedOrder:
        num_configurations = self._loader.count_configurations(suborders)
        return _MixedOrder(suborders, num_configurations, self._fills(suborders, self._full_margin))

    def _check_stop(self) -> None:
        if self._should_stop():
            raise _StoppedError

    def _size(self, suborders: Order) -> int:
        self._check_stop()
        return int(self._dispatch.size[suborders].sum())

    def _fills(self, suborders: Order, margin: float) -> bool:
        """Whether it fits, and leaves no more than the margin with the fewest bulkheads."""
        if not self._min_capacity - margin <= (size := self._size(suborders)) <= self._max_capacity:
            return False
        found = self._loader.configuration(suborders)
        return found is not None and size >= self._dispatch.capacities[found] - margin

    def _top_ups(
        self, order: _MixedOrder, others: list[_MixedOrder]
    ) -> Iterator[tuple[_MixedOrder, Order, Order]]:
        """Another order, a load made of the two, and what is left over. Whole ones come first."""
        others = [
            other for other in others if not self._fills(other.suborders, self._nearly_full_margin)
        ]
        for other in others:
            yield other, _joined(order.suborders, other.suborders), order.suborders[:0]
        for other in others:
            pair = order.suborders, other.suborders
            ways = self._topped_up(*pair), self._topped_up(*reversed(pair))
            for load, rest in sorted(ways, key=lambda way: -self._size(way[0])):
                yield other, load, rest

    def _topped_up(self, load: Order, source: Order) -> tuple[Order, Order]:
        """The load with what fits of the source, largest first, and the rest of the source."""
        sizes, size = self._dispatch.size, self._size(load)
        if size + self._size(source) < self._min_capacity - self._nearly_full_margin:
            return load, source
        rest = []
        for suborder in source[np.argsort(-sizes[source], kind="stable")]:
            self._check_stop()
            if size + sizes[suborder] > self._max_capacity or (
                self._loader.configuration(more := np.append(load, suborder)) is None
            ):
                rest.append(suborder)
            else:
                load, size = more, size + sizes[suborder]
        return load, np.array(rest, np.int64)

    def _easier_half(self, order: _MixedOrder) -> Order:
        """Suborders whose leaving costs the two halves no configurations between them."""
        dispatch, count = self._dispatch, self._loader.count_configurations
        kept, moved, num_configurations = (
            order.suborders,
            order.suborders[:0],
            order.num_configurations,
        )
        for suborder in kept[np.lexsort((-dispatch.size[kept], dispatch.product[kept]))]:
            self._check_stop()
            fewer, more = kept[kept != suborder], np.append(moved, suborder)
            counts = count(fewer) if len(fewer) else 0, count(more)
            if all(counts) and sum(counts) >= num_configurations:
                kept, moved, num_configurations = fewer, more, sum(counts)
        return moved

    def _unsettled(self, place: int) -> list[_MixedOrder]:
        return [order for order in self.orders.get(place, ()) if not order.is_settled]

    def _neighbours(self, place: int) -> Iterator[_MixedOrder]:
        """The unsettled orders of the nearest customers that could share a route with this one."""
        dispatch = self._dispatch
        # Two more, for the place itself and the depot.
        nearest = np.argsort(dispatch.roads.distances[place], kind="stable")[
            : NEIGHBOURS + 2
        ].tolist()
        for other in nearest:
            if other != place and (
                self._can_follow(place, other) or self._can_follow(other, place)
            ):
                yield from self._unsettled(other)

    def _can_follow(self, first: int, second: int) -> bool:
        """Whether the trip depot, first, second, depot keeps its windows."""
        dispatch, here = self._dispatch, 0
        clock = dispatch.roads.opens[0]
        for place in first, second, 0:
            clock += dispatch.roads.service[here] + dispatch.roads.durations[here, place]
            if (clock := max(clock, dispatch.roads.opens[place])) > dispatch.roads.closes[
                here := place
            ]:
                return False
        return True


def _joined(one: Order, other: Order) -> Order:
    return np.concatenate([one, other])


def _hardest_first(*orders: _MixedOrder) -> list[_MixedOrder]:
    return sorted(orders, key=lambda order: order.num_configurations)
