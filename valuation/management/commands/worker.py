from __future__ import annotations

import os
import sys
import threading
import warnings
from argparse import SUPPRESS, ArgumentParser
from typing import Any

from celery.exceptions import SecurityWarning

from calmweb.celery import app
from simulations.cases.kind import input_kinds
from valuation.management.base import DataCommand
from valuation.models import Process
from valuation.services.operations import recovery
from valuation.services.queue import leases, presence


class Command(DataCommand):
    help = "Start a Celery worker. On SIGTERM it puts its work back in the queue and exits."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--supervised", action="store_true", help=SUPPRESS)

    def handle(self, *args: Any, supervised: bool, **options: Any) -> None:
        if supervised:
            _exit_with_parent()
            # Celery's advice against root is for a server, and names an option that we lack.
            warnings.filterwarnings("ignore", category=SecurityWarning)
        # Import every kind now, so that the first run does not wait for that.
        input_kinds()
        # The solo pool forks nothing, so it is safe with threads and is the same on Windows.
        worker = app.Worker(
            pool_cls="solo",
            concurrency=1,
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
            redirect_stdouts=False,
        )
        with presence.announced(Process.Role.WORKER):
            worker.start()
        if worker.exitcode:
            sys.exit(worker.exitcode)


def _exit_with_parent() -> None:
    """The parent holds the other end of standard input, which closes however the parent ends."""
    # Windows cannot load a library while a thread is reading standard input, so read a copy.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        try:
            os.read(pipe, 1)
            leases.stopping.set()
            recovery.release(presence.own_name(), crashed=False)
        finally:
            os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
