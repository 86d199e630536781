"""Settings, each read from the variable BOXFARM_<NAME>."""

from ipaddress import ip_address
from typing import Annotated, Any

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from boxfarm.errors import InputError
from boxfarm.models.options import MAX_TIME_LIMIT, first_fault
from boxfarm.redis_url import parse_redis_url

MEGABYTE = 1_000_000
"""Bytes."""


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
    keep_seconds: float = Field(default=7 * 86_400, gt=0)
    """How long a finished job is kept."""
    max_body_mb: float = Field(default=256, gt=0)
    """The largest request, before and after gzip."""
    max_queued: int = Field(default=5_000, ge=1)
    """The most jobs that may wait for a first slot."""
    max_time_limit: float = Field(default=3_600, gt=0, le=MAX_TIME_LIMIT)
    """The longest time limit that a job may ask for, in seconds."""

    extra_solvers: Annotated[dict[str, str], NoDecode] = {}
    """The module of each further solver, written as ``kind.name=module``."""

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, keys: Any) -> Any:
        return _items(keys) if isinstance(keys, str) else keys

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
