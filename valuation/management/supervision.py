"""The sweeper's loop, and a worker that is kept going beside the local web server."""

from __future__ import annotations

import logging
import os
import subprocess
import sys
import threading
from itertools import count
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection

import calmweb
from valuation.models import Process
from valuation.services.operations import recovery
from valuation.services.queue import presence

logger = logging.getLogger(__name__)

SWEEP_SECONDS = 1.0
SWEEPS_TO_A_TIDY = 60
# After an outage every lease has run out, and its worker must get the time to renew it.
GRACE_SECONDS = 2.0


def sweep_until(stopping: threading.Event) -> None:
    with presence.announced(Process.Role.SWEEPER):
        for number in count():
            try:
                if connection.connection is None:
                    connection.ensure_connection()
                    recovery.wake_workers()
                    stopping.wait(GRACE_SECONDS)
                recovery.sweep()
                if number % SWEEPS_TO_A_TIDY == 0:
                    recovery.tidy()
            except (InterfaceError, OperationalError) as error:
                logger.warning("The database does not answer: %s", error)
                connection.close()
            except Exception:
                logger.exception("The sweep failed, and will be tried again")
                connection.close()
            if stopping.wait(SWEEP_SECONDS):
                return


class SupervisedWorker:
    """A worker process that is started again if it dies, and that never outlives this one."""

    def __enter__(self) -> None:
        self._stopping = threading.Event()
        self._start()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def _start(self) -> None:
        self._name = presence.new_name()
        # Ctrl-C is for this process alone, which then ends the worker.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        self._process = subprocess.Popen(
            [sys.executable, "-m", "calmweb", "worker", "--supervised"],
            # Python imports from here first, so no file in the user's folder can shadow a module.
            cwd=Path(calmweb.__file__).parent.parent,
            env=os.environ | {"CALMWEB_HOME": str(settings.HOME), presence.NAME: self._name},
            stdin=subprocess.PIPE,
            **apart,
        )

    def _watch(self) -> None:
        while not self._stopping.wait(1.0):
            if self._process.poll() is not None:
                logger.warning("The worker stopped, and is being started again")
                self._release(crashed=True)
                self._start()

    def _release(self, *, crashed: bool) -> None:
        self._process.communicate()
        try:
            recovery.release(self._name, crashed=crashed)
        except (InterfaceError, OperationalError) as error:
            logger.warning("The worker's job waits for its lease to run out: %s", error)
        connection.close()

    def __exit__(self, *error: object) -> None:
        self._stopping.set()
        self._watcher.join()
        self._process.kill()
        self._release(crashed=False)
