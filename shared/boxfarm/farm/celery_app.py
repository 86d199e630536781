"""Celery, as workers and Flower configure it."""

import ssl

from celery import Celery

from boxfarm.farm.broker import SEPARATOR
from boxfarm.farm.connection import CONNECT_TIMEOUT, SOCKET_TIMEOUT
from boxfarm.models.options import PRIORITIES


def celery_app(url: str) -> Celery:
    app = Celery("boxfarm", broker=url, set_as_current=False)
    app.conf.update(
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
            "priority_steps": list(PRIORITIES),
            "sep": SEPARATOR,
            "queue_order_strategy": "sorted",
            "ack_emulation": False,
            "socket_timeout": SOCKET_TIMEOUT,
            "socket_connect_timeout": CONNECT_TIMEOUT,
            "socket_keepalive": True,
        },
    )
    if url.startswith("rediss://"):
        # Unlike the store's client, Celery would otherwise accept any certificate.
        app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
    return app
