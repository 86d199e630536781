"""Orders that mix products: algorithm 9 of van der Hagen (2018).

First a customer's orders are merged into lorry loads. Then those that fill no lorry, even with a
neighbour's, are split again, so long as the customer ends with no more orders than it began with.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from boxfarm.kinds.compartments.problem import Dispatch
from boxfarm_worker.solvers.compartments.loading.loader import Loader
from boxfarm_worker.solvers.compartments.plans import Order

FULL_MARGIN = 2
"""A lorry is full to within so many average suborders: the thesis's beta."""
NEARLY_FULL_MARGIN = 0.5
"""It is nearly full to within this share of an average order: the thesis's gamma."""
NEIGHBOURS = 20


class _StoppedError(Exception):
    pass


@dataclass(eq=False)
class _Part:
    suborders: Order
    choices: int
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
    given |= {place: [part.suborders for part in own] for place, own in mixer.parts.items()}
    return [order for own in given.values() for order in own]


class _Mixer:
    def __init__(
        self, dispatch: Dispatch, loader: Loader, num_orders: int, should_stop: Callable[[], bool]
    ) -> None:
        self._dispatch, self._loader, self._should_stop = dispatch, loader, should_stop
        self._full = FULL_MARGIN * dispatch.size.mean()
        self._nearly = max(NEARLY_FULL_MARGIN * dispatch.size.sum() / num_orders, self._full)
        self._least, self._most = dispatch.capacities.min(), dispatch.capacities.max()
        self.parts: dict[int, list[_Part]] = {}
        self._splits: dict[int, int] = {}

    def merge(self, place: int, orders: list[Order]) -> None:
        waiting, done = _hardest_first(*map(self._part, orders)), []
        left: list[_Part] = []
        while waiting:
            part = waiting.pop(0)
            if self._fills(part.suborders, self._nearly):
                done.append(part)
                continue
            for other, load, rest in self._top_ups(part, [*waiting, *left]):
                if self._fills(load, self._nearly):
                    (left if other in left else waiting).remove(other)
                    done.append(self._part(load))
                    waiting = _hardest_first(*waiting, *[self._part(rest)] if len(rest) else [])
                    break
            else:
                left.append(part)
        while left:
            load = left.pop(0).suborders
            for other in list(left):
                self._heed_stop()
                if self._loader.configuration(both := _joined(load, other.suborders)) is not None:
                    load = both
                    left.remove(other)
            done.append(self._part(load))
        self.parts[place], self._splits[place] = _hardest_first(*done), len(orders) - len(done)

    def pair(self, place: int) -> None:
        for part in self._unsettled(place):
            for other in self._neighbours(place):
                if self._fills(_joined(part.suborders, other.suborders), self._full):
                    part.is_settled = other.is_settled = True
                    break

    def split(self, place: int) -> None:
        for part in self._unsettled(place):
            if not self._splits[place]:
                return
            is_settled = True
            for other in self._neighbours(place):
                load, rest = self._topped_up(other.suborders, part.suborders)
                if len(rest) < len(part.suborders) and self._fills(load, self._full):
                    break
            else:
                rest, is_settled = self._easier_half(part), False
            if 0 < len(rest) < len(part.suborders):
                halves = [self._part(rest), self._part(np.setdiff1d(part.suborders, rest))]
                for half in halves:
                    half.is_settled |= is_settled
                self.parts[place].remove(part)
                self.parts[place] = _hardest_first(*self.parts[place], *halves)
                self._splits[place] -= 1

    def _part(self, suborders: Order) -> _Part:
        choices = self._loader.count_configurations(suborders)
        return _Part(suborders, choices, self._fills(suborders, self._full))

    def _heed_stop(self) -> None:
        if self._should_stop():
            raise _StoppedError

    def _size(self, suborders: Order) -> int:
        self._heed_stop()
        return int(self._dispatch.size[suborders].sum())

    def _fills(self, suborders: Order, margin: float) -> bool:
        """Whether it fits, and leaves no more than the margin with the fewest bulkheads."""
        if not self._least - margin <= (size := self._size(suborders)) <= self._most:
            return False
        found = self._loader.configuration(suborders)
        return found is not None and size >= self._dispatch.capacities[found] - margin

    def _top_ups(self, part: _Part, others: list[_Part]) -> Iterator[tuple[_Part, Order, Order]]:
        """Another order, a load made of the two, and what is left over. Whole ones come first."""
        others = [other for other in others if not self._fills(other.suborders, self._nearly)]
        for other in others:
            yield other, _joined(part.suborders, other.suborders), part.suborders[:0]
        for other in others:
            pair = part.suborders, other.suborders
            ways = self._topped_up(*pair), self._topped_up(*reversed(pair))
            for load, rest in sorted(ways, key=lambda way: -self._size(way[0])):
                yield other, load, rest

    def _topped_up(self, load: Order, source: Order) -> tuple[Order, Order]:
        """The load with what fits of the source, largest first, and the rest of the source."""
        sizes, size = self._dispatch.size, self._size(load)
        if size + self._size(source) < self._least - self._nearly:
            return load, source
        rest = []
        for suborder in source[np.argsort(-sizes[source], kind="stable")]:
            self._heed_stop()
            if size + sizes[suborder] > self._most or (
                self._loader.configuration(more := np.append(load, suborder)) is None
            ):
                rest.append(suborder)
            else:
                load, size = more, size + sizes[suborder]
        return load, np.array(rest, np.int64)

    def _easier_half(self, part: _Part) -> Order:
        """Suborders whose leaving costs the two halves no configurations between them."""
        dispatch, count = self._dispatch, self._loader.count_configurations
        kept, moved, choices = part.suborders, part.suborders[:0], part.choices
        for suborder in kept[np.lexsort((-dispatch.size[kept], dispatch.product[kept]))]:
            self._heed_stop()
            fewer, more = kept[kept != suborder], np.append(moved, suborder)
            counts = count(fewer) if len(fewer) else 0, count(more)
            if all(counts) and sum(counts) >= choices:
                kept, moved, choices = fewer, more, sum(counts)
        return moved

    def _unsettled(self, place: int) -> list[_Part]:
        return [part for part in self.parts.get(place, ()) if not part.is_settled]

    def _neighbours(self, place: int) -> Iterator[_Part]:
        """The unsettled orders of the nearest customers that could share a route with this one."""
        dispatch = self._dispatch
        nearest = np.argsort(dispatch.distance[place], kind="stable")[: NEIGHBOURS + 2].tolist()
        for other in nearest:
            if other != place and (
                self._can_follow(place, other) or self._can_follow(other, place)
            ):
                yield from self._unsettled(other)

    def _can_follow(self, first: int, second: int) -> bool:
        dispatch, here = self._dispatch, 0
        clock = dispatch.opens[0]
        for place in first, second, 0:
            clock += dispatch.service[here] + dispatch.duration[here, place]
            if (clock := max(clock, dispatch.opens[place])) > dispatch.closes[here := place]:
                return False
        return True


def _joined(one: Order, other: Order) -> Order:
    return np.concatenate([one, other])


def _hardest_first(*parts: _Part) -> list[_Part]:
    return sorted(parts, key=lambda part: part.choices)
