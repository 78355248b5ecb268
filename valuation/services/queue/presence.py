"""Which workers and sweepers are running."""

from __future__ import annotations

import logging
import os
import platform
import socket
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from django.conf import settings
from django.db import Error, connection
from django.db.models.functions import Now
from django.utils import timezone

from simulations.fingerprint import fingerprint
from valuation.exports.manifest import library_versions
from valuation.models import Process

logger = logging.getLogger(__name__)

# The variable by which `calmweb serve` names its worker.
NAME = "SUPERVISED_WORKER_NAME"


def new_name() -> str:
    # Random, since a restarted container reuses its process id.
    return f"{socket.gethostname()[:150]}:{uuid.uuid4().hex[:6]}"


@cache
def own_name() -> str:
    return os.environ.get(NAME) or new_name()


@cache
def engine() -> str:
    """A fingerprint of what could change a number: the engine's source and its libraries."""
    return fingerprint(
        platform.python_version(), platform.system(), platform.machine(), library_versions()
    )


@contextmanager
def announced(role: Process.Role) -> Iterator[None]:
    leaving = threading.Event()
    facts = {
        "role": role,
        "host": socket.gethostname(),
        "engine": engine(),
        "threads": settings.WORKER_THREADS,
        "started_at": timezone.now(),
    }
    own = Process.objects.filter(name=own_name())

    def keep_announcing() -> None:
        while not leaving.is_set():
            until = Now() + settings.JOB_LEASE
            try:
                if not own.update(alive_until=until):
                    Process.objects.create(name=own_name(), alive_until=until, **facts)
            except Error as error:
                logger.warning("The database does not answer: %s", error)
                connection.close()
            leaving.wait(settings.JOB_LEASE.total_seconds() / 4)
        with suppress(Error):
            own.delete()
        connection.close()

    announcer = threading.Thread(target=keep_announcing, daemon=True)
    announcer.start()
    logger.info("The %s %s is ready", role.value, own_name())
    try:
        yield
    finally:
        leaving.set()
        announcer.join()


def workers() -> int:
    return Process.objects.alive().filter(role=Process.Role.WORKER).count()
