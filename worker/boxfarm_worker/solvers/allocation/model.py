"""The day as a mixed-integer program, with identical orders grouped.

n[g,f] is how many orders of group g go to factory f, and p[f,r] is the positive part of a surplus:

    minimise    2 * sum of p[f,r] + Y - T + G
    subject to  sum over f of n[g,f] = size[g]                       for each group
                low[f] <= sum over g of n[g,f] <= high[f]            for each factory
                sum over g of a[g,r] * n[g,f] - p[f,r] <= y[f,r]     for each cell
                n, p >= 0 and whole

The paper's model (section 2.2) has a binary for each order and factory. Grouping is our own, as is
the single row for each absolute value: |s| = 2 * max(s, 0) - s, and the surpluses s add up to the
constant T - Y. That also shows the solver that deviations come in steps of two. See "The grouped
MILP" in docs/algorithms.md.

The columns are the n, factory by factory, and then the p. The rows are in the sequence above.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from boxfarm.errors import BoxfarmError
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.milp import Milp, MilpBuilder, Values

Indices = NDArray[np.intp]


class BuildStoppedError(BoxfarmError):
    """The caller's ``should_stop`` turned true before the model was built."""


@dataclass(frozen=True, eq=False)
class Model:
    """A program whose objective is the whole day's deviation, and the way to and from plans."""

    milp: Milp
    day: Day
    base: Plan
    """(orders,): where the orders that are not free stay."""
    free: Indices
    """(free orders,): the orders that have a choice, sorted by group."""
    groups: Indices
    """(free orders,): the group of each."""
    options: Indices
    """(columns of n,): ``factory * num_groups + group`` for each, ascending."""
    cells: Indices
    """(columns of p,): ``factory * num_recipes + recipe`` for each."""

    @property
    def num_groups(self) -> int:
        return int(self.groups.max(initial=-1)) + 1

    def values_of(self, plan: Plan) -> Values:
        """The solution for a plan that keeps to the model's options."""
        placed = np.bincount(self._column_of_each(plan), minlength=len(self.options))
        surpluses = (self.day.counts(plan) - self.day.yesterday).ravel()[self.cells].clip(min=0)
        return np.concatenate([placed, surpluses], dtype=np.float64)

    def plan_of(self, values: Values) -> Plan:
        """The plan for a solution that moves the fewest orders from the base plan."""
        wanted = np.rint(values[: len(self.options)]).astype(np.intp)
        columns = self._column_of_each(self.base)
        by_column = np.argsort(columns, kind="stable")
        held = np.bincount(columns, minlength=len(wanted))
        # Orders beyond what a column wants leave it, and fill the vacancies of their own group.
        leaving = np.sort(by_column[_ranks(held) >= np.repeat(wanted, held)])
        vacancies = np.repeat(self.options, (wanted - held).clip(min=0))
        factories, groups = np.divmod(vacancies, max(1, self.num_groups))
        plan = self.base.copy()
        plan[self.free[leaving]] = factories[np.argsort(groups, kind="stable")]
        return plan

    def _column_of_each(self, plan: Plan) -> Indices:
        """(free orders,): the column of n that counts each, in this plan."""
        options = plan[self.free].astype(np.intp) * self.num_groups + self.groups
        return np.searchsorted(self.options, options)


def build_model(
    day: Day,
    base: Plan,
    orders: Indices | None = None,
    options: NDArray[np.bool_] | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Model:
    """The model in which only ``orders`` (by default all) may leave the feasible plan ``base``.

    ``options`` is (len(orders), factories), and narrows the factories that each may move to.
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
    free, firsts = orders[by_group], by_group[np.cumsum(sizes) - sizes]
    checkpoint()
    boxes = _Boxes.of(day, orders[firsts])
    checkpoint()
    # The orders that stay put come off the right-hand sides.
    room = (day.yesterday - day.counts(base) + _counts(day, free, base)).ravel()
    fixed_loads = day.loads(base) - day.loads(base[free])

    builder = MilpBuilder()
    group_rows = builder.rows(len(sizes), sizes, sizes)
    load_rows = builder.rows(day.num_factories, day.low - fixed_loads, day.high - fixed_loads)
    group_options, cells, cell_rows = [], [], []
    for factory in range(day.num_factories):
        checkpoint()
        groups = np.flatnonzero(allowed[firsts, factory])
        placed = builder.columns(len(groups), upper=sizes[groups], is_integer=True)
        builder.add(group_rows[groups], placed)
        builder.add(load_rows[factory], placed)

        # Only the cells that a free order can reach get a row.
        entries, lengths = _spans(boxes.starts, groups)
        recipes = boxes.recipes[entries]
        is_reached = np.bincount(recipes) > 0
        reached = factory * day.num_recipes + np.flatnonzero(is_reached)
        rows = builder.rows(len(reached), upper=room[reached])
        row_of_entry = rows[(np.cumsum(is_reached) - 1)[recipes]]
        builder.add(row_of_entry, np.repeat(placed, lengths), boxes.multiplicities[entries])

        group_options.append(factory * len(sizes) + groups)
        cells.append(reached)
        cell_rows.append(rows)
    all_cells = np.concatenate(cells)
    surpluses = builder.columns(len(all_cells), cost=2, is_integer=True)
    builder.add(np.concatenate(cell_rows), surpluses, -1)

    fixed_surplus = np.delete(-room, all_cells).clip(min=0).sum()
    offset = float(2 * fixed_surplus + day.yesterday.sum() - day.total + day.gone_total)
    milp = builder.milp(offset, checkpoint)
    checkpoint()
    group_of = np.repeat(np.arange(len(sizes)), sizes)
    return Model(milp, day, base, free, group_of, np.concatenate(group_options), all_cells)


@dataclass(frozen=True, eq=False)
class _Boxes:
    """The matrix a[g,r], by rows."""

    starts: Indices
    """(groups + 1,): group ``g`` has the entries ``starts[g]:starts[g + 1]``."""
    recipes: Indices
    """(entries,): each group's distinct recipes, ascending."""
    multiplicities: Indices
    """(entries,): how often the group's box holds the recipe."""

    @classmethod
    def of(cls, day: Day, representatives: Indices) -> "_Boxes":
        """``representatives`` is (groups,): an order of each."""
        items, lengths = _spans(day.starts, representatives)
        groups = np.repeat(np.arange(len(lengths)), lengths)
        pairs, multiplicities = np.unique(
            groups * day.num_recipes + day.recipes[items], return_counts=True
        )
        groups, recipes = np.divmod(pairs, max(1, day.num_recipes))
        return cls(np.searchsorted(groups, np.arange(len(lengths) + 1)), recipes, multiplicities)


def _group(
    day: Day, orders: Indices, allowed: NDArray[np.bool_], checkpoint: Callable[[], None]
) -> tuple[Indices, Indices]:
    """A permutation that brings identical orders together, and the sizes of the groups.

    An order's fingerprint is the sum of a random 128-bit key for each of its recipes and options.
    It ignores the recipes' sequence, and is too long for two different orders to share by chance.
    ``allowed`` is (len(orders), factories), and holds the options.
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
    is_first = np.ones(len(orders), np.bool_)
    is_first[1:] = np.diff(np.stack(halves)[:, by_group]).any(axis=0)
    return by_group, np.diff(np.flatnonzero(is_first), append=len(orders))


def _counts(day: Day, orders: Indices, plan: Plan) -> Indices:
    """(factories, recipes): what the plan makes where, of these orders alone."""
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
