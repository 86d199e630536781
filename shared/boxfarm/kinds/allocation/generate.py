"""Seeded instances: a day's orders, with a simple allocation of the day before."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from boxfarm.errors import InputError
from boxfarm.kinds.allocation import costing, mixes, pantry, schema, serialise
from boxfarm.kinds.allocation.feasibility import first_plan, repair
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

PLAIN_SHAPES = "paper", "capacity-cut", "network", "network-shock"
COSTED_SHAPES = "menu", "menu-shock", "menu-priced", "menu-short"
SHAPES = *PLAIN_SHAPES, *COSTED_SHAPES

# Lead days 12 and 11 of the dissertation.
REAL_YESTERDAY_PERCENT = 46
REAL_TODAY_PERCENT = 52

# What a shock leaves of F1's capacity and of F2's menu.
SHOCKED_CAPACITY_PERCENT = 60
SHOCKED_MENU_PERCENT = 85


class _Family(NamedTuple):
    """What the shapes of any size differ in, before a menu is added."""

    factories: int
    """How many there are, unless the caller says."""
    recipes: int
    """Likewise."""
    hosting_chances: tuple[float, float]
    """The chance that a factory makes the most popular recipe, and the least popular."""
    max_order_pairs: int
    """The limit on orders times factories."""
    max_recipes: Callable[[int], int]
    """The limit on recipes, given the factories."""


_NETWORK = _Family(
    factories=8,
    recipes=250,
    hosting_chances=(0.9, 0.6),
    max_order_pairs=schema.MAX_ORDER_FACTORY_PAIRS,
    max_recipes=lambda factories: schema.MAX_RECIPE_FACTORY_PAIRS // factories,
)
_MENU = _Family(
    factories=5,
    recipes=200,
    hosting_chances=(0.95, 0.8),
    max_order_pairs=schema.MAX_COSTED_ORDER_FACTORY_PAIRS,
    max_recipes=lambda factories: (
        min(schema.MAX_INGREDIENTS, schema.MAX_CELLS // factories)
        // pantry.MAX_INGREDIENTS_FOR_RECIPE
    ),
)


@dataclass(frozen=True)
class _Site:
    """A factory with a limit. Every day also has one without, which makes every recipe."""

    menu: tuple[str, ...]
    capacity: int


@dataclass(frozen=True)
class _Scenario:
    recipes: Sequence[str]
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

    ``menu`` and ``menu-shock`` are such networks with ingredients, and boxes for two and for four.
    ``menu-priced`` is ``menu`` with costs in money, and ``menu-short`` adds scarce ingredients.
    """
    if shape not in SHAPES:
        raise InputError(f"unknown shape {shape!r}; choose from {', '.join(SHAPES)}", "shape")
    check_count("orders", orders, 0, schema.MAX_ORDERS)
    check_count("seed", seed, 0, 2**63 - 1)
    random = np.random.default_rng(seed)
    if shape in ("paper", "capacity-cut"):
        scenario = _paper(random, orders, factories, recipes, shape == "capacity-cut")
    else:
        family = _MENU if shape in COSTED_SHAPES else _NETWORK
        scenario = _network(random, family, orders, factories, recipes, shape.endswith("-shock"))

    boxes = scenario.draw(orders, ())
    carried = boxes[: orders * REAL_YESTERDAY_PERCENT // 100]
    earlier_boxes = carried + scenario.draw(orders - len(carried), carried)
    ids = [str(number) for number in range(1, orders + 1)]
    is_real = (np.arange(orders) < orders * REAL_TODAY_PERCENT // 100).tolist()
    yesterday = _with_maximums(scenario.yesterday, tuple(map(Order, ids, earlier_boxes)))
    today = _with_maximums(scenario.today, tuple(map(Order, ids, boxes, is_real)))
    day = Day.of(today)
    # A factory may find too few orders that it can make. What a plan gives it can be met.
    loads = day.loads(first_plan(day)).tolist()
    today.factories = _factories(scenario.today, loads[:-1])

    if shape in COSTED_SHAPES:
        yesterday, today = costing.with_menu(random, (yesterday, today), scenario.recipes)
    if shape in ("menu-priced", "menu-short"):
        yesterday, today = costing.with_shipping(random, (yesterday, today))
        today = costing.with_prices(random, today, loads)
    today.previous = _allocate(yesterday, len(carried))
    if shape == "menu-short":
        today = costing.with_shortages(random, today)
    today.orders = tuple(map(today.orders.__getitem__, random.permutation(orders).tolist()))
    return today


def _paper(
    random: np.random.Generator,
    orders: int,
    factories: int | None,
    recipes: int | None,
    is_cut: bool,
) -> _Scenario:
    for name, given, fixed in ("factories", factories, 3), ("recipes", recipes, 100):
        if given not in (None, fixed):
            raise InputError(
                f"this shape has {fixed}; only the network and menu shapes can vary it", name
            )
    f1_menu, f2_menu = mixes.PAPER_MENUS
    yesterday, today = (
        [_Site(f1_menu, orders * f1_percent // 100), _Site(f2_menu, orders // 2)]
        for f1_percent in (mixes.CUT_F1_PERCENTS if is_cut else [mixes.F1_PERCENT] * 2)
    )
    return _Scenario(mixes.PAPER_RECIPES, yesterday, today, partial(mixes.draw_paper_boxes, random))


def _network(
    random: np.random.Generator,
    family: _Family,
    orders: int,
    factories: int | None,
    recipes: int | None,
    is_shocked: bool,
) -> _Scenario:
    factories = family.factories if factories is None else factories
    recipes = family.recipes if recipes is None else recipes
    most = min(schema.MAX_FACTORIES, family.max_order_pairs // max(1, orders))
    check_count("factories", factories, 3 if is_shocked else 1, most)
    check_count("recipes", recipes, 1, family.max_recipes(factories))

    names = [f"R{number:03}" for number in range(recipes)]
    hosted = random.random((factories - 1, recipes)) < np.linspace(*family.hosting_chances, recipes)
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
        names, yesterday, today, lambda count, _kept: mixes.draw_network_boxes(random, count, names)
    )


def _allocate(instance: AllocationInstance, num_real: int) -> Allocation:
    """The greedy plan's counts, with the factories of the real orders, which come first.

    With shipping, each order goes to its nearest factory as far as that plan's loads allow.
    """
    day = Day.of(instance)
    plan = first_plan(day)
    if day.costs.zones:
        nearest = np.where(day.eligible, day.costs.assignment, np.inf).argmin(axis=1)
        loads = day.loads(plan)
        plan = repair(replace(day, low=loads, high=loads), nearest.astype(np.int32))
    written = serialise.write_plan(day, plan)
    assignment = dict(islice(written["assignment"].items(), num_real))
    return Allocation(written["counts"], assignment, written.get("ingredients"))


def _with_maximums(sites: list[_Site], orders: tuple[Order, ...]) -> AllocationInstance:
    """The day with capacities as maximums only, which the last factory makes feasible."""
    limits = [CapacityRange(max=site.capacity) for site in sites]
    return AllocationInstance(_factories(sites, limits), orders)


def _factories(
    sites: list[_Site], capacities: Sequence[int | CapacityRange]
) -> tuple[Factory, ...]:
    limited = (
        Factory(f"F{number}", capacity, site.menu)
        for number, (site, capacity) in enumerate(zip(sites, capacities, strict=True), 1)
    )
    return *limited, Factory(f"F{len(sites) + 1}")
