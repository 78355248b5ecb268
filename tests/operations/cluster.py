"""Real workers and a real sweeper on one database, and a process that acts as their users."""

import importlib
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.processes import Site, wait_until

ENDED = ("done", "failed", "cancelled")


def _set_up(environment):
    import django

    os.environ.clear()
    os.environ.update(environment, DJANGO_SETTINGS_MODULE="calmweb.settings")
    django.setup()


def _call(name, *arguments, **options):
    from django.db import connection

    try:
        return getattr(importlib.import_module("tests.operations.user_actions"), name)(
            *arguments, **options
        )
    except Exception:
        connection.close()
        raise


class Users:
    """Calls the functions of `user_actions.py` in a process with the site's settings."""

    def __init__(self, site):
        context = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(1, context, _set_up, [site.environment])

    def __getattr__(self, name):
        return lambda *a, **k: self._pool.submit(partial(_call, name, *a, **k)).result()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._pool.shutdown()


class Cluster(Site):
    def __init__(self, home, *, worker_module="calmweb", **variables):
        super().__init__(home, **{"CALMWEB_LOG_LEVEL": "info", "CALMWEB_THREADS": "1"} | variables)
        self._worker_module = worker_module
        self._workers, self._sweeper = [], None

    def __enter__(self):
        self.users = Users(self)
        self.users.command("migrate", verbosity=0)
        self._sweeper = self.start("sweep")
        return self

    def __exit__(self, *error):
        for process in [self._sweeper, *self._workers]:
            process.kill()
            process.wait()
        self.users.__exit__()

    def workers(self, count=None):
        """Those that live, after starting as many as are needed to make `count`."""
        alive = [worker for worker in self._workers if worker.poll() is None]
        for _ in range((count or 0) - len(alive)):
            alive.append(self.start("worker", module=self._worker_module))
            self._workers.append(alive[-1])
        return alive

    def ready_workers(self, count):
        def ready():
            return all("is ready" in worker.log.read_text() for worker in self.workers(count))

        wait_until(ready, "the workers")
        return self.workers()

    def leader_of(self, run):
        name = self.users.state(run)["worker"]
        return next(worker for worker in self._workers if name in worker.log.read_text())

    def wait_for(self, run, condition):
        def reached():
            state = self.users.state(run)
            return state if condition(state) else None

        return wait_until(reached, f"run {run}")

    def ended(self, run):
        return self.wait_for(run, lambda state: state["status"] in ENDED)
