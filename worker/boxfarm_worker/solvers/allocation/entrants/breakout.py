"""`breakout`: a heat bath with growing penalties, for plain days with many factories.

heat_bath.py has the method. Its plan may break capacities, so now and then a copy is *settled*:
searched without penalties, under ever steeper prices for loads, until it keeps them. That copy is
offered. ``iterations`` counts sweeps over the orders.
"""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from boxfarm.kinds.allocation.costs import Reals
from boxfarm.kinds.allocation.feasibility import first_plan, repair
from boxfarm.kinds.allocation.prices import opening_prices
from boxfarm.kinds.allocation.problem import Day, Plan
from boxfarm_worker.solvers.allocation import steady
from boxfarm_worker.solvers.allocation.board import AllocationBoard, declines_costs
from boxfarm_worker.solvers.allocation.heat_bath import UNIT, Bath, Indices, Orders, reweigh, sweep
from boxfarm_worker.solvers.allocation.reduced_costs import FORBIDDEN
from boxfarm_worker.solvers.allocation.sample import sample_day

# Tuning values, not derived. Temperatures are in units of deviation.
MIN_FACTORIES = 12
"""With fewer, chains do better, and it stands down for any entrant that has a plan."""
GOOD_GAP = 0.1
"""It starts from a rival's plan only if that is within this share of the bound."""
TEMPERATURE, SETTLING_TEMPERATURE = 0.16, 0.04
MOVING_COST = 24
"""Cost units for a real order away from yesterday's factory, where it is likely to fit again."""
RHO = 1.0
"""Cost units by which a factory's price rises for each order too many."""
MULTIPLIER_STEP = 0.3
"""The share of that rise that lasts, after each sweep."""
SWEEPS_PER_WEIGHING = 4
PENALTY_GROWTH, PENALTY_KEPT = 0.1, 0.9985
"""At each weighing."""
SETTLING_RHOS = np.repeat([2.0, 4, 8, 16, 32, 64, 128, 256], 3)
"""For each sweep of settling. It ends as soon as the capacities hold."""
MIN_SETTLING_SWEEPS = 4
FIRST_OFFER, OFFER_GROWTH, MAX_SWEEPS_BETWEEN_OFFERS = 16, 2, 500
"""In sweeps. Settling costs as much as some forty."""
LAST_CALL_MARGIN, MAX_LAST_CALL = 1.5, 5
"""It also settles as time runs out: this multiple of what that last took, up to these seconds."""
PATIENCE_SWEEPS = 500
"""It leaves to a better rival once it has not led for so many sweeps, nor for half of them."""
SLICE_OPTIONS = 10_000_000
"""Pairs of order and factory that are looked at between two questions to the board."""
NOISE_DRAWS = 4_096


def solve(day: Day, board: AllocationBoard) -> None:
    has_rival = board.objective < math.inf and not board.has_offered
    is_suited = day.is_plain and day.num_factories >= MIN_FACTORIES
    if (has_rival and not is_suited) or declines_costs(day, board):
        return
    if "slices" not in board.scratch:
        # A rival's early plan has lost most of yesterday's order, which is the better start.
        is_good = board.has_offered or board.bound >= (1 - GOOD_GAP) * board.objective
        if not is_good or (plan := board.best()) is None:
            plan = steady.steady_start(day)
        if not has_rival:
            board.offer(plan)
        if day.is_trivial or not day.num_orders:
            return
        board.scratch["slices"] = _Search(day, plan, board.seed).slices(board)
    for _ in board.scratch["slices"]:
        if board.should_stop():
            return


def warm_ups(day: Day | None) -> list[Callable[[], None]]:
    return [_warm_up] if day is None or day.is_plain else []


def _warm_up() -> None:
    day = sample_day()
    list(_Search(day, first_plan(day), seed=0).settling())


class _Search:
    def __init__(self, day: Day, plan: Plan, seed: int) -> None:
        self._day, self._random = day, np.random.default_rng(seed)
        sizes = np.diff(day.starts)
        self._sequence = sequence = np.argsort(sizes, kind="stable")
        starts = np.concatenate([[0], sizes[sequence].cumsum()])
        items = np.repeat(day.starts[sequence] - starts[:-1], sizes[sequence]) + np.arange(
            day.total
        )
        self._orders = Orders(
            starts.astype(np.uint32),
            day.recipes[items].view(np.uint32),
            np.where(day.eligible, steady.moving_costs(day, MOVING_COST), np.uint8(FORBIDDEN))[
                sequence
            ],
            day.low,
            day.high,
        )
        self._gumbel = -self._random.gumbel(size=NOISE_DRAWS + day.num_factories)
        self._prices = np.zeros(day.yesterday.T.shape, np.float32)
        self._certified = -math.inf
        surplus = np.ascontiguousarray((day.counts(plan) - day.yesterday).T, np.int32)
        self._bath = self._unpenalised(
            plan[sequence].astype(np.uint32), surplus, np.zeros(day.num_factories)
        )

    def slices(self, board: AllocationBoard) -> Iterator[None]:
        """Search and offer, pausing often, until there is no point in going on."""
        bath, orders = self._bath, self._orders
        sweeps, due, led, best = 0, FIRST_OFFER, 0, math.inf
        last_call = 0.0
        while sweeps != board.iterations:
            if sweeps % SWEEPS_PER_WEIGHING == 0:
                self._follow_prices(board)
                reweigh(bath, self._prices, PENALTY_GROWTH, PENALTY_KEPT)
            yield from self._sweep(bath, TEMPERATURE, RHO)
            over = (bath.multipliers + RHO * (bath.loads - orders.high)).clip(min=0)
            under = (bath.multipliers + RHO * (bath.loads - orders.low)).clip(max=0)
            bath.multipliers[:] += MULTIPLIER_STEP * (over + under - bath.multipliers)
            sweeps += 1
            is_last_call = not board.iterations and board.seconds_left < last_call
            if sweeps in (due, board.iterations) or is_last_call:
                due = min(OFFER_GROWTH * sweeps, sweeps + MAX_SWEEPS_BETWEEN_OFFERS)
                seconds_left = board.seconds_left
                plan = yield from self.settling()
                last_call = min(
                    LAST_CALL_MARGIN * (seconds_left - board.seconds_left), MAX_LAST_CALL
                )
                best = min(best, deviation := self._day.deviation(plan))
                if deviation < board.objective:
                    board.offer(plan)
                    led = sweeps
                is_behind = board.objective < best or not board.has_offered
                if best <= board.bound or (is_behind and sweeps > 2 * led + PATIENCE_SWEEPS):
                    return

    def settling(self) -> Generator[None, None, Plan]:
        day, bath = self._day, self._bath
        bath = self._unpenalised(bath.plan.copy(), bath.surplus.copy(), bath.multipliers)
        for count, rho in enumerate(SETTLING_RHOS, 1):
            bath.rest[:] = 0
            yield from self._sweep(bath, SETTLING_TEMPERATURE, rho)
            fits = np.all((day.low <= bath.loads) & (bath.loads <= day.high))
            if fits and count >= MIN_SETTLING_SWEEPS:
                break
        plan = np.empty(day.num_orders, np.int32)
        plan[self._sequence] = bath.plan
        return repair(day, plan)

    def _sweep(self, bath: Bath, temperature: float, rho: float) -> Iterator[None]:
        noise = np.rint(temperature * UNIT * self._gumbel).astype(np.int32)
        num_orders, size = len(bath.plan), max(1, SLICE_OPTIONS // len(bath.loads))
        for first in range(0, num_orders, size):
            span, seed = (first, min(first + size, num_orders)), int(self._random.integers(2**62))
            sweep(self._orders, bath, span, noise, float(rho), seed)
            yield

    def _follow_prices(self, board: AllocationBoard) -> None:
        if board.certified > self._certified:
            self._certified = board.certified
            self._prices[:] = (board.certificate() or opening_prices(self._day)).ingredient.T

    def _unpenalised(self, plan: Indices, surplus: NDArray[np.int32], multipliers: Reals) -> Bath:
        factories = self._day.num_factories
        bath = Bath(
            plan=plan,
            rest=np.zeros(len(plan), np.uint8),
            loads=np.bincount(plan, minlength=factories),
            multipliers=multipliers,
            load_costs=np.zeros((2, factories), np.int32),
            surplus=surplus,
            penalties=np.zeros((*surplus.shape, 2), np.float32),
            weights=np.zeros((*surplus.shape, 2), np.int16),
            joining=np.zeros(surplus.shape, np.int16),
            costs=np.zeros(factories, np.int32),
        )
        reweigh(bath, self._prices, 0.0, 0.0)
        return bath
