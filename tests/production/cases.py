"""Instances that are small enough to check by hand, and ways to solve them."""

import json
from pathlib import Path

from boxfarm import solve
from boxfarm.io.documents import document_of
from boxfarm.kinds.production.generate import generate
from boxfarm.kinds.production.kind import KIND
from tests.support import verified

EXAMPLES = Path(__file__).parents[2] / "examples"


def corner(plant=(), first=(), second=(), **fields):
    """A 3-4-5 triangle. The best plan makes all at once and drives once: 30 + 50 + 15 + 12."""
    customer = {"holding_cost": 1, "storage": 10}
    making = {"unit_cost": 1, "setup_cost": 50, "holding_cost": 1, "vehicles": 1}
    return {
        "kind": "production",
        "periods": 2,
        "vehicle_capacity": 30,
        "plants": [{"id": "P", "x": 0, "y": 0, **making, **dict(plant)}],
        "customers": [
            {"id": "A", "x": 3, "y": 0, "demand": 10, **customer, **dict(first)},
            {"id": "B", "x": 3, "y": 4, "demand": 5, **customer, **dict(second)},
        ],
    } | fields


def generated(*arguments, **keywords):
    return json.loads(document_of(generate(*arguments, **keywords)))


def network_of(instance):
    return KIND.prepare(KIND.parse(document_of(instance)))


def solved(instance, *portfolio, **options):
    """A checked result of a race in which nobody was at fault."""
    result = solve(instance, portfolio=list(portfolio), time_limit=100, **options)
    assert [fault for each in result.provenance.entrants for fault in each.faults] == []
    if result.solution:
        verified(instance, result)
    return result
