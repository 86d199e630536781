"""Connecting to the farm's Redis."""

from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

SOCKET_TIMEOUT = 5
"""Seconds to wait for an answer from Redis."""
CONNECT_TIMEOUT = 2
"""Seconds to wait for a connection to it."""
OUTAGES = (redis.ConnectionError, redis.TimeoutError)
"""The errors that mean that Redis is away, and may come back."""


def connect(url: str) -> Any:
    """A blocking client. redis-py's types cannot tell that from its asyncio one."""
    return redis.Redis.from_url(
        url,
        socket_timeout=SOCKET_TIMEOUT,
        socket_connect_timeout=CONNECT_TIMEOUT,
        retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
    )
