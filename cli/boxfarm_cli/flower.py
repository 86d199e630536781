"""Flower, read-only, on the farm's queues and with no settings file."""

import asyncio
import logging
import os
import re
import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import redis
from flower.api.tasks import GetQueueLengths
from flower.app import Flower
from flower.command import apply_env_options, extract_settings, is_flower_envvar
from flower.events import Events
from flower.options import DEFAULT_CONFIG_FILE
from flower.options import default_options as options
from flower.urls import handlers
from flower.urls import settings as web_settings
from flower.views.broker import BrokerView
from tornado.ioloop import IOLoop
from tornado.web import ErrorHandler, HTTPError, url

from boxfarm.errors import InputError
from boxfarm.farm.broker import SEPARATOR, queue_names
from boxfarm.farm.celery_app import celery_app
from boxfarm.farm.connection import connect
from boxfarm.farm.refusals import NamedError
from boxfarm.kinds.registry import manifests
from boxfarm.settings import Settings

_KEPT_VARIABLE = re.compile(
    r"FLOWER_(AUTO_REFRESH|NATURAL_TIME|INSPECT_TIMEOUT|MAX_WORKERS|TASK_RUNTIME_METRIC_BUCKETS"
    r"|URL_PREFIX|XHEADERS|CERTFILE|KEYFILE|CA_CERTS|PERSISTENT|DB|STATE_SAVE_INTERVAL"
    r"|BASIC_AUTH|AUTH|AUTH_PROVIDER|COOKIE_SECRET|OAUTH2_\w+|GITLAB_\w+)"
)
"""Those of Flower's own that can let no one in, and cannot undo read-only."""
_LOOPBACK_NAME = re.compile(r"localhost|127(\.\d+){3}|\[::1\]")

log = logging.getLogger(__name__)


def serve(settings: Settings, host: str, port: int) -> None:
    """Serve until told to stop. Flower's own command is not used: it runs ./flowerconfig.py."""
    _apply_variables()
    if Path(DEFAULT_CONFIG_FILE).exists():
        log.warning("./%s is ignored", DEFAULT_CONFIG_FILE)
    if password := settings.flower_password:
        options.basic_auth = [f"boxfarm:{password.get_secret_value()}"]
    options.address, options.port = host, port
    options.read_only = True
    options.max_tasks = 10_000
    options.purge_offline_workers = 600
    options.tasks_columns = "name,args,state,result,started,runtime,worker,uuid"
    extract_settings()
    logging.getLogger("tornado.access").disabled = True
    # The first route that matches wins.
    handlers[:0] = [url("/broker", _BrokerTab), url("/api/queues/length", _QueueLengths)]
    flower = _FarmFlower(settings)
    flower.start_http_server()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        flower.start()
    flower.stop()


def _apply_variables() -> None:
    for name in [name for name in os.environ if name.startswith("FLOWER_")]:
        if not _KEPT_VARIABLE.fullmatch(name):
            if is_flower_envvar(name) or name == "FLOWER_UNAUTHENTICATED_API":
                log.warning("%s is ignored", name)
            del os.environ[name]
    try:
        apply_env_options()
    except ValueError as error:
        raise InputError(f"a FLOWER_ variable has a bad value: {error}") from None


class _Queues:
    """In place of Flower's broker, which would connect by a reading of its own."""

    def __init__(self, client: Any, priorities: list[int]) -> None:
        self._client, self._priorities = client, priorities

    async def queues(self, names: list[str]) -> list[dict[str, Any]]:
        try:
            lengths = await asyncio.to_thread(lambda: [self._length(name) for name in names])
        except redis.RedisError as error:
            cause = error.cause if isinstance(error, NamedError) else "Redis is unavailable"
            raise HTTPError(503, "%s", cause) from None
        return [
            {"name": name, "messages": length, "messages_ready": length}
            for name, length in zip(names, lengths, strict=True)
        ]

    def _length(self, name: str) -> int:
        pipeline = self._client.pipeline(transaction=False)
        for priority in self._priorities:
            pipeline.llen(f"{name}{SEPARATOR}{priority}" if priority else name)
        return sum(pipeline.execute())


class _Events(Events):  # type: ignore[misc]
    def run(self) -> None:
        """Flower's own loop doubles its pause for as long as Redis is away."""
        while True:
            try:
                with self.capp.connection() as connection:
                    connection.ensure_connection()
                    receiver = self.capp.events.Receiver(connection, handlers={"*": self.on_event})
                    receiver.capture(limit=None, timeout=None, wakeup=True)
            except Exception as error:
                log.warning("no events from the workers: %s", error)
                time.sleep(1)


class _FarmFlower(Flower):  # type: ignore[misc]
    def __init__(self, settings: Settings) -> None:
        redis_url = settings.redis_url.get_secret_value()
        app = celery_app(redis_url)
        events = _Events(
            app,
            IOLoop.current(),
            db=options.db,
            persistent=options.persistent,
            state_save_interval=options.state_save_interval,
            max_workers_in_memory=options.max_workers,
            max_tasks_in_memory=options.max_tasks,
        )
        super().__init__(options=options, capp=app, events=events, **web_settings)
        priorities = app.conf.broker_transport_options["priority_steps"]
        self.queues = _Queues(connect(redis_url), priorities)
        self.queue_names = queue_names(manifests())
        self._is_local = not settings.flower_password and not settings.allow_unprotected

    def find_handler(self, request: Any, **arguments: Any) -> Any:
        # A page can point its own name at 127.0.0.1, and could then read a Flower with no password.
        if self._is_local and not _LOOPBACK_NAME.fullmatch(request.host_name):
            return self.get_handler_delegate(request, ErrorHandler, {"status_code": 404})
        return super().find_handler(request, **arguments)


class _OurQueues:
    """Flower itself knows only the queues of the workers that answered when it started."""

    application: _FarmFlower

    def get_broker(self) -> _Queues:
        return self.application.queues

    def get_active_queue_names(self) -> list[str]:
        workers = self.application.workers.values()
        served = {queue["name"] for worker in workers for queue in worker.get("active_queues", [])}
        return sorted({*self.application.queue_names, *served})


class _BrokerTab(_OurQueues, BrokerView):  # type: ignore[misc]
    pass


class _QueueLengths(_OurQueues, GetQueueLengths):  # type: ignore[misc]
    pass
