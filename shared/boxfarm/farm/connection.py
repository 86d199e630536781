"""Connecting to the farm's Redis. The store, Celery and Flower all use these connections."""

import socket
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from boxfarm.farm.failover import Watch
from boxfarm.farm.refusals import (
    NamedError,
    NoMasterError,
    RefusedError,
    log_seldom,
    named,
    replica_error,
)
from boxfarm.farm.rights import check_rights
from boxfarm.farm.sentinel import find_master
from boxfarm.redis_url import RedisAddress, parse_redis_url

OUTAGES = (redis.ConnectionError, redis.TimeoutError, RefusedError)
"""The errors that mean that Redis is away, demoted or refusing, and may come back."""
PIECE_BYTES = 65_536
"""How much of a write must get through within the socket's timeout."""

if TYPE_CHECKING:
    # Most of their methods are untyped.
    Connection = Any
    SSLConnection = Any
else:
    from redis import Connection, SSLConnection


def connect(url: str) -> Any:
    """A blocking client. redis-py's types cannot tell that from its asyncio one."""
    address = parse_redis_url(url)
    pool = redis.ConnectionPool(
        connection_class(address),
        retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
        **connection_options(address),
    )
    return redis.Redis.from_pool(pool)


def connection_class(address: RedisAddress) -> Any:
    return TlsMasterConnection if address.is_tls else MasterConnection


def connection_options(address: RedisAddress) -> dict[str, Any]:
    host, port = address.hosts[0]
    place = {"address": address, "host": host, "port": port, "db": address.db}
    return {**place, **address.login, **address.socket_options, "socket_keepalive": True}


class MasterConnection(Connection):  # type: ignore[misc]
    """It opens only to a master on which the user has every right, and names what Redis refuses."""

    def __init__(self, address: RedisAddress, is_watched: bool = True, **options: Any) -> None:
        super().__init__(**options)
        self._address, self._is_watched = address, is_watched
        self._is_greeting = False
        self.server_id = ""

    def connect_check_health(self, *args: Any, **options: Any) -> None:
        try:
            super().connect_check_health(*args, **options)
        except NamedError as error:
            log_seldom(error.cause)
            raise

    def _connect(self) -> socket.socket:
        if self._address.master:
            self.host, self.port = find_master(self._address)
        sock: socket.socket = super()._connect()
        # Otherwise the kernel takes megabytes at once, and the wait for the answer begins while
        # they are still to be sent.
        with suppress(AttributeError, OSError):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, PIECE_BYTES)
        return sock

    def on_connect_check_health(self, check_health: bool = True) -> None:
        self._is_greeting = True
        try:
            super().on_connect_check_health(check_health=False)
            self._check_server()
            check_rights(self._run, self.db)
            self.server_id = self._run_id()
        finally:
            self._is_greeting = False
        if self._is_watched:
            _watch(self._address).add(self._sock, self.server_id)

    def send_packed_command(self, command: Iterable[bytes], check_health: bool = True) -> None:
        # The timeout covers the whole of each piece, however much of it is getting through.
        super().send_packed_command(_pieces(command), check_health)

    def read_response(self, *args: Any, **options: Any) -> Any:
        try:
            response = super().read_response(*args, **options)
        except (redis.ResponseError, redis.AuthenticationError) as error:
            if not (refusal := named(error)):
                raise
        else:
            if not (refusal := _refusal_within(response)):
                return response
        if isinstance(refusal, NoMasterError):
            self.disconnect()
        # Logged here, since most callers only wait and try again. The greeting has commands
        # that are allowed to fail.
        if not self._is_greeting:
            log_seldom(refusal.cause)
        raise refusal

    def _check_server(self) -> None:
        hello = self.handshake_metadata or {}
        if hello.get(b"mode") == b"sentinel":
            raise RefusedError("BOXFARM_REDIS_URL leads to a Sentinel; use redis+sentinel://")
        if hello.get(b"mode") == b"cluster":
            raise RefusedError("BOXFARM_REDIS_URL leads to a Redis Cluster, which is not supported")
        if hello.get(b"role") == b"replica":
            raise replica_error()

    def _run_id(self) -> str:
        """It differs between servers, and between runs of one."""
        info: bytes = self._run("INFO", "server")
        return info.decode(errors="replace").partition("run_id:")[2].partition("\r")[0]

    def _run(self, *words: Any) -> Any:
        self.send_command(*words, check_health=False)
        return self.read_response()


class TlsMasterConnection(MasterConnection, SSLConnection):  # type: ignore[misc]
    """The same over TLS."""


def _refusal_within(response: Any) -> NamedError | None:
    """A transaction's errors come as items of its answer."""
    if isinstance(response, list):
        for item in response:
            if isinstance(item, redis.ResponseError) and (refusal := named(item)):
                return refusal
    return None


def _pieces(command: Iterable[bytes]) -> Iterator[memoryview]:
    for part in command:
        for start in range(0, len(part), PIECE_BYTES):
            yield memoryview(part)[start : start + PIECE_BYTES]


@cache
def _watch(address: RedisAddress) -> Watch:
    return Watch(partial(_identify_master, address))


def _identify_master(address: RedisAddress) -> str:
    connection = connection_class(address)(is_watched=False, **connection_options(address))
    try:
        connection.connect()
        return str(connection.server_id)
    finally:
        connection.disconnect()
