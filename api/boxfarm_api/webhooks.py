"""Sending webhooks in the form of Standard Webhooks (standardwebhooks.com), at least once each."""

import asyncio
import base64
import hmac
import logging
import time
from collections import Counter
from contextlib import suppress

import httpx
import redis
from starlette.concurrency import run_in_threadpool

from boxfarm import __version__
from boxfarm.errors import InputError
from boxfarm.farm.farm import Farm
from boxfarm.farm.webhook import Webhook
from boxfarm.io.http import client_options
from boxfarm.settings import Settings, signing_key

RETRY_SECONDS = (1, 4, 15, 60, 300, 1_800, 7_200, 18_000, 36_000, 36_000)
"""The pause after each failed attempt. The last is made some 28 hours after the first."""
ATTEMPT_SECONDS = 10
"""How long a receiver has to answer."""
LEASE_SECONDS = ATTEMPT_SECONDS + 5
"""After so long, an attempt whose process died is made again."""
POLL_SECONDS = 0.25
PER_POLL = 50
"""The most that are begun at a time. A host with so many unanswered gets no more."""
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
    attempts: dict[asyncio.Task[None], bytes] = {}
    while True:
        with suppress(redis.RedisError):
            due = await run_in_threadpool(farm.store.take_webhooks, PER_POLL, LEASE_SECONDS)
            unanswered = Counter(attempts.values())
            for webhook in due:
                # One that is passed over falls due again, so a silent host holds up only its own.
                if unanswered[host := httpx.URL(webhook.url).netloc] < PER_POLL:
                    attempts[attempt := asyncio.create_task(_attempt(farm, webhook))] = host
                    attempt.add_done_callback(attempts.pop)
        await asyncio.sleep(POLL_SECONDS)


async def _attempt(farm: Farm, webhook: Webhook) -> None:
    is_last = webhook.attempts >= len(RETRY_SECONDS)
    try:
        async with asyncio.timeout(ATTEMPT_SECONDS):
            status = await _post(webhook, farm.settings)
        fault = None if httpx.codes.is_success(status) else f"it was answered with {status}"
        is_last |= status == httpx.codes.GONE
    except Exception as error:
        fault = str(error) or "there was no answer in time"
    outcome = "delivered" if fault is None else "given_up" if is_last else "retried"
    if fault:
        plan = "it is given up" if is_last else "it will be tried again"
        log.warning("a webhook failed, and %s: %s", plan, fault, extra={"job": webhook.job})
    pause = RETRY_SECONDS[webhook.attempts] if outcome == "retried" else None
    with suppress(redis.RedisError):
        await run_in_threadpool(farm.store.record_attempt, webhook, outcome, pause)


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
        httpx.AsyncClient(timeout=None, **client_options(address)) as client,
        client.stream("POST", address, content=body, headers=headers) as response,
    ):
        return response.status_code
