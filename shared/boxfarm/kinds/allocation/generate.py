"""Seeded instances: a day's orders, with the greedy allocation of the day before."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from boxfarm.errors import InputError
from boxfarm.kinds.allocation import mixes, schema, serialise
from boxfarm.kinds.allocation.feasibility import first_plan
from boxfarm.kinds.allocation.mixes import Box
from boxfarm.kinds.allocation.problem import Day
from boxfarm.kinds.allocation.schema import (
    Allocation,
    AllocationInstance,
    CapacityRange,
    Factory,
    Order,
)
from boxfarm.kinds.schema import check_count

SHAPES = "paper", "capacity-cut", "network", "network-shock"

# Lead days 12 and 11 of the dissertation.
REAL_YESTERDAY_PERCENT = 46
REAL_TODAY_PERCENT = 52

# The size of a network unless the caller gives one.
NETWORK_FACTORIES = 8
NETWORK_RECIPES = 250
# The chance that a factory makes the most popular recipe, and the least popular.
HOSTING_CHANCES = 0.9, 0.6
# What a shock leaves of F1's capacity and of F2's menu.
SHOCKED_CAPACITY_PERCENT = 60
SHOCKED_MENU_PERCENT = 85


@dataclass(frozen=True)
class _Site:
    """A factory with a limit. Every day also has one without, which makes every recipe."""

    menu: tuple[str, ...]
    capacity: int


@dataclass(frozen=True)
class _Scenario:
    yesterday: list[_Site]
    today: list[_Site]
    draw: Callable[[int, Sequence[Box]], list[Box]]
    """So many new boxes, to go with those given."""


def generate(
    shape: str = "paper",
    orders: int = 10_000,
    seed: int = 0,
    factories: int | None = None,
    recipes: int | None = None,
) -> AllocationInstance:
    """A feasible instance of one of the ``SHAPES``. Bad arguments raise InputError.

    ``paper`` follows section 5.1.1 of the dissertation, and ``capacity-cut`` is the same with F1
    cut from 30% of the orders to 10% overnight. ``network`` has any number of factories and
    recipes; ``network-shock`` also cuts F1's capacity and shrinks F2's menu.
    """
    if shape not in SHAPES:
        raise InputError(f"unknown shape {shape!r}; choose from {', '.join(SHAPES)}", "shape")
    check_count("orders", orders, 0, schema.MAX_ORDERS)
    check_count("seed", seed, 0, 2**63 - 1)
    random = np.random.default_rng(seed)
    if shape.startswith("network"):
        scenario = _network(random, orders, factories, recipes, shape == "network-shock")
    else:
        scenario = _paper(random, orders, factories, recipes, shape == "capacity-cut")

    boxes = scenario.draw(orders, ())
    carried = boxes[: orders * REAL_YESTERDAY_PERCENT // 100]
    earlier_boxes = carried + scenario.draw(orders - len(carried), carried)
    ids = [str(number) for number in range(1, orders + 1)]
    previous = _allocate(scenario.yesterday, tuple(map(Order, ids, earlier_boxes)), len(carried))

    is_real = (np.arange(orders) < orders * REAL_TODAY_PERCENT // 100).tolist()
    listed = list(map(Order, ids, boxes, is_real))
    day = _day(scenario.today, tuple(listed))
    # A factory may find too few orders that it can make. What a plan gives it can be met.
    loads = day.loads(first_plan(day)).tolist()
    shuffled = tuple(map(listed.__getitem__, random.permutation(orders).tolist()))
    return AllocationInstance(_factories(scenario.today, loads[:-1]), shuffled, previous)


def _paper(
    random: np.random.Generator,
    orders: int,
    factories: int | None,
    recipes: int | None,
    is_cut: bool,
) -> _Scenario:
    for name, given, fixed in ("factories", factories, 3), ("recipes", recipes, 100):
        if given not in (None, fixed):
            raise InputError(f"this shape has {fixed}; only the network shapes can vary it", name)
    f1_menu, f2_menu = mixes.PAPER_MENUS
    yesterday, today = (
        [_Site(f1_menu, orders * f1_percent // 100), _Site(f2_menu, orders // 2)]
        for f1_percent in (mixes.CUT_F1_PERCENTS if is_cut else [mixes.F1_PERCENT] * 2)
    )
    return _Scenario(yesterday, today, partial(mixes.draw_paper_boxes, random))


def _network(
    random: np.random.Generator,
    orders: int,
    factories: int | None,
    recipes: int | None,
    is_shocked: bool,
) -> _Scenario:
    factories = NETWORK_FACTORIES if factories is None else factories
    recipes = NETWORK_RECIPES if recipes is None else recipes
    most = min(schema.MAX_FACTORIES, schema.MAX_ORDER_FACTORY_PAIRS // max(1, orders))
    check_count("factories", factories, 3 if is_shocked else 1, most)
    check_count("recipes", recipes, 1, schema.MAX_RECIPE_FACTORY_PAIRS // factories)

    names = [f"R{number:03}" for number in range(recipes)]
    hosted = random.random((factories - 1, recipes)) < np.linspace(*HOSTING_CHANCES, recipes)
    yesterday = [
        _Site(tuple(names[recipe] for recipe in np.flatnonzero(row)), orders // factories)
        for row in hosted
    ]
    today = yesterday.copy()
    if is_shocked:
        cut, shrunk = yesterday[:2]
        size = len(shrunk.menu)
        kept = np.sort(random.permutation(size)[: size * SHOCKED_MENU_PERCENT // 100])
        today[0] = _Site(cut.menu, cut.capacity * SHOCKED_CAPACITY_PERCENT // 100)
        today[1] = _Site(tuple(shrunk.menu[place] for place in kept), shrunk.capacity)
    return _Scenario(
        yesterday, today, lambda count, _kept: mixes.draw_network_boxes(random, count, names)
    )


def _allocate(sites: list[_Site], orders: tuple[Order, ...], num_real: int) -> Allocation:
    """The greedy plan's counts, with the factories of the real orders, which come first."""
    day = _day(sites, orders)
    written = serialise.write_plan(day, first_plan(day))
    return Allocation(written["counts"], dict(islice(written["assignment"].items(), num_real)))


def _day(sites: list[_Site], orders: tuple[Order, ...]) -> Day:
    """The day with capacities as maximums only, which the last factory makes feasible."""
    limits = [CapacityRange(max=site.capacity) for site in sites]
    return Day.of(AllocationInstance(_factories(sites, limits), orders))


def _factories(
    sites: list[_Site], capacities: Sequence[int | CapacityRange]
) -> tuple[Factory, ...]:
    limited = (
        Factory(f"F{number}", capacity, site.menu)
        for number, (site, capacity) in enumerate(zip(sites, capacities, strict=True), 1)
    )
    return *limited, Factory(f"F{len(sites) + 1}")
