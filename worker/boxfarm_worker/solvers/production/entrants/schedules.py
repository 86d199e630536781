"""`schedules`: annealing of visits and routes, with a local search over setups around it.

The method is our own, and takes every variant but a limit on mean age. A pass starts from setups
at even intervals, or from the best plan's. It then tries one change of setups after another, each
followed by a short search, anneals at length under the last, and has lot sizing find the
quantities. The package ``schedules`` has the inner search.
"""

import math
from collections.abc import Callable

import numpy as np

from boxfarm.kinds.production.generate import generate
from boxfarm.kinds.production.plan import setups
from boxfarm.kinds.production.problem import Network
from boxfarm_worker.solvers.production import context as contexts
from boxfarm_worker.solvers.production.board import ProductionBoard, leaves_to_annealing
from boxfarm_worker.solvers.production.context import Context, open_context
from boxfarm_worker.solvers.production.fix_and_optimise import trimmed
from boxfarm_worker.solvers.production.lot_sizing import Carrier, LotSizing, Setups
from boxfarm_worker.solvers.production.schedules.search import ScheduleSearch

CAN_RESUME = False
get_ready = contexts.get_ready

MAX_VISITS = 10_000
"""Possible ones. Finding each one's neighbours takes time in proportion to their square."""
LONGEST_INTERVAL = 4
"""In periods, between the setups with which a pass may start."""
START_STEPS, CHANGE_STEPS, FINAL_STEPS = 8, 2, 150
"""For each possible visit: the search after a start, after a change of setups, and at the end."""
FEWEST_VISITS = 100
"""A smaller instance gets the steps of one this size, as fewer would not cool gradually."""
CHANGE_COOLED, FINAL_COOLED = 0.6, 0.2
"""The share of the cooling that the last two leave out."""
TRIES = 4
"""The search over setups ends after so many fruitless changes for each period and plant."""
SETUPS_SHARE = 0.4
"""Or once it has taken this share of the time left."""
PASS_SHARE = 0.75
"""Of the time left, what a pass may take before lot sizing."""


def solve(network: Network, board: ProductionBoard) -> None:
    if leaves_to_annealing(network, board):
        return
    if reason := _beyond(network):
        board.decline(reason)
        board.call_in("hybrid")
        return
    with open_context(network, board) as context:
        search = ScheduleSearch(network, context.seed())
        for number in context.passes():
            if not _started(context, search, number):
                board.call_in("hybrid")
                return
            if not number:
                _offer(context, search)
            is_late = _after(board, PASS_SHARE)
            _search_setups(context, search)
            search.cool(_steps(network, FINAL_STEPS), is_late, FINAL_COOLED)
            _offer(context, search)
            if board.objective == math.inf:
                board.call_in("hybrid")


def warm_up() -> None:
    network = Network.of(generate("packaging", 2, 2))
    search = ScheduleSearch(network, 0)
    search.change_to(np.ones(network.setup_cost.shape, bool))
    search.cool(1, lambda: False)


def _visits(network: Network) -> int:
    return network.num_periods * network.num_customers


def _steps(network: Network, each: int) -> int:
    return each * max(_visits(network), FEWEST_VISITS)


def _after(board: ProductionBoard, share: float) -> Callable[[], bool]:
    """Whether that share of the time now left has gone. With iterations, only a stop counts."""
    end = -math.inf if board.iterations else (1 - share) * board.seconds_left
    return lambda: board.should_stop() or board.seconds_left < end


def _beyond(network: Network) -> str | None:
    if np.isfinite(network.max_mean_age):
        return "it cannot keep to `max_mean_age`"
    if not network.vehicles.any():
        return "there are no vehicles to route"
    return (
        f"periods times customers exceeds {MAX_VISITS:,}" if _visits(network) > MAX_VISITS else None
    )


def _started(context: Context, search: ScheduleSearch, number: int) -> bool:
    """The first pass tries every interval. A later one takes one, or the best plan's setups."""
    network, board = context.network, context.board
    can_make = np.broadcast_to(network.capacity[:, :, None] > 0, network.setup_cost.shape)
    chances = can_make.cumsum(axis=0) - 1
    starts = [can_make & (chances % interval == 0) for interval in range(1, LONGEST_INTERVAL + 1)]
    if number:
        best = board.best()
        starts = [
            setups(network, best) if best and number % 2 else starts[context.rng.integers(2)],
            starts[0],
        ]
    found = []
    for start in starts:
        search.restore()
        if search.change_to(start):
            search.cool(_steps(network, START_STEPS), board.should_stop)
            found.append((search.estimate, search.snapshot()))
            if number:
                break
    if found:
        search.restore(min(found, key=lambda pair: pair[0])[1])
    return bool(found)


def _search_setups(context: Context, search: ScheduleSearch) -> None:
    network, board = context.network, context.board
    is_late = _after(board, SETUPS_SHARE)
    patience = TRIES * (
        network.capacity.size + network.setup_cost.size * (network.goods.num_products > 1) // 2
    )
    least, best, failures = search.estimate, search.snapshot(), 0
    while failures < patience and not is_late():
        failures += 1
        if search.change_to(_changed(search.setups, context.rng)):
            search.cool(_steps(network, CHANGE_STEPS), board.should_stop, CHANGE_COOLED)
            if search.estimate < least:
                least, best, failures = search.estimate, search.snapshot(), 0
        search.restore(best)


def _changed(before: Setups, rng: np.random.Generator) -> Setups:
    """Switch a setup, or trade it with that of the next period or of another plant.

    Half of the changes are for all products at once, and some for all later periods too.
    """
    (periods, plants, products), after = before.shape, before.copy()
    while (after == before).all():
        period, plant, draw = rng.integers(periods), rng.integers(plants), rng.integers(4)
        which = (
            slice(None)
            if rng.integers(2)
            else slice(product := rng.integers(products), product + 1)
        )
        own = after[:, plant, which]
        if draw == 0:
            own[period] = ~own[period].any()
        elif draw == 1:
            own[period : period + 2] = own[period : period + 2][::-1].copy()
        elif draw == 2:
            own[period:] = np.roll(own[period:], rng.choice([-1, 1]), axis=0)
        else:
            pair = [plant, rng.integers(plants)]
            after[period, pair, which] = after[period, pair[::-1], which]
    return after


def _offer(context: Context, search: ScheduleSearch) -> None:
    """With the best quantities for its routes and setups or, if there are none, any setups."""
    network, routes = context.network, search.routes()
    carriers = [Carrier(*r[:2], network.fleet_of(r).capacity, r.stops) for r in routes]
    for fixed in search.setups, None:
        model = LotSizing(network, carriers, fixed)
        if (values := context.solve(model.builder.milp(), is_essential=True).values) is not None:
            context.submit(trimmed(network, model.plan_of(values, routes)))
            return
