"""A whole farm on one machine: Redis, the API, a worker and Flower, each restarted if it dies."""

import re
import shutil
import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NoReturn, Self

import httpx

from boxfarm.errors import BoxfarmError, InputError
from boxfarm.locks import lock
from boxfarm.settings import load_settings
from boxfarm_cli.output.text import note
from boxfarm_cli.supervisor.child import BOXFARM, Child
from boxfarm_cli.supervisor.embedded import EmbeddedRedis
from boxfarm_cli.supervisor.ports import LOOPBACK, free_port

FLOWER_PORT = 5555
START_SECONDS = 300
STOP_SECONDS = 10
RESTART_SECONDS = 2
MIN_FREE_BYTES = 32_000_000
"""A disk with less counts as full, since Redis takes back a write that it could not finish."""

_PROGRESS = re.compile(r'background: (?P<text>Compiled (?P<done>\d+) of (?P<all>\d+)[^"]*)')


class Stack:
    def __init__(
        self, data: Path, slots: int, port: int = 0, flower_port: int | None = None
    ) -> None:
        load_settings()
        self.data, self._slots = data.absolute(), slots
        self._port = free_port(port, "--port")
        if flower_port is None and self._port != FLOWER_PORT:
            with suppress(InputError):
                flower_port = free_port(FLOWER_PORT)
        self._flower_port = free_port(flower_port or 0, "--flower-port")
        self.url = f"http://{LOOPBACK}:{self._port}"
        self.flower_url = f"http://{LOOPBACK}:{self._flower_port}"
        self.children: dict[str, Child] = {}
        self._is_compiling, self._parts_told = False, 0

    def __enter__(self) -> Self:
        with ExitStack() as self._started:
            self._lock_data()
            self._start()
            self._started = self._started.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._started.close()

    def supervise(self) -> NoReturn:
        while True:
            self.await_room()
            if self._is_compiling:
                self._tell_of_compiling()
            for child, status in self.revive():
                note(f"The {child.name} died (status {status}); restarting. See {child.log}")
            time.sleep(0.2)

    def await_room(self) -> None:
        """Redis exits when its disk is full, and then has nowhere to say why."""
        if not self.children["redis"].is_alive and self._is_disk_full():
            note(f"The disk that holds {self.data} is full. The farm goes on once it has room.")
            while self._is_disk_full():
                time.sleep(0.2)

    def revive(self) -> list[tuple[Child, int]]:
        """Restart the children that have died, and return them with their exit statuses."""
        revived = []
        for child in self.children.values():
            child.trim_log()
            if not child.is_alive and time.monotonic() > child.started + RESTART_SECONDS:
                revived.append((child, child.process.returncode))
                child.kill()
                child.start()
        return revived

    def add(self, name: str, *command: str) -> Child:
        """Start a command as a part of this farm."""
        variables = {"BOXFARM_REDIS_URL": self.redis_url, "BOXFARM_FLOWER_URL": self.flower_url}
        return self._adopt(Child(name, command, self.data / f"{name}.log", variables))

    def _is_disk_full(self) -> bool:
        return shutil.disk_usage(self.data).free < MIN_FREE_BYTES

    def _lock_data(self) -> None:
        try:
            self.data.mkdir(parents=True, exist_ok=True)
            lock(self._started.enter_context((self.data / "lock").open("a")))
        except BlockingIOError:
            raise InputError(f"another Boxfarm is using {self.data}", "--data") from None
        except OSError as error:
            raise InputError(f"{self.data} cannot be used: {error.strerror}", "--data") from None

    def _adopt(self, child: Child) -> Child:
        self.children[child.name] = child
        self._started.callback(child.stop, STOP_SECONDS)
        return child

    def _start(self) -> None:
        self._adopt(redis := EmbeddedRedis(self.data))
        self._await(redis.is_ready)
        self.redis_url = redis.url
        self.add("flower", *BOXFARM, "flower", "--port", str(self._flower_port))
        self.add("api", *BOXFARM, "api", "--port", str(self._port))
        if self._slots:
            self.add("worker", *BOXFARM, "worker", "--workers", str(self._slots))
        self._await(lambda: _answers(f"{self.url}/readyz"))
        if self._slots:
            self.await_worker(self.children["worker"])
        self._await(lambda: _answers(f"{self.flower_url}/healthcheck"))

    def await_worker(self, worker: Child) -> None:
        self._await(lambda: "worker ready" in worker.output())
        if "Compiling" in worker.output():
            note("Compiling the solvers in the background, once. A job waits for those it needs.")
            self._is_compiling = True

    def _tell_of_compiling(self) -> None:
        """Pass on the worker's progress, which it writes to its log."""
        for line in _PROGRESS.finditer(self.children["worker"].output()):
            if int(line["done"]) > self._parts_told:
                note(line["text"])
                self._parts_told, self._is_compiling = (
                    int(line["done"]),
                    line["done"] != line["all"],
                )

    def _await(self, condition: Callable[[], bool]) -> None:
        give_up = time.monotonic() + START_SECONDS
        while not condition():
            for child in self.children.values():
                if not child.is_alive:
                    last_words = "\n".join(child.output().splitlines()[-8:])
                    raise BoxfarmError(f"the {child.name} could not start:\n{last_words}")
            if time.monotonic() > give_up:
                raise BoxfarmError(f"the farm did not start; its logs are in {self.data}")
            time.sleep(0.1)


def stop_on_signals() -> None:
    """Treat a kill or a closed terminal as Ctrl-C, so that the children are stopped in order."""
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)


def _answers(url: str) -> bool:
    try:
        # Plain HTTP on loopback: loading certificates would only take time.
        return httpx.get(url, trust_env=False, verify=False).is_success
    except httpx.TransportError:
        return False
