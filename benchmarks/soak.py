"""Jobs of every kind and priority under random kill -9, on one slot and on two.

None may be lost or finished twice, each must have a verified plan, and memory must stay flat.
"""

import argparse
import os
import random
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import psutil
import redis

from benchmarks.watching import redis_figure, verify
from boxfarm import BoxfarmError, Client, UnknownJobError, generate
from boxfarm.farm.store import Store
from boxfarm.io.documents import document_of
from boxfarm.models.status import FINAL_STATES
from boxfarm_cli.supervisor.child import BOXFARM
from boxfarm_cli.supervisor.stack import Stack

USERS = 8
KINDS = {"allocation": 14, "delivery": 2, "compartments": 2, "production": 2}
VICTIMS = {"pool child": 5, "worker": 2, "all workers": 1, "api": 1, "redis": 1}
PORTFOLIOS = None, None, None, ["greedy"], ["swap", "dual"], ["tabu", "itps"], ["highs", "cbc"]
# Recovery is quicker than by default, so that more kills fit; and no job uses up its attempts.
SETTINGS = {"BOXFARM_LEASE_SECONDS": "3", "BOXFARM_MAX_ATTEMPTS": "10"}
PATIENCE_SECONDS = 600
TALLIES_SHOWN = "jobs", "recoveries", "pauses"
# A process may grow by this factor, and Redis by this many megabytes.
GROWTH, REDIS_SLACK = 1.25, 2


class Chaos:
    """Kills at random, restarts what has died, and meanwhile notes the memory in use."""

    def __init__(self, stack: Stack, seed: int, interval: float) -> None:
        self._stack, self._random, self._interval = stack, random.Random(seed), interval
        self._store = Store(stack.redis_url)
        self._workers = [name for name in stack.children if name.startswith("worker")]
        self._next_kill = time.monotonic() + interval
        self.kills: Counter[str] = Counter()
        self.megabytes: dict[str, list[float]] = {"redis": [], "api": [], "workers": []}

    def step(self) -> None:
        self._stack.revive()
        with suppress(psutil.Error, redis.RedisError):
            self._note_memory()
        if self._interval and time.monotonic() > self._next_kill:
            (victim,) = self._random.choices(list(VICTIMS), list(VICTIMS.values()))
            with suppress(psutil.Error):
                for process in self._processes(victim):
                    process.kill()
                self.kills[victim] += 1
            self._next_kill = time.monotonic() + self._random.uniform(0.5, 1.5) * self._interval

    def _processes(self, victim: str) -> list[psutil.Process]:
        worker = self._random.choice(self._workers)
        if victim == "pool child":
            return list(self._process(worker).children())
        names = {"worker": [worker], "all workers": self._workers}.get(victim, [victim])
        return [self._process(name) for name in names]

    def _process(self, name: str) -> psutil.Process:
        return psutil.Process(self._stack.children[name].process.pid)

    def _note_memory(self) -> None:
        slots = [slot for name in self._workers for slot in self._process(name).children()]
        self.megabytes["workers"] += [slot.memory_info().rss / 1e6 for slot in slots]
        self.megabytes["api"].append(self._process("api").memory_info().rss / 1e6)
        self.megabytes["redis"].append(redis_figure(self._store, "used_memory") / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--jobs", type=int, default=250)
    parser.add_argument("--slots", type=int, nargs="+", default=[1, 2], help="a worker for each")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--interval", type=float, default=10, help="between kills; 0 for none")
    given = parser.parse_args()
    os.environ.update(SETTINGS)
    seeds = range(given.seed * given.jobs, (given.seed + 1) * given.jobs)
    faults = [fault for slots in given.slots for fault in _run(slots, seeds, given.interval)]
    sys.exit(f"Failed: {'; '.join(faults)}" if faults else 0)


def _run(slots: int, seeds: range, interval: float) -> list[str]:
    with (
        TemporaryDirectory(prefix="boxfarm-soak-") as folder,
        Stack(Path(folder), slots=1) as stack,
        Client(stack.url, patience=PATIENCE_SECONDS) as client,
    ):
        for number in range(2, slots + 1):
            stack.await_worker(stack.add(f"worker-{number}", *BOXFARM, "worker", "--workers", "1"))
        chaos, start = Chaos(stack, seeds.start, interval), time.monotonic()
        endings = _soak(stack, client, chaos, seeds)
        tallies = Store(stack.redis_url).tallies()
    print(
        f"{len(seeds)} jobs on {slots} slots in {time.monotonic() - start:.0f} s: {dict(endings)}"
    )
    print(f"kills: {dict(chaos.kills)}")
    print({name: int(n) for name, n in tallies.items() if name.startswith(TALLIES_SHOWN)})
    faults = [ending for ending in endings if ending.startswith("job ")]
    # These counters change in the same commit as the job, so a second finish would show.
    finishes = sum(tallies.get(f"jobs {state}", 0) for state in FINAL_STATES)
    if not len(seeds) == tallies["jobs queued"] == finishes:
        faults.append(f"{tallies['jobs queued']:.0f} jobs were stored, and {finishes:.0f} finished")
    if not tallies.get("pauses"):
        faults.append("no job ever gave way to another")
    return faults + [name for name in chaos.megabytes if not _is_flat(name, chaos.megabytes[name])]


def _soak(stack: Stack, client: Client, chaos: Chaos, seeds: range) -> Counter[str]:
    endings: Counter[str] = Counter()

    def use() -> None:
        with ThreadPoolExecutor(USERS) as users:
            endings.update(users.map(partial(_see_through, client), seeds))

    # The main thread restarts the children, since they die with the thread that starts them.
    (users := threading.Thread(target=use, daemon=True)).start()
    while users.is_alive():
        chaos.step()
        users.join(0.25)
    while not stack.children["redis"].is_alive:
        stack.revive()
        time.sleep(0.25)
    list(client.jobs())
    return endings


def _see_through(client: Client, seed: int) -> str:
    """Submit a job, check its result and delete it. Returns how it ended."""
    dice = random.Random(seed)
    document, options = _job(dice, seed)
    try:
        job = client.submit(document, priority=dice.randrange(10), **options)
        if dice.random() < 0.05:
            next(seen for seen in client.progress(job) if seen.winner or seen.is_final)
            client.cancel(job)
        result = client.wait(job, PATIENCE_SECONDS)
        if result.solution is None:
            return f"job {seed}, {result.kind}, has no plan: {result.reason}"
        verify(document, result)
        if client.result(job) != result:
            return f"job {seed}: its result changed"
    except (BoxfarmError, TimeoutError) as error:
        return f"job {seed}: {error}"
    # A delete that is repeated after a kill finds the job already gone.
    with suppress(UnknownJobError):
        client.delete(job)
    return f"{result.status} by {result.provenance.ended_by}"


def _job(dice: random.Random, seed: int) -> tuple[bytes, dict[str, Any]]:
    """A feasible instance, and its options."""
    (kind,) = dice.choices(list(KINDS), list(KINDS.values()))
    (limit,) = dice.choices([0.3, 1, 6], [12, 4, 1])
    if kind == "allocation":
        shape = dice.choice(["paper", "capacity-cut", "network", "network-shock", "menu-priced"])
        (orders,) = dice.choices([100, 1_000, 5_000, 30_000], [8, 8, 3, 1])
        portfolio = None if shape.startswith("menu") else dice.choice(PORTFOLIOS)
        instance = generate(shape, seed=seed, orders=orders)
        return document_of(instance), {"portfolio": portfolio, "time_limit": limit}
    if kind == "production":
        # Beyond the classic shape, its first plan comes from HiGHS.
        shape, limit = dice.choice(["classic", "outsourcing", "packaging"]), max(limit, 2)
        instance = generate(shape, kind=kind, seed=seed, customers=dice.randint(3, 8))
    else:
        instance = generate(kind=kind, seed=seed, customers=dice.randint(10, 100))
    return document_of(instance), {"time_limit": limit}


def _is_flat(name: str, samples: list[float]) -> bool:
    """The first quarter is left out as warm-up."""
    quarter = len(samples) // 4
    early, late = median(samples[quarter : 2 * quarter]), median(samples[-quarter:])
    print(f"memory of {name}: {early:.1f} MB in the second quarter, {late:.1f} MB in the last")
    return late <= (early + REDIS_SLACK if name == "redis" else early * GROWTH)


if __name__ == "__main__":
    main()
