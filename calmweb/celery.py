"""The Celery application. A message only wakes a worker: the database says what there is to do."""

from __future__ import annotations

import contextlib
import sqlite3
from collections.abc import Iterator
from functools import partial
from typing import Any

from celery import Celery
from django.conf import settings
from kombu.exceptions import ChannelError

WAKE = "calmweb.wake"
QUEUE = "calmweb"
_TIMEOUT_SECONDS = 2

_transport: dict[str, Any]
if settings.EMBEDDED_BROKER:
    from kombu.transport import sqlalchemy as embedded
    from sqlalchemy.exc import IntegrityError
    from sqlalchemy.pool import NullPool

    # The transport takes these from its class alone. It would otherwise poll once a second, and
    # give up when two processes create the queue at the same moment.
    embedded.Transport.polling_interval = 0.1
    embedded.Transport.connection_errors += (IntegrityError,)  # type: ignore[operator]
    _transport = {
        "creator": partial(sqlite3.connect, settings.EMBEDDED_BROKER, check_same_thread=False),
        # The transport's channels never return their connections, so a pool would be exhausted.
        "poolclass": NullPool,
    }
else:
    # The timeout must be longer than the one second for which a worker blocks on an empty queue.
    _transport = {"socket_timeout": _TIMEOUT_SECONDS, "socket_connect_timeout": _TIMEOUT_SECONDS}

app = Celery("calmweb", include=["valuation.tasks"])
app.conf.update(
    broker_url=settings.BROKER_URL,
    broker_transport_options=_transport,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_connection_timeout=_TIMEOUT_SECONDS,
    task_default_queue=QUEUE,
    task_ignore_result=True,
    task_publish_retry=False,
    # Left unset, it brings a warning at every reconnection.
    worker_cancel_long_running_tasks_on_connection_loss=True,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    # The solo pool takes no message while it is busy, so it needs no limit. With a limit, one
    # acknowledgement that failed while Redis was down would stop all further messages.
    worker_prefetch_multiplier=0,
)


@contextlib.contextmanager
def _connection() -> Iterator[Any]:
    """A fresh connection with no retries, so a broken broker fails fast and nothing is reused."""
    try:
        with app.connection_for_write(transport_options={"max_retries": 0}) as connection:
            yield connection
    except Exception:
        if settings.EMBEDDED_BROKER:
            # If the queue's file was deleted, only a new SQLAlchemy engine recreates its tables.
            embedded.Channel._engines.clear()
        raise


def wake(job_id: int) -> None:
    with _connection() as connection:
        app.send_task(WAKE, [job_id], connection=connection)


def undelivered() -> int:
    with _connection() as connection:
        try:
            return int(connection.default_channel.queue_declare(QUEUE, passive=True).message_count)
        except ChannelError:  # Redis has no queue while it has no message
            return 0


def forget_delivered() -> None:
    """Delete delivered messages, which the embedded transport hides but never removes."""
    path = settings.EMBEDDED_BROKER
    if path and path.exists():
        with contextlib.closing(sqlite3.connect(path)) as queue, queue:
            if queue.execute("SELECT 1 FROM sqlite_master WHERE name = 'kombu_message'").fetchall():
                queue.execute("DELETE FROM kombu_message WHERE NOT visible")
