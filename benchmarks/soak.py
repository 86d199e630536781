"""Mixed jobs under random kill -9: none lost, none finished twice, all verified, memory flat."""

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
from boxfarm import BoxfarmError, Client, UnknownJobError
from boxfarm.farm.store import Store
from boxfarm.io.documents import document_of
from boxfarm.kinds.allocation.generate import generate
from boxfarm.models.status import FINAL_STATES
from boxfarm_cli.supervisor.child import BOXFARM
from boxfarm_cli.supervisor.stack import Stack

USERS = 8
WORKERS = "worker", "worker-2"
VICTIMS = {"pool child": 5, "worker": 2, "all workers": 1, "api": 1, "redis": 1}
PORTFOLIOS = None, None, None, ["greedy"], ["swap", "dual"], ["tabu", "itps"], ["highs", "cbc"]
# Recovery is quicker than by default, so that more kills fit; and no job uses up its attempts.
SETTINGS = {"BOXFARM_LEASE_SECONDS": "3", "BOXFARM_MAX_ATTEMPTS": "10"}
PATIENCE_SECONDS = 600
# A process may grow by this factor, and Redis by this many megabytes.
GROWTH, REDIS_SLACK = 1.25, 2


class Chaos:
    """Kills at random, restarts what has died, and meanwhile notes the memory in use."""

    def __init__(self, stack: Stack, seed: int, interval: float) -> None:
        self._stack, self._random, self._interval = stack, random.Random(seed), interval
        self._store = Store(stack.redis_url)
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
        worker = self._random.choice(WORKERS)
        if victim == "pool child":
            return list(self._process(worker).children())
        names = {"worker": [worker], "all workers": WORKERS}.get(victim, [victim])
        return [self._process(name) for name in names]

    def _process(self, name: str) -> psutil.Process:
        return psutil.Process(self._stack.children[name].process.pid)

    def _note_memory(self) -> None:
        slots = [slot for name in WORKERS for slot in self._process(name).children()]
        self.megabytes["workers"] += [slot.memory_info().rss / 1e6 for slot in slots]
        self.megabytes["api"].append(self._process("api").memory_info().rss / 1e6)
        self.megabytes["redis"].append(redis_figure(self._store, "used_memory") / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--jobs", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--interval", type=float, default=5, help="between kills; 0 for none")
    given = parser.parse_args()
    os.environ.update(SETTINGS)
    with (
        TemporaryDirectory(prefix="boxfarm-soak-") as folder,
        Stack(Path(folder), slots=1) as stack,
        Client(stack.url, patience=PATIENCE_SECONDS) as client,
    ):
        stack.await_worker(stack.add(WORKERS[1], *BOXFARM, "worker", "--workers", "1"))
        chaos, start = Chaos(stack, given.seed, given.interval), time.monotonic()
        seeds = range(given.seed * given.jobs, (given.seed + 1) * given.jobs)
        endings = _soak(stack, client, chaos, seeds)
        tallies = Store(stack.redis_url).tallies()
    print(f"{given.jobs} jobs in {time.monotonic() - start:.0f} s: {dict(endings)}")
    print(f"kills: {dict(chaos.kills)}")
    print({name: int(n) for name, n in tallies.items() if name.startswith(("jobs", "recoveries"))})
    faults = [ending for ending in endings if ending.startswith("job ")]
    # These counters change in the same commit as the job, so a second finish would show.
    finishes = sum(tallies.get(f"jobs {state}", 0) for state in FINAL_STATES)
    if not given.jobs == tallies["jobs queued"] == finishes:
        faults.append(f"{tallies['jobs queued']:.0f} jobs were stored, and {finishes:.0f} finished")
    faults += [name for name in chaos.megabytes if not _is_flat(name, chaos.megabytes[name])]
    sys.exit(f"Failed: {'; '.join(faults)}" if faults else 0)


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
    shape = dice.choice(["paper", "paper", "capacity-cut", "network", "network-shock"])
    (orders,) = dice.choices([100, 1_000, 5_000, 30_000], [8, 8, 3, 1])
    document = document_of(generate(shape, orders, seed))
    options: dict[str, Any] = {"portfolio": dice.choice(PORTFOLIOS), "priority": dice.randrange(10)}
    # Only a job that outlasts a lease is resumed; the others end with what they had.
    (limit,) = dice.choices([0.3, 1, 6], [12, 4, 2])
    try:
        job = client.submit(document, time_limit=limit, **options)
        if dice.random() < 0.05:
            next(seen for seen in client.progress(job) if seen.winner or seen.is_final)
            client.cancel(job)
        result = client.wait(job, PATIENCE_SECONDS)
        verify(document, result)
        if client.result(job) != result:
            return f"job {seed}: its result changed"
    except (BoxfarmError, TimeoutError) as error:
        return f"job {seed}: {error}"
    # A delete that is repeated after a kill finds the job already gone.
    with suppress(UnknownJobError):
        client.delete(job)
    return f"{result.status} by {result.provenance.ended_by}"


def _is_flat(name: str, samples: list[float]) -> bool:
    """The first quarter is left out as warm-up."""
    quarter = len(samples) // 4
    early, late = median(samples[quarter : 2 * quarter]), median(samples[-quarter:])
    print(f"memory of {name}: {early:.1f} MB in the second quarter, {late:.1f} MB in the last")
    return late <= (early + REDIS_SLACK if name == "redis" else early * GROWTH)


if __name__ == "__main__":
    main()
