"""What tests in several folders share."""

import json
import subprocess
import time
from functools import cache

import psutil

from boxfarm.io.documents import document_of
from boxfarm.kinds.allocation.generate import generate
from boxfarm.kinds.reading import kind_of
from boxfarm.race.checking import check
from boxfarm_cli.supervisor.child import BOXFARM


def until(condition, seconds=60):
    """Wait for the condition to give something true, and return that."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, "the condition never came true"
        time.sleep(0.02)
    return value


@cache
def _generated(shape, orders, seed):
    return document_of(generate(shape, orders, seed))


def day(orders=400, shape="paper", seed=0):
    """A generated instance as a dict. The greedy plan is not optimal for it."""
    return json.loads(_generated(shape, orders, seed))


def two_orders():
    """Small enough to check by hand: A stays at F1, and B's second 2 at F2 is the one change."""
    return {
        "factories": [{"id": "F1", "capacity": 1}, {"id": "F2"}],
        "orders": [{"id": "B", "recipes": ["2", "2"]}, {"id": "A", "recipes": ["1"]}],
        "previous": {"counts": {"F1": {"1": 1}, "F2": {"2": 1}}},
    }


def verified(instance, result):
    """Check the result against the instance, and return what its certificate proves."""
    document = document_of(instance)
    kind = kind_of(document)
    return check(kind, kind.prepare(kind.parse(document)), result)


def entrant(progress, solver):
    entrants = getattr(progress, "provenance", progress).entrants
    return next(each for each in entrants if each.solver == solver)


def boxfarm(*arguments, **options):
    """Run the command as a user would."""
    command = [*BOXFARM, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
