"""The day as a mixed-integer program, with identical orders grouped.

A *share* is how many orders of a group go to one factory. A *surplus* is how far a factory's count
of a recipe exceeds yesterday's. Surpluses and shortfalls differ by a constant, so the deviation is
twice the total surplus plus a constant. That halves the rows of the paper's model, and shows the
solver that deviations come in steps of two.

The columns are the shares, factory by factory, and then the surpluses. The rows say that each group
is placed, that each factory keeps its capacity, and that each count is within its surplus.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.milp import Milp, Values

Indices = NDArray[np.intp]


class BuildStoppedError(Exception):
    """The caller's ``should_stop`` turned true before the model was built."""


@dataclass(frozen=True, eq=False)
class Model:
    """A program whose objective is the whole day's deviation, and the way to and from plans."""

    milp: Milp
    day: Day
    base: Plan
    """Where the orders that are not free stay."""
    free: Indices
    groups: Indices
    """The group of each free order. Both arrays are sorted by it."""
    shares: Indices
    """Each share's place in a table of factories by groups, ascending."""
    cells: Indices
    """Each surplus's place in a table of factories by recipes."""

    @property
    def num_groups(self) -> int:
        return int(self.groups.max(initial=-1)) + 1

    def values_of(self, plan: Plan) -> Values:
        """The solution for a plan that keeps to the model's options."""
        shares = np.bincount(self._share_of_each(plan), minlength=len(self.shares))
        surpluses = (self.day.counts(plan) - self.day.yesterday).ravel()[self.cells].clip(min=0)
        return np.concatenate([shares, surpluses], dtype=np.float64)

    def plan_of(self, values: Values) -> Plan:
        """The plan for a solution that moves the fewest orders from the base plan."""
        wanted = np.rint(values[: len(self.shares)]).astype(np.intp)
        held = self._share_of_each(self.base)
        by_share = np.argsort(held, kind="stable")
        sizes = np.bincount(held, minlength=len(wanted))
        leaving = np.sort(by_share[_ranks(sizes) >= np.repeat(wanted, sizes)])
        vacancies = np.repeat(self.shares, (wanted - sizes).clip(min=0))
        factories, groups = np.divmod(vacancies, max(1, self.num_groups))
        plan = self.base.copy()
        plan[self.free[leaving]] = factories[np.argsort(groups, kind="stable")]
        return plan

    def _share_of_each(self, plan: Plan) -> Indices:
        places = plan[self.free].astype(np.intp) * self.num_groups + self.groups
        return np.searchsorted(self.shares, places)


def build_model(
    day: Day,
    base: Plan,
    orders: Indices | None = None,
    options: NDArray[np.bool_] | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Model:
    """The model in which only ``orders`` (by default all) may leave the feasible plan ``base``.

    ``options`` has a row for each of those orders, and narrows the factories that it may move to.
    Staying is always an option. The bound of a narrowed model does not hold for the day.
    """

    def checkpoint() -> None:
        if should_stop():
            raise BuildStoppedError

    orders = np.arange(day.num_orders) if orders is None else orders
    allowed = day.eligible[orders] if options is None else day.eligible[orders] & options
    allowed[np.arange(len(orders)), base[orders]] = True
    has_choice = np.count_nonzero(allowed, axis=1) > 1
    orders, allowed = orders[has_choice], allowed[has_choice]
    checkpoint()
    by_group, sizes = _group(day, orders, allowed, checkpoint)
    free, leaders = orders[by_group], by_group[np.cumsum(sizes) - sizes]
    checkpoint()
    boxes = _Boxes.of(day, orders[leaders])
    checkpoint()
    spare = day.yesterday - day.counts(base) + _counts(day, free, base)
    fixed_loads = day.loads(base) - day.loads(base[free])

    blocks: list[_Block] = []
    first_row = len(sizes) + day.num_factories
    for factory in range(day.num_factories):
        checkpoint()
        blocks.append(boxes.block(factory, np.flatnonzero(allowed[leaders, factory]), first_row))
        first_row += len(blocks[-1].recipes)
    checkpoint()
    shares = np.concatenate([f * len(sizes) + b.groups for f, b in enumerate(blocks)])
    cells = np.concatenate([f * day.num_recipes + b.recipes for f, b in enumerate(blocks)])

    fixed_surplus = np.delete(-spare.ravel(), cells).clip(min=0).sum()
    zeros, ones = np.zeros(len(shares)), np.ones(len(cells), np.int32)
    surplus_rows = np.arange(first_row - len(cells), first_row)
    milp = Milp(
        cost=np.concatenate([zeros, 2 * ones]),
        offset=float(2 * fixed_surplus + day.yesterday.sum() - day.total + day.gone_total),
        lower=np.zeros(len(shares) + len(cells)),
        upper=np.concatenate([*(sizes[b.groups] for b in blocks), np.inf * ones]),
        is_integer=np.ones(len(shares) + len(cells), np.bool_),
        row_lower=np.concatenate([sizes, day.low - fixed_loads, -np.inf * ones]),
        row_upper=np.concatenate(
            [sizes, day.high - fixed_loads, spare.ravel()[cells]], dtype=float
        ),
        starts=np.concatenate([[0], *(b.lengths for b in blocks), ones]).cumsum(dtype=np.int32),
        rows=np.concatenate([*(b.rows for b in blocks), surplus_rows], dtype=np.int32),
        coefficients=np.concatenate([*(b.coefficients for b in blocks), -ones], dtype=float),
    )
    checkpoint()
    return Model(milp, day, base, free, np.repeat(np.arange(len(sizes)), sizes), shares, cells)


@dataclass(frozen=True, eq=False)
class _Block:
    """One factory's columns of shares, and the recipes that they touch."""

    groups: Indices
    recipes: Indices
    lengths: Indices
    rows: NDArray[np.int32]
    coefficients: NDArray[np.int16]


@dataclass(frozen=True, eq=False)
class _Boxes:
    """Each group's distinct recipes, with how often its box holds each."""

    starts: Indices
    recipes: Indices
    repeats: Indices

    @classmethod
    def of(cls, day: Day, leaders: Indices) -> "_Boxes":
        items, lengths = _spans(day.starts, leaders)
        groups = np.repeat(np.arange(len(leaders)), lengths)
        pairs, repeats = np.unique(
            groups * day.num_recipes + day.recipes[items], return_counts=True
        )
        groups, recipes = np.divmod(pairs, max(1, day.num_recipes))
        return cls(np.searchsorted(groups, np.arange(len(leaders) + 1)), recipes, repeats)

    def block(self, factory: int, groups: Indices, first_row: int) -> _Block:
        items, num_recipes = _spans(self.starts, groups)
        recipes = self.recipes[items]
        is_touched = np.bincount(recipes) > 0
        # A column holds its group's row, its factory's row, and then a row for each recipe.
        lengths = num_recipes + 2
        heads = np.cumsum(lengths) - lengths
        is_recipe = _ranks(lengths) >= 2
        rows = np.full(len(is_recipe), len(self.starts) - 1 + factory, np.int32)
        rows[heads] = groups
        rows[is_recipe] = (first_row - 1 + np.cumsum(is_touched))[recipes]
        coefficients = np.ones(len(rows), np.int16)
        coefficients[is_recipe] = self.repeats[items]
        return _Block(groups, np.flatnonzero(is_touched), lengths, rows, coefficients)


def _group(
    day: Day, orders: Indices, allowed: NDArray[np.bool_], checkpoint: Callable[[], None]
) -> tuple[Indices, Indices]:
    """A permutation that brings identical orders together, and the sizes of the groups.

    An order's fingerprint is the sum of a random 128-bit key for each of its recipes and options.
    It ignores the recipes' sequence, and is too long for two different orders to share by chance.
    """
    items, lengths = _spans(day.starts, orders)
    recipes, heads = day.recipes[items], np.cumsum(lengths) - lengths
    random = np.random.default_rng(0)
    halves = []
    for _ in range(2):
        checkpoint()
        keys = random.integers(2**64, size=day.num_recipes + day.num_factories, dtype=np.uint64)
        of_options = np.einsum("of,f->o", allowed, keys[day.num_recipes :])
        halves.append(np.add.reduceat(keys[recipes], heads) + of_options)
    checkpoint()
    by_group = np.argsort(halves[0], kind="stable")
    is_leader = np.ones(len(orders), np.bool_)
    is_leader[1:] = np.diff(np.stack(halves)[:, by_group]).any(axis=0)
    return by_group, np.diff(np.flatnonzero(is_leader), append=len(orders))


def _counts(day: Day, orders: Indices, plan: Plan) -> Indices:
    items, lengths = _spans(day.starts, orders)
    cells = np.repeat(plan[orders].astype(np.intp) * day.num_recipes, lengths) + day.recipes[items]
    return np.bincount(cells, minlength=day.yesterday.size).reshape(day.yesterday.shape)


def _spans(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """The ranges ``starts[i]:starts[i + 1]`` for the chosen ``i``, joined, and their lengths."""
    lengths = starts[chosen + 1] - starts[chosen]
    return np.repeat(starts[chosen], lengths) + _ranks(lengths), lengths


def _ranks(lengths: Indices) -> Indices:
    """0, 1, 2, ... afresh for each of the lengths."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
