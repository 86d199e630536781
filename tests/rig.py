"""A farm whose processes a test starts and kills one by one."""

import httpx
import psutil

from boxfarm import Client
from boxfarm.farm.farm import Farm
from boxfarm.settings import Settings
from boxfarm_cli.supervisor.child import BOXFARM, Child
from boxfarm_cli.supervisor.embedded import EmbeddedRedis
from boxfarm_cli.supervisor.ports import free_port
from tests.support import until


class Rig:
    def __init__(self, folder, **settings):
        self.folder = folder
        self.redis = EmbeddedRedis(folder)
        self.children = [self.redis]
        until(self.redis.is_ready)
        settings = {"redis_url": self.redis.url, "lease_seconds": 2, **settings}
        self.variables = {f"BOXFARM_{name.upper()}": str(value) for name, value in settings.items()}
        self.farm = Farm(Settings(**settings))
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.client = Client(self.url)
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=60)

    def start(self, role, *flags):
        log = self.folder / f"{role}-{len(self.children)}.log"
        self.children.append(Child(role, [*BOXFARM, role, *map(str, flags)], log, self.variables))
        return self.children[-1]

    def api(self):
        api = self.start("api", "--port", self.port)
        until(lambda: answers(f"{self.url}/healthz"))
        return api

    def worker(self, slots=1):
        worker = self.start("worker", "--workers", slots)
        until(lambda: "worker ready" in worker.output(), 120)
        return worker

    def restart_redis(self):
        self.redis.start()
        until(self.redis.is_ready)

    def running(self, job, solver):
        """Wait until the solver is running and there is a solution; return its pool process."""

        def process():
            status = self.client.status(job)
            for each in status.entrants:
                if (each.solver, each.outcome) == (solver, "running") and status.objective:
                    return psutil.Process(int(each.worker.rpartition(":")[2]))
            return None

        return until(process)

    def clear(self):
        for job in self.client.jobs():
            self.client.delete(job)

    def tally(self, name):
        return self.farm.store.tallies().get(name, 0)

    def close(self):
        for child in reversed(self.children):
            child.kill()
        self.client.close()
        self.http.close()
        self.farm.store.redis.close()


def answers(url):
    try:
        return httpx.get(url, trust_env=False, verify=False).is_success
    except httpx.TransportError:
        return False
