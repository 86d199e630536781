"""The one reading of BOXFARM_REDIS_URL. No error here quotes what may be part of a password."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

from boxfarm.errors import InputError, unknown_name

REDIS_PORT = 6379
SENTINEL_PORT = 26379
SOCKET_TIMEOUT = 5
"""Seconds for which a read or a write may make no progress."""
CONNECT_TIMEOUT = 2
"""Seconds to wait for a connection."""

_SCHEMES = ("redis://", "rediss://", "redis+sentinel://", "rediss+sentinel://")
_URL = re.compile(
    r"(?P<scheme>[a-z+]+)://(?:(?P<user>[^:/?#]*)(?::(?P<password>[^/?#]*))?@)?"
    r"(?P<hosts>[^/?#@]*)(?P<path>[^?#@]*)(?:\?(?P<query>[^#@]*))?"
)
_HOST = re.compile(r"(?:\[(?P<ipv6>[\w:.%]+)\]|(?P<name>[\w.-]*))(?::(?P<port>[0-9]{0,5}))?")
_NOT_AN_ADDRESS = "is not an address; percent-encode signs in its password"

Host = tuple[str, int]


@dataclass(frozen=True, repr=False)
class RedisAddress:
    """Where the farm's Redis is, and how to get in. It prints without its secrets."""

    hosts: tuple[Host, ...]
    """The server or, with ``master``, the Sentinels."""
    master: str | None
    """The name under which the Sentinels know the server."""
    db: int
    is_tls: bool
    login: Mapping[str, str | None] = field(hash=False)
    sentinel_login: Mapping[str, str | None] = field(hash=False)
    socket_options: Mapping[str, Any] = field(hash=False)
    """Timeouts and TLS, under redis-py's names."""

    def __repr__(self) -> str:
        scheme = f"redis{'s' * self.is_tls}{'+sentinel' * bool(self.master)}"
        user = f"{self.login['username']}@" if self.login["username"] else ""
        hosts = ",".join(f"[{h}]:{port}" if ":" in h else f"{h}:{port}" for h, port in self.hosts)
        return f"{scheme}://{user}{hosts}/{f'{self.master}/' if self.master else ''}{self.db}"

    def __json__(self) -> str:
        """How kombu writes it when a worker tells Flower of its settings."""
        return repr(self)


def _seconds(text: str) -> float:
    if not 0 < float(text) <= 86_400:
        raise ValueError
    return float(text)


def _whole(text: str) -> int:
    if int(text) < 0:
        raise ValueError
    return int(text)


def _flag(text: str) -> bool:
    is_true = text.lower() in ("true", "yes", "1")
    if not is_true and text.lower() not in ("false", "no", "0"):
        raise ValueError
    return is_true


def _requirement(text: str) -> str:
    if (word := text.lower().removeprefix("cert_")) not in ("required", "optional", "none"):
        raise ValueError
    return word


_TEXT = (str, "text")
_PARAMETERS: dict[str, tuple[Callable[[str], Any], str]] = {
    "db": (_whole, "a database's number"),
    "socket_timeout": (_seconds, "a number of seconds above 0"),
    "socket_connect_timeout": (_seconds, "a number of seconds above 0"),
    "username": _TEXT,
    "password": _TEXT,
    "sentinel_username": _TEXT,
    "sentinel_password": _TEXT,
    "ssl_ca_certs": _TEXT,
    "ssl_ca_path": _TEXT,
    "ssl_ca_data": _TEXT,
    "ssl_certfile": _TEXT,
    "ssl_keyfile": _TEXT,
    "ssl_password": _TEXT,
    "ssl_ciphers": _TEXT,
    "ssl_cert_reqs": (_requirement, "required, optional or none"),
    "ssl_check_hostname": (_flag, "true or false"),
}


def parse_redis_url(url: str) -> RedisAddress:
    """docs/redis.md has the forms."""
    if not url.startswith(_SCHEMES):
        raise InputError(f"should start with {', '.join(_SCHEMES[:-1])} or {_SCHEMES[-1]}")
    if not (parts := _URL.fullmatch(url.strip())):
        raise InputError(_NOT_AN_ADDRESS)
    is_tls, has_sentinels = parts["scheme"].startswith("rediss"), "+" in parts["scheme"]
    port = SENTINEL_PORT if has_sentinels else REDIS_PORT
    hosts = tuple(_host(each, port) for each in parts["hosts"].split(","))
    if len(hosts) > 1 and not has_sentinels:
        raise InputError("names several hosts, which only redis+sentinel:// can")
    steps = [unquote(step) for step in parts["path"].split("/") if step]
    if has_sentinels and not steps:
        raise InputError("should name the master after the Sentinels, as in HOST:26379/mymaster")
    master = steps.pop(0) if has_sentinels else None
    options = _parameters(parts["query"] or "")
    for name in options:
        if name.startswith("ssl_") and not is_tls:
            raise InputError(f"{name} needs TLS, which rediss:// turns on")
        if name.startswith("sentinel_") and not has_sentinels:
            raise InputError(f"{name} needs redis+sentinel://")
    db = _database(steps, options.pop("db", None))
    login = {}
    for name, text in ("username", parts["user"]), ("password", parts["password"]):
        if text and name in options:
            raise InputError(f"gives the {name} twice")
        login[name] = unquote(text) if text else options.pop(name, None)
    sentinel_login = {name: options.pop(f"sentinel_{name}", None) for name in login}
    timeouts = {"socket_timeout": SOCKET_TIMEOUT, "socket_connect_timeout": CONNECT_TIMEOUT}
    return RedisAddress(
        hosts=hosts,
        master=master,
        db=db,
        is_tls=is_tls,
        login=login,
        sentinel_login=sentinel_login,
        socket_options=timeouts | options,
    )


def _host(text: str, default_port: int) -> Host:
    parts = _HOST.fullmatch(text)
    if not parts or not 0 < (port := int(parts["port"] or default_port)) < 65_536:
        raise InputError(_NOT_AN_ADDRESS)
    return parts["ipv6"] or parts["name"] or "localhost", port


def _database(steps: list[str], parameter: int | None) -> int:
    if not steps:
        return parameter or 0
    if len(steps) > 1 or not steps[0].isdecimal():
        raise InputError("should end with a database's number, such as /0")
    if parameter not in (None, int(steps[0])):
        raise InputError("names one database in its path and another in db")
    return int(steps[0])


def _parameters(query: str) -> dict[str, Any]:
    # Not parse_qs, which would turn a password's + into a space.
    options: dict[str, Any] = {}
    previous = ""
    for pair in filter(None, query.split("&")):
        name, _, text = pair.partition("=")
        if name not in _PARAMETERS:
            if previous.endswith("password"):
                raise InputError(f"the parameter after {previous} is unknown; write & as %26")
            raise InputError(unknown_name("parameter", name, _PARAMETERS))
        if name in options:
            raise InputError(f"gives {name} twice")
        read, meaning = _PARAMETERS[name]
        try:
            options[name] = read(unquote(text))
        except ValueError:
            raise InputError(f"{name} should be {meaning}") from None
        previous = name
    return options
