"""Policies compared on the dissertation's scenarios, over many seeds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from boxfarm.errors import BoxfarmError
from boxfarm.kinds.allocation.horizon.planner import Planner, Policy
from boxfarm.kinds.allocation.horizon.records import PlannedDay
from boxfarm.kinds.allocation.horizon.scenarios import LEAD_DAYS, SCENARIOS
from boxfarm.kinds.allocation.schema import AllocationInstance
from boxfarm.models.options import Options
from boxfarm.models.result import Result

# The dissertation's policies begin with a greedy day. Greedy and tabu know nothing of order ids.
POLICIES = {
    "greedy": Policy(Options(portfolio=["greedy"]), "greedy", steadies_orders=False),
    "carryover": Policy(Options(portfolio=["carryover"]), "greedy"),
    "tabu": Policy(Options(portfolio=["tabu"]), "greedy", steadies_orders=False),
    "optimal": Policy(first_day_solver="greedy"),
    "spread": Policy(),
    "keep-simulated": Policy(keeps_simulated=True),
    "look-ahead": Policy(looks_ahead=True),
    "adopt-early": Policy(looks_ahead=True, adopts_early=True),
}

Job = tuple[AllocationInstance, Options]
SolveAll = Callable[[Sequence[Job]], Iterable[Result]]


class Trial(NamedTuple):
    scenario: str
    """A key of ``SCENARIOS``."""
    policy: str
    """A key of ``POLICIES``."""
    seed: int
    """Decides the orders."""


class Design(NamedTuple):
    """An experiment: a trial for each scenario, policy and seed."""

    scenarios: Sequence[str]
    policies: Sequence[str]
    seeds: Sequence[int]
    orders: int
    """How many there are on each day."""
    notice: int
    """How many days ahead the policies that look ahead learn of a change in capacity."""
    time_limit: float
    """Seconds for each day's race."""


def run(
    design: Design, solve_all: SolveAll, on_day: Callable[[int], None] = lambda _day: None
) -> dict[Trial, list[PlannedDay]]:
    """All trials move in step, so that each lead day is one batch. Policies see the same orders."""
    sequences = {
        (scenario, seed): SCENARIOS[scenario].days(design.orders, seed)
        for scenario in design.scenarios
        for seed in design.seeds
    }
    planners = {
        Trial(scenario, name, seed): Planner(_policy(name, design.time_limit))
        for scenario, seed in sequences
        for name in design.policies
    }
    for lead_day in LEAD_DAYS:
        on_day(lead_day)
        todays = {key: next(days) for key, days in sequences.items()}
        jobs = []
        for (scenario, _, seed), planner in planners.items():
            announced = SCENARIOS[scenario].factories(lead_day - design.notice, design.orders)
            known = announced if planner.policy.looks_ahead else None
            jobs.append(planner.pose(todays[scenario, seed], known))
        for trial, (posed, _), result in zip(planners, jobs, solve_all(jobs), strict=True):
            if result.solution is None:
                raise BoxfarmError(f"{trial} has no plan for lead day {lead_day}: {result.reason}")
            planners[trial].accept(lead_day, posed, result)
    return {trial: planner.days for trial, planner in planners.items()}


def _policy(name: str, time_limit: float) -> Policy:
    options = POLICIES[name].options.model_copy(update={"time_limit": time_limit})
    return replace(POLICIES[name], options=options)
