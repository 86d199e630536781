"""Settings, each read from the variable BOXFARM_<NAME>."""

import base64
import re
from ipaddress import ip_address
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import Field, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from boxfarm.errors import InputError
from boxfarm.models.options import MAX_TIME_LIMIT, first_fault
from boxfarm.redis_url import parse_redis_url

MEGABYTE = 1_000_000
"""Bytes."""
MIN_SECRET_BYTES = 24
"""As the Standard Webhooks specification asks."""


Role = Literal["admin", "submitter", "reader"]
"""An admin may do anything, a submitter anything with its own jobs, and a reader only look."""


class NamedKey(NamedTuple):
    name: str
    """Whose it is. Keys of one name share their jobs, so that a key can be replaced."""
    role: Role
    key: SecretStr


class Settings(BaseSettings):
    """docs/operations.md says which process reads which."""

    model_config = SettingsConfigDict(
        env_prefix="BOXFARM_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    url: str = "http://127.0.0.1:8000"
    """The farm that clients talk to."""
    api_key: SecretStr | None = None
    """The key that clients send."""

    redis_url: SecretStr = SecretStr("redis://127.0.0.1:6379/0")
    """The farm's Redis, which holds both the jobs and the queues."""
    api_keys: Annotated[list[SecretStr], NoDecode] = []
    """The keys that the API accepts, separated by commas."""
    named_keys: Annotated[list[NamedKey], NoDecode] = []
    """Further keys, each written as ``name:role:key``."""
    flower_password: SecretStr | None = None
    """For Flower's user `boxfarm`."""
    flower_url: str | None = None
    """Where the web page links to Flower."""
    allow_unprotected: bool = False
    """Serve other machines with no key or password."""

    lease_seconds: float = Field(default=10, ge=1)
    """The silence after which an entrant or a worker counts as dead."""
    max_attempts: int = Field(default=3, ge=1)
    """How often each entrant of a job may fail."""
    aging_seconds: float = Field(default=15, gt=0)
    """How long a priority goes without a slot before it counts as the next higher."""
    keep_seconds: float = Field(default=7 * 86_400, gt=0)
    """How long a finished job is kept."""
    max_body_mb: float = Field(default=256, gt=0)
    """The largest request, before and after gzip."""
    max_queued: int = Field(default=5_000, ge=1)
    """The most jobs that may wait for a first slot."""
    max_time_limit: float = Field(default=3_600, gt=0, le=MAX_TIME_LIMIT)
    """The longest time limit that a job may ask for, in seconds."""

    webhook_hosts: Annotated[list[str], NoDecode] = []
    """The only hosts to which webhooks go, each as ``host`` or ``host:port``."""
    webhook_secret: Annotated[list[SecretStr], NoDecode] = Field(default=[], validate_default=True)
    """What signs them, as ``whsec_`` and Base64. Two may be listed while one replaces the other."""

    extra_solvers: Annotated[dict[str, str], NoDecode] = {}
    """The module of each further solver, written as ``kind.name=module``."""

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.named_keys)

    @field_validator("api_keys", "webhook_hosts", "webhook_secret", mode="before")
    @classmethod
    def _split_list(cls, items: Any) -> Any:
        return _items(items) if isinstance(items, str) else items

    @field_validator("named_keys", mode="before")
    @classmethod
    def _split_named_keys(cls, keys: Any, info: ValidationInfo) -> Any:
        if not isinstance(keys, str):
            return keys
        roles, named = get_args(Role), []
        seen = {key.get_secret_value() for key in info.data.get("api_keys", ())}
        # An item is only ever called by its number, as any part of it might be a secret.
        for number, item in enumerate(_items(keys), 1):
            if not (parts := re.fullmatch(rf"([\w.@-]+):({'|'.join(roles)}):(.+)", item)):
                choices = ", ".join(roles)
                raise ValueError(f"write key {number} as name:role:key, with one of {choices}")
            if parts[3] in seen:
                raise ValueError(f"key {number} is already listed, here or in BOXFARM_API_KEYS")
            seen.add(parts[3])
            named.append(parts.groups())
        return named

    @field_validator("webhook_hosts")
    @classmethod
    def _check_hosts(cls, hosts: list[str]) -> list[str]:
        for host in hosts:
            if not re.fullmatch(r"([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?", host, re.I | re.A):
                raise ValueError(f"write {host!r} as host or host:port, with no scheme or wildcard")
        return [host.lower() for host in hosts]

    @field_validator("webhook_secret")
    @classmethod
    def _check_secrets(cls, secrets: list[SecretStr], info: ValidationInfo) -> list[SecretStr]:
        is_missing = info.data.get("webhook_hosts") and not secrets
        if is_missing or any(len(signing_key(each)) < MIN_SECRET_BYTES for each in secrets):
            raise ValueError("webhooks need one such as whsec_$(openssl rand -base64 32)")
        return secrets

    @field_validator("extra_solvers", mode="before")
    @classmethod
    def _split_solvers(cls, solvers: Any) -> Any:
        if not isinstance(solvers, str):
            return solvers
        if not all("=" in item for item in _items(solvers)):
            raise ValueError("write each solver as kind.name=module")
        return dict(item.split("=", 1) for item in _items(solvers))

    @field_validator("redis_url")
    @classmethod
    def _check_address(cls, url: SecretStr) -> SecretStr:
        parse_redis_url(url.get_secret_value())
        return url


def signing_key(secret: SecretStr) -> bytes:
    """Empty if the secret is malformed."""
    try:
        return base64.b64decode(secret.get_secret_value().removeprefix("whsec_"), validate=True)
    except ValueError:
        return b""


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        fault = first_fault(error)
        raise InputError(fault.cause, f"BOXFARM_{fault.place.upper()}") from None


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
