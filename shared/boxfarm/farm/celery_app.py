"""Celery, as workers and Flower configure it."""

import os

from celery import Celery
from celery.app.amqp import AMQP

from boxfarm.farm.broker import SEPARATOR
from boxfarm.farm.transport import BrokerConnection
from boxfarm.models.options import PRIORITIES
from boxfarm.redis_url import parse_redis_url


class Messaging(AMQP):  # type: ignore[misc]
    Connection = BrokerConnection


def celery_app(url: str) -> Celery:
    """It takes no setting from outside, and to that end removes this process's CELERY_*."""
    address = parse_redis_url(url)
    # Celery reads them at each use, and ranks them above anything that it is told.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    # Without fixups, DJANGO_SETTINGS_MODULE is not imported.
    app = Celery("boxfarm", amqp=Messaging, fixups=[], set_as_current=False)
    # The default app that Celery would otherwise make runs ./celeryconfig.py.
    app.set_default()
    app.conf.update(
        # Not the URL, which Celery would read in its own way, and show to Flower.
        broker_url="boxfarm",
        broker_transport="boxfarm.farm.transport:Transport",
        accept_content=["json"],
        task_ignore_result=True,
        # Early acknowledgement survives a Redis restart; leases recover what a dead worker held.
        task_acks_late=False,
        worker_disable_prefetch=True,
        worker_send_task_events=True,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
        broker_transport_options={
            "address": address,
            "priority_steps": list(PRIORITIES),
            "sep": SEPARATOR,
            "queue_order_strategy": "sorted",
            "ack_emulation": False,
        },
    )
    return app
