"""Race one job on two workers that share nothing but Redis, and cut one off mid-race.

Each worker has a network namespace and a host name of its own, and one link, which leads to Redis.
The whole run is inside a further namespace, so it needs no root and touches no real network.
It needs Linux, `unshare`, `nsenter` and `ip`.
"""

import os
import shlex
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.watching import running, until, verify
from boxfarm import Client, JobStatus
from boxfarm.farm.store import Store
from boxfarm.io.documents import document_of
from boxfarm.kinds.allocation.generate import generate
from boxfarm_cli.supervisor.child import BOXFARM, Child
from boxfarm_cli.supervisor.ports import LOOPBACK
from boxfarm_cli.supervisor.stack import Stack

SUBNETS = {"north": "10.0.1", "south": "10.0.2"}
PORTFOLIO = ["highs", "cbc"]
INSIDE = "--inside"


def main() -> None:
    if INSIDE not in sys.argv:
        unshare = ["unshare", "--map-root-user", "--net"]
        os.execvp("unshare", [*unshare, sys.executable, "-m", "benchmarks.partition", INSIDE])
    _run("ip link set lo up")
    with (
        TemporaryDirectory(prefix="boxfarm-partition-") as folder,
        Stack(Path(folder), slots=0) as stack,
        Client(stack.url) as client,
    ):
        workers = [_start_host(stack, host) for host in SUBNETS]
        addresses = [LOOPBACK, *(f"{subnet}.1" for subnet in SUBNETS.values())]
        Store(stack.redis_url).redis.config_set("bind", " ".join(addresses))
        for worker in workers:
            stack.await_worker(worker)
        _race(client)


def _race(client: Client) -> None:
    start = time.monotonic()

    def tell(event: str) -> JobStatus:
        status = client.status(job)
        places = ", ".join(f"{solver} on {host}" for host, solver in _hosts(status).items())
        seconds = time.monotonic() - start
        print(f"{seconds:5.1f} s  {event}: best {status.objective}; {places or status.state}")
        return status

    def is_on_both() -> bool:
        return len(_hosts(status := client.status(job))) == 2 and status.objective is not None

    document = document_of(generate("network-shock", 20_000))
    job = client.submit(document, portfolio=PORTFOLIO, time_limit=120)
    until(is_on_both)
    _run("ip link set south down")
    before = tell("south is cut off")
    stranded = _hosts(before)["south"]
    until(lambda: _hosts(client.status(job)).get("north") == stranded)
    tell(f"north has taken over {stranded}")
    _run("ip link set south up")
    until(is_on_both)
    tell("south is back")
    client.cancel(job)
    verify(document, result := client.wait(job))
    tell("the result is verified")
    faults = {entrant.solver: entrant.faults for entrant in result.provenance.entrants}
    print(f"faults: {faults}")
    if not faults[stranded] or float(result.objective or 0) > float(before.objective or 0):
        sys.exit("The result has lost the record of the fault, or the best solution.")


def _start_host(stack: Stack, host: str) -> Child:
    subnet = SUBNETS[host]
    url = stack.redis_url.replace(LOOPBACK, f"{subnet}.1")
    (scratch := stack.data / host).mkdir()
    variables = [f"BOXFARM_REDIS_URL={url}", f"TMPDIR={scratch}"]
    script = f"hostname {host} && echo apart && exec {shlex.join(BOXFARM)} worker --workers 1"
    apart = ["unshare", "--net", "--uts", "--ipc"]
    worker = stack.add(host, "env", *variables, *apart, "sh", "-c", script)
    until(lambda: "apart" in worker.output())
    there = f"nsenter --target {worker.process.pid} --net"
    _run(f"ip link add {host} type veth peer name eth0 netns {worker.process.pid}")
    _run(f"ip address add {subnet}.1/24 dev {host}")
    _run(f"ip link set {host} up")
    _run(f"{there} ip address add {subnet}.2/24 dev eth0")
    _run(f"{there} ip link set eth0 up")
    return worker


def _hosts(status: JobStatus) -> dict[str, str]:
    return {str(each.worker).partition("-")[0]: each.solver for each in running(status)}


def _run(command: str) -> None:
    subprocess.run(command.split(), check=True)


if __name__ == "__main__":
    main()
