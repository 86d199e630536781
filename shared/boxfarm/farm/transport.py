"""kombu's Redis transport, on the farm's own connections. Its option ``address`` says where to."""

from typing import Any

import kombu
from celery.utils.dispatch import Signal
from kombu.transport import redis

from boxfarm.farm.connection import connection_class, connection_options
from boxfarm.farm.refusals import RefusedError

PAUSES = {"interval_start": 1, "interval_step": 1, "interval_max": 2}
"""Between attempts to connect: 1 s, then 2 s. kombu's own grow to half a minute."""

connecting = Signal(name="connecting")
"""Sent before each attempt to connect, by the thread that makes it."""


class Channel(redis.Channel):  # type: ignore[misc]
    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        address = self.connection.client.transport_options["address"]
        self.connection_class = connection_class(address)
        return {**super()._connparams(asynchronous), **connection_options(address)}


class Transport(redis.Transport):  # type: ignore[misc]
    Channel = Channel
    connection_errors = (*redis.Transport.connection_errors, RefusedError)

    def establish_connection(self) -> Any:
        connecting.send(sender=None)
        return super().establish_connection()


class BrokerConnection(kombu.Connection):  # type: ignore[misc]
    def ensure_connection(self, *args: Any, **options: Any) -> Any:
        return super().ensure_connection(*args, **PAUSES | options)

    def as_uri(self, *_: Any, **__: Any) -> str:
        return str(self.transport_options["address"])
