"""Sending webhooks in the form of Standard Webhooks (standardwebhooks.com), at least once each."""

import asyncio
import base64
import hmac
import logging
import time
from contextlib import suppress

import httpx
import redis
from starlette.concurrency import run_in_threadpool

from boxfarm import __version__
from boxfarm.errors import InputError
from boxfarm.farm import keys
from boxfarm.farm.farm import Farm
from boxfarm.farm.webhook import Webhook
from boxfarm.farm.writes import Command, webhook_writes
from boxfarm.io.http import connection_options
from boxfarm.settings import Settings, signing_key

RETRY_SECONDS = (1, 4, 15, 60, 300, 1_800, 7_200, 18_000, 36_000, 36_000)
"""The pause after each failed attempt. The last is made some 28 hours after the first."""
ATTEMPT_SECONDS = 10
"""How long a receiver has to answer."""
LEASE_SECONDS = ATTEMPT_SECONDS + 5
"""After so long, an attempt whose process died is made again."""
POLL_SECONDS = 0.25
MAX_AT_ONCE = 200
PORTS = {"http": 80, "https": 443}

log = logging.getLogger(__name__)


def checked_address(url: str, settings: Settings) -> httpx.URL:
    """Raises InputError unless the operator has listed its host."""
    try:
        address = httpx.URL(url)
        host = address.raw_host.decode()
    except (httpx.InvalidURL, ValueError):
        raise InputError("it is not an address", "webhook") from None
    if address.scheme not in PORTS or not host:
        raise InputError("it should start with http:// or https:// and a host", "webhook")
    host = f"[{host}]" if ":" in host else host
    with_port = f"{host}:{address.port or PORTS[address.scheme]}"
    if {host, with_port}.isdisjoint(settings.webhook_hosts):
        raise InputError(f"{with_port} is not among the farm's BOXFARM_WEBHOOK_HOSTS", "webhook")
    return address


async def send_webhooks(farm: Farm) -> None:
    """Runs until it is cancelled. Any number of processes may run it."""
    attempts: set[asyncio.Task[None]] = set()
    while True:
        with suppress(redis.RedisError):
            for webhook in await run_in_threadpool(_take_due, farm, MAX_AT_ONCE - len(attempts)):
                attempts.add(attempt := asyncio.create_task(_attempt(farm, webhook)))
                attempt.add_done_callback(attempts.discard)
        await asyncio.sleep(POLL_SECONDS)


def _take_due(farm: Farm, limit: int) -> list[Webhook]:
    due = farm.store.run("take_due", [keys.DUE_WEBHOOKS], [limit, LEASE_SECONDS])
    records = [farm.store.redis.hget(keys.webhook_key(name.decode()), "record") for name in due]
    return [Webhook.model_validate_json(record) for record in records if record]


async def _attempt(farm: Farm, webhook: Webhook) -> None:
    is_hopeless = webhook.attempts >= len(RETRY_SECONDS)
    try:
        async with asyncio.timeout(ATTEMPT_SECONDS):
            status = await _post(webhook, farm.settings)
        fault = None if httpx.codes.is_success(status) else f"it was answered with {status}"
        is_hopeless |= status == httpx.codes.GONE
    except (httpx.HTTPError, InputError, OSError, OverflowError) as error:
        fault = str(error) or "there was no answer in time"
    outcome = "delivered" if fault is None else "given_up" if is_hopeless else "retried"
    if fault:
        plan = "it is given up" if is_hopeless else "it will be tried again"
        log.warning("a webhook failed, and %s: %s", plan, fault, extra={"job": webhook.job})
    with suppress(redis.RedisError):
        await run_in_threadpool(_record, farm, webhook, outcome)


async def _post(webhook: Webhook, settings: Settings) -> int:
    # The list of hosts may have changed since the job was accepted.
    address = checked_address(webhook.url, settings)
    timestamp, body = str(int(time.time())), webhook.body.encode()
    signed = f"{webhook.id}.{timestamp}.".encode() + body
    digests = (hmac.digest(signing_key(each), signed, "sha256") for each in settings.webhook_secret)
    headers = {
        "webhook-id": webhook.id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{base64.b64encode(each).decode()}" for each in digests),
        "Content-Type": "application/json",
        "User-Agent": f"boxfarm/{__version__}",
    }
    # No redirect is followed, as it could lead to any host, and the answer's body is not read.
    async with (
        httpx.AsyncClient(timeout=None, **connection_options(address)) as client,
        client.stream("POST", address, content=body, headers=headers) as response,
    ):
        return response.status_code


def _record(farm: Farm, webhook: Webhook, outcome: str) -> None:
    commands: list[Command] = [("HINCRBYFLOAT", keys.TALLIES, f"webhooks {outcome}", 1)]
    if outcome == "retried":
        due = farm.store.now() + RETRY_SECONDS[webhook.attempts]
        webhook.attempts += 1
        commands += webhook_writes(webhook, due)
    else:
        commands.append(("UNLINK", keys.webhook_key(webhook.id)))
        commands.append(("ZREM", keys.DUE_WEBHOOKS, webhook.id))
    farm.store.commit(commands)
