"""Cutting the connections that a failover has left on the old master.

A connection that writes is told READONLY, but only once the old master knows of its fall. One that
subscribes, publishes or reads is never told. So each process keeps looking where a new connection
leads, and shuts the sockets that lead elsewhere. Their owners see a lost connection, and reconnect.
"""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from weakref import WeakKeyDictionary

import redis

from boxfarm.farm.refusals import MissingRightsError

LOOK_SECONDS = 2
"""The pause between looks."""

log = logging.getLogger(__name__)


class Watch:
    """Over one process's sockets to one address. Its thread ends with the last of them."""

    _is_looking: bool

    def __init__(self, identify_master: Callable[[], str]) -> None:
        self._identify_master = identify_master
        self._reset()
        if hasattr(os, "register_at_fork"):
            # A child must not shut the sockets that it shares with its parent.
            os.register_at_fork(after_in_child=self._reset)

    def add(self, sock: socket.socket, server: str) -> None:
        with self._lock:
            self._servers[sock] = server
            if not self._is_looking:
                self._is_looking = True
                threading.Thread(target=self._keep_looking, daemon=True).start()

    def _reset(self) -> None:
        self._lock = threading.Lock()
        self._servers: WeakKeyDictionary[socket.socket, str] = WeakKeyDictionary()
        self._is_looking = False

    def _keep_looking(self) -> None:
        while True:
            time.sleep(LOOK_SECONDS)
            if not self._look():
                return

    def _look(self) -> bool:
        # Listed first, since a socket that is opened during the look may know better.
        with self._lock:
            servers = {sock: name for sock, name in self._servers.items() if sock.fileno() >= 0}
            if not servers:
                self._is_looking = False
                return False
        try:
            master = self._identify_master()
        except MissingRightsError:
            # Rather than go on with half of the rights, every connection fails and says why.
            self._cut(list(servers))
        except redis.RedisError:
            pass
        else:
            if stale := [sock for sock, server in servers.items() if server != master]:
                log.warning("Redis has restarted or failed over; reconnecting")
                self._cut(stale)
        return True

    def _cut(self, sockets: list[socket.socket]) -> None:
        for sock in sockets:
            with self._lock:
                self._servers.pop(sock, None)
            with suppress(OSError):
                # The plain socket's method, which leaves TLS's state to the thread that owns it.
                socket.socket.shutdown(sock, socket.SHUT_RDWR)
